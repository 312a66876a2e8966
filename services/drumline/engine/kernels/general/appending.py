"""Annealing over a list of groups that are appended at the frontier."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import appraise, keep
from drumline.engine.kernels.general.frontier import append_group
from drumline.engine.kernels.general.listing import is_not_worth_trying, wish_for_a_machine
from drumline.engine.kernels.general.tables import NONE, UNPLACED, Shop
from drumline.engine.kernels.general.totals import is_accepted, note_if_best, totals_of
from drumline.engine.kernels.lists import group_end, group_start, vary
from drumline.engine.kernels.pointers import copy_items
from drumline.engine.kernels.support import Table, below, copy, tolerance

_PATIENCE = 6.0


@inline
def _lag(shop: Shop, position: int) -> int:
    """How much later the machines are free than they were at this position of the kept list."""
    lag, row = 0, position * shop.totals[0].fronts
    for machine in range(shop.totals[0].machines):
        lag += shop.fronts[machine].end - shop.trail[row + machine].end
    return lag


@inner
def _append_list(
    shop: Shop, items: Table, start: int, changed: int, allowed: float, patience: float
) -> int:
    """Returns how far it came. It gives up on a move that is behind in both cost and time."""
    totals, rise, position = shop.totals[0], 0.0, start
    copy_items(shop.fronts, 0, shop.trail, start * totals.fronts, totals.fronts)
    totals.setup = shop.setups_before[start]
    while position < totals.end:
        following = group_end(items, position, totals.end)
        append_group(shop, items, position, following)
        for member in range(position, following):
            appraise(shop, items[member].order)
            rise += (
                shop.orders[items[member].order].energy
                - shop.orders[items[member].order].kept_energy
            )
        position = following
        copy_items(shop.new_trail, position * totals.fronts, shop.fronts, 0, totals.fronts)
        shop.new_setups_before[position] = totals.setup
        if position < changed:
            if rise > allowed + shop.prices[UNPLACED] / 2:
                return -position
        elif rise > allowed + patience or (rise > allowed and _lag(shop, position) >= 0):
            return -position
    return position


@inner
def _adopt(shop: Shop, start: int) -> None:
    totals = shop.totals[0]
    first, count = (start + 1) * totals.fronts, (totals.end - start) * totals.fronts
    copy_items(shop.trail, first, shop.new_trail, first, count)
    copy(shop.new_setups_before, shop.setups_before, start + 1, totals.end + 1)
    for position in range(start, totals.end):
        keep(shop, shop.items[position].order)


@inner
def append_window(shop: Shop) -> None:
    totals = shop.totals[0]
    _append_list(shop, shop.items, totals.start, totals.end, 1e300, 0.0)
    _adopt(shop, totals.start)
    copy(shop.items, shop.trial, totals.start, totals.end)
    totals.energy, cost = totals_of(shop, shop.items)
    note_if_best(shop, shop.items, cost)


@inner
def anneal_appended(shop: Shop, moves: int, temperature: float) -> None:
    totals, random = shop.totals[0], shop.random
    for _ in range(moves):
        at = totals.start + below(random, totals.end - totals.start)
        wished, old_wish, low, high = NONE, NONE, group_start(shop.items, at, totals.start), at + 1
        if below(random, 12) == 0:
            wished, old_wish = wish_for_a_machine(shop, at)
        if wished == NONE:
            low, high = vary(shop.trial, shop.kinds, random, totals.start, totals.end, at)
        allowed = tolerance(random, temperature)
        if wished == NONE and is_not_worth_trying(shop, low, high, allowed, temperature):
            copy(shop.items, shop.trial, low, high)
            continue
        reached = _append_list(shop, shop.trial, low, high, allowed, _PATIENCE * temperature)
        energy, cost = totals_of(shop, shop.trial) if reached >= 0 else (1e300, 1e300)
        if is_accepted(shop, energy - totals.energy, allowed):
            totals.energy = energy
            copy(shop.trial, shop.items, low, high)
            _adopt(shop, low)
            note_if_best(shop, shop.items, cost)
            continue
        if wished != NONE:
            shop.steps[wished].wish = old_wish
        for position in range(low, abs(reached)):
            order = shop.orders[shop.trial[position].order]
            order.placed, order.end = order.kept_placed, order.kept_end
            order.energy, order.cost = order.kept_energy, order.kept_cost
        copy(shop.items, shop.trial, low, high)
