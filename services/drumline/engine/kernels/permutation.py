"""Annealing for shops whose dedicated machines all take the orders in one sequence.

Each order stores how the machines stand after it, relative to the last machine. A move is priced
only until the new states meet the stored ones again, which limited waits soon bring about.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, below, copy, table, tolerance

_NEAR = 12
_STORE = 2**62
"""As a limit: make the move, whatever it costs."""


class Shop(NamedTuple):
    sizes: Table
    feeds: Table
    """For each machine, the one that it feeds. The last machine feeds none."""
    steps: Table
    sequence: Table
    best: Table
    spare: Table
    lags: Table
    """By order and machine: how long before the last machine it is free. One more row is empty."""
    gains: Table
    """What each order adds to the makespan."""
    free: Table
    ready: Table
    cuts: Table
    random: Table


def sizes_table() -> Table:
    return table(
        1, orders=int, machines=int, makespan=int, best=int, last_work=int, is_star=int, hope=int
    )


def steps_table(size: int) -> Table:
    return table(size, work=int, min_wait=int, max_wait=int)


@inline
def _append(shop: Shop, order: int) -> int:
    """Run an order on the machines in `free`, and return how far the last machine moves."""
    width, free, ready = shop.sizes[0].machines, shop.free, shop.ready
    row, last = order * width, width - 1
    if shop.sizes[0].is_star:
        start = 0
        for machine in range(last):
            step = shop.steps[row + machine]
            start = max(start, free[machine] + step.work + step.min_wait)
        gain = start + shop.steps[row + last].work
        for machine in range(last):
            step = shop.steps[row + machine]
            free[machine] = max(free[machine] + step.work, start - step.max_wait) - gain
        return gain
    for machine in range(last):
        step, fed = shop.steps[row + machine], shop.feeds[machine]
        free[machine] += step.work
        free[fed] = max(free[fed], free[machine] + step.min_wait)
    gain = free[last] + shop.steps[row + last].work
    ready[last], free[last] = free[last] - gain, 0
    for machine in range(last - 1, -1, -1):
        step = shop.steps[row + machine]
        free[machine] = max(free[machine] - gain, ready[shop.feeds[machine]] - step.max_wait)
        ready[machine] = free[machine] - step.work
    return gain


@inline
def _load(shop: Shop, order: int) -> None:
    width = shop.sizes[0].machines
    for machine in range(width):
        shop.free[machine] = shop.lags[order * width + machine]


@inline
def _follow(shop: Shop, start: int, end: int, change: int, limit: int) -> int:
    """Append a stretch of the sequence, adding to `change` how its gains differ, up to a limit."""
    width, stores = shop.sizes[0].machines, limit == _STORE
    for position in range(start, end):
        if change > limit:
            break
        order = shop.sequence[position]
        gain = _append(shop, order)
        change += gain - shop.gains[order]
        difference = 0
        for machine in range(width):
            difference |= shop.free[machine] ^ shop.lags[order * width + machine]
        if stores:
            shop.gains[order] = gain
            for machine in range(width):
                shop.lags[order * width + machine] = shop.free[machine]
        if difference == 0:
            _load(shop, shop.sequence[end - 1])
            break
    return change


@inner
def _exchange(shop: Shop, limit: int) -> int:
    """Exchange the stretches between cuts 0 and 1 and between cuts 2 and 3."""
    cuts, count, change = shop.cuts, shop.sizes[0].orders, 0
    _load(shop, shop.sequence[cuts[0] - 1] if cuts[0] else count)
    for part in range(2, -1, -1):
        change = _follow(shop, cuts[part], cuts[part + 1], change, limit)
    change = _follow(shop, cuts[3], count, change, limit)
    if limit == _STORE:
        target = cuts[0]
        for part in range(2, -1, -1):
            for position in range(cuts[part], cuts[part + 1]):
                shop.spare[target] = shop.sequence[position]
                target += 1
        copy(shop.spare, shop.sequence, cuts[0], cuts[3])
    return change


@inline
def _draw_cuts(shop: Shop) -> bool:
    count, random, cuts = shop.sizes[0].orders, shop.random, shop.cuts
    first, second = below(random, count), below(random, count)
    if below(random, 4) == 0:
        second = first + below(random, 2 * _NEAR + 1) - _NEAR
    low, high, kind = min(first, second), max(first, second) + 1, below(random, 10)
    length = 1 if below(random, 3) else 1 + below(random, 6)
    if kind < 3:
        cuts[1], cuts[2] = low + length, high - (1 if length == 1 else 1 + below(random, 6))
    elif kind < 7:
        cuts[1] = cuts[2] = low + length if kind < 5 else high - length
    else:
        cuts[1] = cuts[2] = low + below(random, high - low)
    cuts[0], cuts[3] = low, high
    return 0 <= low < cuts[1] <= cuts[2] < high <= count


@entry
def anneal(arrays: Shop, moves: int, temperature: float) -> None:
    shop = bare(arrays)
    sizes = shop.sizes[0]
    if sizes.makespan < 0:
        _load(shop, sizes.orders)
        sizes.makespan = _follow(shop, 0, sizes.orders, 0, _STORE)
    for _ in range(moves + 1):
        if sizes.makespan < sizes.best:
            sizes.best = sizes.makespan
            copy(shop.sequence, shop.best, 0, sizes.orders)
        if _draw_cuts(shop):
            allowed = tolerance(shop.random, temperature)
            # All that the rest of a move can save is the idle time of a few orders.
            hope = sizes.hope * (sizes.makespan - sizes.last_work) // sizes.orders
            if _exchange(shop, int(allowed) + hope) <= allowed:
                sizes.makespan += _exchange(shop, _STORE)
