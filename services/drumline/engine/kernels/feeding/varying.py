"""Moves on what is not the list: a line's start and ceiling, and the choices of a step."""

import math

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.slots import slot_tick
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.general.listing import wish_for_a_machine
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.support import Record, Table, below, chance

_ODDS_OF_FILLER, _ODDS_OF_NEEDLESS_FILLER, _ODDS_OF_A_TIME, _ODDS_OF_A_MACHINE = 3, 12, 8, 8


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


@inline
def _other_filler(shop: Shop, index: int) -> int:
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


@inline
def _other_end(shop: Shop, index: int) -> int:
    """For a line's step: its feeder a little earlier or later, or left to be held back."""
    spot = shop.kept[shop.steps[index].first_feeder]
    if shop.feeding.choices[index].end and below(shop.random, 3) == 0:
        return 0
    shift = _any_size(shop.random, spot.end - spot.start + 1)
    return max(0, spot.end + shift * (2 * below(shop.random, 2) - 1))


@inner
def vary_a_step(shop: Shop, position: int) -> bool:
    """Now and then, of the order at a position: a feeder's filler or time, or a machine."""
    feeding, random, order = shop.feeding, shop.random, shop.orders[shop.items[position].order]
    for index in range(order.first_step, order.end_step):
        choice, kept = feeding.choices[index], feeding.kept_choices[index]
        passage, shop.steps[index].wish = feeding.passages[index], choice.wish
        may_be_timed = passage.is_planned > 0 and (choice.end > 0 or feeding.totals[0].faults > 0)
        if passage.most_extra and below(random, _ODDS_OF_FILLER) == 0:
            choice.extra = _other_filler(shop, index)
            if choice.end:
                choice.end = max(1, choice.end + (choice.extra - kept.extra) * passage.least_pace)
        elif may_be_timed and below(random, _ODDS_OF_A_TIME) == 0:
            choice.end = _other_end(shop, index)
        if choice.extra != kept.extra or choice.end != kept.end:
            return True
    index = (
        wish_for_a_machine(shop, position)[0] if below(random, _ODDS_OF_A_MACHINE) == 0 else NONE
    )
    if index != NONE:
        feeding.choices[index].wish = shop.steps[index].wish
    return index != NONE


@inner
def untime(shop: Shop, first: int, end: int) -> None:
    """Times and machines that were chosen for these positions' feeders no longer fit."""
    for position in range(first, end):
        order = shop.orders[shop.trial[position].order]
        for index in range(order.first_step, order.end_step):
            if shop.feeding.choices[index].end:
                shop.feeding.choices[index].end = 0
                shop.feeding.choices[shop.steps[index].first_feeder].wish = NONE
