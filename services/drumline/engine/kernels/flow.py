"""Annealing for flow shops with identical machines at each stage, and for their lots.

A solution is a list of orders, in which neighbours with one label form a lot. The first stage takes
the lots in that order, and each later stage as they arrive, on the machine that is free first.
"""

from typing import NamedTuple

import numpy as np

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.lists import vary
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, copy, table, tolerance


class Shop(NamedTuple):
    sizes: Table
    widths: Table
    orders: Table
    kinds: Table
    works: Table
    setups: Table
    rests: Table
    """Like `works` and `setups`, by order and stage."""
    items: Table
    trial: Table
    best: Table
    lots: Table
    queue: Table
    free: Table
    openings: Table
    """For each stage, `free` before its first lot."""
    machines: Table
    starts: Table
    """By order and stage, like `machines`: filled only when a list is traced."""
    random: Table


def sizes_table() -> Table:
    prices = dict.fromkeys(("makespan", "tardiness", "late", "flow", "setup", "overdue"), float)
    counts = dict.fromkeys(("orders", "stages", "widest"), int)
    return table(1, **counts, cost=float, energy=float, best=float, **prices)


def orders_table(size: int) -> Table:
    return table(size, release=int, due=int, deadline=int, weight=float)


def lots_table(size: int) -> Table:
    return table(size, first=int, end=int)


_PLACES = 20
_PLACE = (1 << _PLACES) - 1
"""A queue entry is an arrival, followed in its low bits by the lot's place in the list."""


def openings_table(free: list[list[int]]) -> Table:
    """From when each machine of each stage is free."""
    openings = np.zeros((len(free), max(map(len, free))), np.int64)
    for row, ticks in zip(openings, free, strict=True):
        row[: len(ticks)] = sorted(tick << _PLACES | at for at, tick in enumerate(ticks))
    return openings.ravel()


@inline
def _sort(queue: Table, count: int) -> None:
    for unsorted in range(1, count):
        item, at = queue[unsorted], unsorted
        while at > 0 and queue[at - 1] > item:
            queue[at] = queue[at - 1]
            at -= 1
        queue[at] = item


@inline
def _form_lots(shop: Shop, items: Table) -> int:
    count = 0
    for position in range(shop.sizes[0].orders):
        release = shop.orders[items[position].order].release
        if position == 0 or items[position].label != items[position - 1].label:
            shop.lots[count].first, shop.queue[count] = position, count
            count += 1
        shop.lots[count - 1].end = position + 1
        shop.queue[count - 1] = max(shop.queue[count - 1], release << _PLACES | count - 1)
    return count


@inline
def _run_stage(shop: Shop, items: Table, stage: int, count: int, traces: bool) -> int:
    """Machines are kept in order of their free time, with their number in the low bits."""
    free, width, setups = shop.free, shop.widths[stage], 0
    for machine in range(width):
        free[machine] = shop.openings[stage * shop.sizes[0].widest + machine]
    for turn in range(count):
        place = shop.queue[turn] & _PLACE
        lot, work, rest = shop.lots[place], 0, 0
        for position in range(lot.first, lot.end):
            cell = stage * shop.sizes[0].orders + items[position].order
            work, rest = work + shop.works[cell], max(rest, shop.rests[cell])
        setup, machine = shop.setups[cell], free[0] & _PLACE
        start = (max(free[0], shop.queue[turn]) >> _PLACES) + setup
        setups += setup
        shop.queue[turn] = (start + work + rest) << _PLACES | place
        busy = (start + work) << _PLACES | machine
        for at in range(1, width):
            free[at - 1], busy = min(free[at], busy), max(free[at], busy)
        free[width - 1] = busy
        for position in range(lot.first, lot.end if traces else 0):
            cell = stage * shop.sizes[0].orders + items[position].order
            shop.machines[cell], shop.starts[cell] = machine, start
    return setups


@inner
def _price(shop: Shop, items: Table, traces: bool) -> tuple[float, float]:
    """The list's cost, and its energy, which also prefers machines that finish early."""
    sizes, count, cost, slack, overdue = shop.sizes[0], _form_lots(shop, items), 0.0, 0.0, 0
    for stage in range(sizes.stages):
        if stage:
            _sort(shop.queue, count)
        cost += sizes.setup * _run_stage(shop, items, stage, count, traces)
    width = shop.widths[sizes.stages - 1]
    makespan = shop.free[width - 1] >> _PLACES
    for machine in range(width):
        slack += makespan - (shop.free[machine] >> _PLACES)
    has_dates = sizes.tardiness + sizes.late + sizes.flow + sizes.overdue > 0
    for turn in range(count if has_dates else 0):
        lot, end = shop.lots[shop.queue[turn] & _PLACE], shop.queue[turn] >> _PLACES
        for position in range(lot.first, lot.end):
            order = shop.orders[items[position].order]
            late = max(0, end - order.due)
            cost += (
                sizes.tardiness * order.weight * late + sizes.late * (late > 0) + sizes.flow * end
            )
            overdue += max(0, end - order.deadline)
    cost += sizes.makespan * makespan
    energy = cost + sizes.overdue * overdue - 0.5 * sizes.makespan * slack / width
    return cost + 1e12 * overdue, energy


@entry
def anneal(arrays: Shop, moves: int, temperature: float) -> None:
    """Also traces the best list, into `machines` and `starts`."""
    shop = bare(arrays)
    sizes = shop.sizes[0]
    count = sizes.orders
    sizes.cost, sizes.energy = _price(shop, shop.items, False)
    copy(shop.items, shop.trial, 0, count)
    for _ in range(moves + 1):
        if sizes.cost < sizes.best:
            sizes.best = sizes.cost
            copy(shop.items, shop.best, 0, count)
        low, high = vary(shop.trial, shop.kinds, shop.random, 0, count, -1)
        if low == high:
            continue
        cost, energy = _price(shop, shop.trial, False)
        if energy <= sizes.energy + tolerance(shop.random, temperature):
            sizes.cost, sizes.energy = cost, energy
            copy(shop.trial, shop.items, low, high)
        else:
            copy(shop.items, shop.trial, low, high)
    _price(shop, shop.best, True)
