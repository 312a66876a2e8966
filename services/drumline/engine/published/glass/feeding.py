"""Times the cutters by equation 1, and keeps the line fed after the first of them has finished."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drumline.engine.published.fit import MisfitError, named
from drumline.engine.published.glass.shop import FedLine
from drumline.engine.published.task import operation
from drumline.shop.fields import FOREVER, MAX_LINE_PIECES
from drumline.shop.schedule import LineStart, Operation

Ticks = NDArray[np.int64]


@dataclass(frozen=True)
class Cut:
    batch: int
    cutter: int
    start: int
    end: int
    extra: int


def timed(shop: FedLine, sequences: list[list[int]], fillers: list[int]) -> list[Cut]:
    """Equation 1, with each cutter's filler in its first batch. In the order of the batches."""
    sizes, cuts = shop.sizes, []
    for cutter, (sequence, extra) in enumerate(zip(sequences, fillers, strict=True)):
        start = 0
        for batch in sequence:
            end = start + (sizes[batch] + extra) * shop.pace
            cuts.append(Cut(batch, cutter, start, end, extra))
            start, extra = end + shop.setup, 0
    return sorted(cuts, key=lambda cut: cut.batch)


def fed_to_the_end(shop: FedLine, sequences: list[list[int]], fillers: list[int]) -> list[Cut]:
    """The cuts, with the fewest pieces added to last batches that keep the line fed."""
    latest = FOREVER if shop.line.start_by is None else shop.line.start_by
    if latest < shop.pace:
        raise MisfitError(f"`start_by` on {named(shop.line)}, which comes before any piece can")
    # The theorems treat pieces as a fluid. A line that starts very early can need a few more.
    for margin in (0, *(2**power for power in range(12))):
        cuts = timed(shop, sequences, [filler + margin for filler in fillers])
        if fed := _topped_up(shop, cuts, latest):
            if not shop.line.filler and any(cut.extra for cut in fed):
                raise MisfitError(f"{named(shop.line)}, which needs `filler` and allows none")
            return fed
        if not all(sequences):
            break
    raise MisfitError(f"too few batches for the {shop.cutters} cutters to keep the line fed")


def _topped_up(shop: FedLine, cuts: list[Cut], latest_start: int) -> list[Cut] | None:
    """Cutters that finish early go on cutting, the earliest first, at most until the last does."""
    if sum(cut.extra for cut in cuts) > MAX_LINE_PIECES:
        raise MisfitError(f"setups so long that the filler passes {MAX_LINE_PIECES} pieces")
    lasts = list({cut.cutter: cut for cut in sorted(cuts, key=lambda cut: cut.end)}.values())
    made, finish = _pieces(shop, cuts)[0], max(cut.end for cut in lasts)
    offers = [np.arange(cut.end + shop.pace, finish + 1, shop.pace) for cut in lasts]
    ticks = np.concatenate(offers)
    earliest = np.argsort(ticks, kind="stable")

    def is_fed(count: int) -> bool:
        pieces = np.sort(np.concatenate([made, ticks[earliest[:count]]]), kind="stable")
        return _line_start(shop, pieces) <= latest_start

    needed = 0 if is_fed(0) else bisect_left(range(len(ticks) + 1), True, key=is_fed)
    if needed > len(ticks):
        return None
    makers = np.repeat(np.arange(len(lasts)), [len(offer) for offer in offers])[earliest[:needed]]
    cuts = list(cuts)
    for cut, more in zip(lasts, np.bincount(makers, minlength=len(lasts)).tolist(), strict=True):
        cuts[cut.batch] = replace(cut, end=cut.end + more * shop.pace, extra=cut.extra + more)
    return cuts


def _pieces(shop: FedLine, cuts: list[Cut]) -> tuple[Ticks, Ticks]:
    """When each piece is cut, and its batch, in the order in which the line takes them."""
    made = [np.arange(cut.start + shop.pace, cut.end + 1, shop.pace) for cut in cuts]
    ticks = np.concatenate(made)
    queue = np.argsort(ticks, kind="stable")
    return ticks[queue], np.repeat(np.arange(len(cuts)), [len(each) for each in made])[queue]


def _slots(shop: FedLine, count: int) -> Ticks:
    """From the line's start."""
    return np.arange(count, dtype=np.int64) * shop.beat.numerator // shop.beat.denominator


def _line_start(shop: FedLine, pieces: Ticks) -> int:
    """The earliest start from which no slot comes before its piece."""
    return int((pieces - _slots(shop, len(pieces))).max())


def rows_of(shop: FedLine, cuts: list[Cut]) -> tuple[list[Operation], LineStart]:
    pieces, batches = _pieces(shop, cuts)
    start = _line_start(shop, pieces)
    slots = start + _slots(shop, len(pieces))
    firsts = slots[np.unique(batches, return_index=True)[1]].tolist()
    lasts = slots[::-1][np.unique(batches[::-1], return_index=True)[1]].tolist()
    rows, families = [], dict[int, str]()
    for cut in sorted(cuts, key=lambda cut: cut.start):
        step, cutter = shop.batches[cut.batch], shop.cutting.machines[cut.cutter].id
        # Between two batches of one family the cutter stands idle for the paper's setup time.
        setup = 0 if families.get(cut.cutter) in (None, step.route.family) else shop.setup
        families[cut.cutter] = step.route.family
        rows.append(operation(step, cutter, cut.start, cut.end, setup=setup, extra=cut.extra))
        end = lasts[cut.batch] + (shop.line.cycle or 0)
        rows.append(operation(step.route.steps[1], None, firsts[cut.batch], end))
    return rows, LineStart(stage=shop.line.id, start=start)
