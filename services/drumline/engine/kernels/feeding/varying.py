"""Moves that leave the list as it is: on filler, on a line's start, and on its ceiling."""

import math

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.slots import slot_tick
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.general.tables import NEVER, Shop
from drumline.engine.kernels.support import Record, Table, below, chance

_ODDS_OF_NEEDLESS_FILLER = 12


@inline
def _any_size(random: Table, most: float) -> int:
    """From 1 to `most`, as likely in each order of magnitude."""
    return int(math.exp(chance(random) * math.log(most + 1)))


@inline
def _set_start(line: Record, start: int) -> bool:
    old, line.start = line.start, min(max(start, line.earliest), line.latest)
    return line.start != old


@inner
def retime(feeding: Feeding, queues: Table) -> bool:
    """Start each line as early as would have kept these queues fed. False if none changes."""
    has_changed = False
    for index in range(feeding.totals[0].lines):
        line, queue = feeding.lines[index], queues[index]
        if queue.pieces and queue.lag > -NEVER:
            # A lag may span a time in which the line stands still.
            start = min(line.start + queue.lag, slot_tick(feeding, line, queue.curable))
            has_changed |= _set_start(line, start)
    return has_changed


@inner
def vary_a_line(shop: Shop) -> bool:
    feeding, random = shop.feeding, shop.random
    index = below(random, feeding.totals[0].lines)
    line, queue, move = feeding.lines[index], feeding.kept_queues[index], below(random, 4)
    if move < 2 and line.is_limited:
        ceiling = min(line.ceiling, queue.most_pieces)
        line.ceiling = max(0.0, ceiling + _any_size(random, ceiling + 1) * (2 * move - 1))
        return True
    if move == 2:
        shift = _any_size(random, line.cycle + queue.pieces / line.rate / 4)
        return _set_start(line, line.start + shift * (2 * below(random, 2) - 1))
    return retime(feeding, feeding.kept_queues)


@inner
def other_filler(shop: Shop, index: int) -> int:
    """For a line's step: more if the line runs dry, and otherwise mostly less."""
    feeding, random = shop.feeding, shop.random
    passage, extra = feeding.passages[index], feeding.choices[index].extra
    dry = feeding.kept_queues[passage.line].dry
    if extra and below(random, 2):
        return max(0, extra - _any_size(random, 2 * extra))
    if dry or below(random, _ODDS_OF_NEEDLESS_FILLER) == 0:
        more = dry if dry and below(random, 3) == 0 else _any_size(random, passage.quantity + dry)
        return min(passage.most_extra, extra + more)
    return extra
