"""Annealing over a list of groups, which are placed in that order.

The board holds the list up to a cursor that sweeps along it. A move is made at the cursor, so only
what follows is placed again, and that stops as soon as the move is clearly a loss.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import keep, put_back, take_off, value_at
from drumline.engine.kernels.general.placing import place_group
from drumline.engine.kernels.general.tables import NEVER, NONE, UNPLACED, Shop
from drumline.engine.kernels.general.totals import is_accepted, note_if_best, totals_of
from drumline.engine.kernels.lists import group_end, vary
from drumline.engine.kernels.support import Table, below, copy, tolerance

_LOOKED_BACK = 24
_MOVES_AT_EACH_ORDER = 3
_PATIENCE = 6.0
"""How many temperatures behind a move may fall, in the hope that later orders gain."""
_LEEWAY = 2.0
"""The same for a move's estimate, before anything is placed."""
_TRIED_ANYWAY = 12


@inline
def floor_at(shop: Shop, items: Table, position: int) -> int:
    """Gaps far behind the orders placed lately are not worth searching."""
    floor = NEVER if position >= 2 * _LOOKED_BACK else 0
    for earlier in range(position - 2 * _LOOKED_BACK, position - _LOOKED_BACK if floor else -NEVER):
        order = shop.orders[items[earlier].order]
        floor = min(floor, order.start if order.placed else NEVER)
    return floor if floor < NEVER else 0


@inner
def place_list(shop: Shop, items: Table, start: int, changed: int, limit: float) -> int:
    """Place groups from `start`. Returns how far it came, as `-position - 1` if it gave up."""
    end, rise, position = shop.totals[0].end, 0.0, start
    while position < end:
        following = group_end(items, position, end)
        floor = floor_at(shop, items, position)
        place_group(shop, items, position, following, floor)
        for member in range(position, following):
            order = shop.orders[items[member].order]
            rise += order.energy - order.kept_energy
        position = following
        if rise > limit + (0 if position >= changed else shop.prices[UNPLACED] / 2):
            return -position - 1
    return position


@inner
def clear(shop: Shop, items: Table, start: int, end: int) -> None:
    for position in range(end - 1, start - 1, -1):
        take_off(shop, items[position].order)


@inline
def wish_for_a_machine(shop: Shop, position: int) -> tuple[int, int]:
    """Bind a step of an order to a machine, or free it. Returns the step and its old wish."""
    order = shop.orders[shop.trial[position].order]
    index = order.first_step + below(shop.random, order.end_step - order.first_step)
    step = shop.steps[index]
    old, wish = step.wish, below(shop.random, step.end_machine - step.first_machine)
    is_new = step.first_machine + wish != shop.kept[index].machine
    if step.fixed or not (
        old != NONE or (is_new and shop.options[step.first_option + wish].work != NONE)
    ):
        return NONE, old
    step.wish = step.first_machine + wish if old == NONE else NONE
    return index, old


@inline
def _is_overfull(shop: Shop, start: int, end: int) -> bool:
    """Whether a group in this stretch of the trial is too much for any machine."""
    volume = 0
    for position in range(start, end):
        order = shop.orders[shop.trial[position].order]
        is_first = position == start or shop.trial[position].label != shop.trial[position - 1].label
        volume = shop.steps[order.end_step - 1].volume + (0 if is_first else volume)
        if volume > order.room and not is_first:
            return True
    return False


@inline
def _is_hopeless(shop: Shop, start: int, end: int, limit: float) -> bool:
    """Supposes that each order of the trial would end when the one now at its position does.

    That spares most of the placing. As it may be wrong, one move in so many is tried anyway.
    """
    rise, is_too_early = 0.0, False
    for position in range(start, end):
        order = shop.orders[shop.trial[position].order]
        former = shop.orders[shop.items[position].order]
        if not former.kept_placed:
            return False
        is_too_early |= former.kept_end < shop.steps[order.first_step].release + order.least_span
        rise += value_at(shop.prices, order, former.kept_end)
        rise -= value_at(shop.prices, order, order.kept_end)
    if (is_too_early or rise > limit) and below(shop.random, _TRIED_ANYWAY):
        shop.totals[0].uphill += 1
        return True
    return False


@inner
def is_not_worth_trying(shop: Shop, low: int, high: int, allowed: float, heat: float) -> bool:
    if low == high or _is_overfull(shop, low, high):
        return True
    return _is_hopeless(shop, low, high, allowed + _LEEWAY * heat)


@inline
def _try_a_move(shop: Shop, cursor: int, temperature: float) -> None:
    totals, random = shop.totals[0], shop.random
    at = cursor + below(random, group_end(shop.items, cursor, totals.end) - cursor)
    wished, old_wish, low, high = NONE, NONE, at, at + 1
    if below(random, 7) == 0:
        wished, old_wish = wish_for_a_machine(shop, at)
    if wished == NONE:
        low, high = vary(shop.trial, shop.kinds, random, cursor, totals.end, at)
    allowed = tolerance(random, temperature)
    if wished == NONE and is_not_worth_trying(shop, low, high, allowed, temperature):
        copy(shop.items, shop.trial, low, high)
        return
    reached = place_list(shop, shop.trial, cursor, high, allowed + _PATIENCE * temperature)
    energy, cost = totals_of(shop, shop.trial) if reached >= 0 else (1e300, 1e300)
    if is_accepted(shop, energy - totals.energy, allowed):
        totals.energy = energy
        copy(shop.trial, shop.items, low, high)
        for position in range(cursor, totals.end):
            keep(shop, shop.items[position].order)
        note_if_best(shop, shop.items, cost)
    elif wished != NONE:
        shop.steps[wished].wish = old_wish
    clear(shop, shop.trial, cursor, reached if reached >= 0 else -reached - 1)
    copy(shop.items, shop.trial, low, high)


@inner
def anneal_list(shop: Shop, moves: int, temperature: float) -> None:
    totals = shop.totals[0]
    while moves > 0:
        size = group_end(shop.items, totals.cursor, totals.end) - totals.cursor
        for _ in range(_MOVES_AT_EACH_ORDER * size):
            _try_a_move(shop, totals.cursor, temperature)
            moves -= 1
        following = group_end(shop.items, totals.cursor, totals.end)
        if following == totals.end:
            clear(shop, shop.items, totals.start, totals.cursor)
            totals.cursor = totals.start
        else:
            for position in range(totals.cursor, following):
                put_back(shop, shop.items[position].order)
            totals.cursor = following
