"""Annealing of one stage at a time, for the makespan of a flow shop with identical machines.

The stages before give each order its arrival, and those after, scheduled from the end, its tail.
Between the two, a stage's own sequence is cheap to vary. Sweeps go forwards and backwards in turn,
each stage in the time of its sweep, so every sweep also closes the gaps that the last one left.

A window moves along the sequence, and settles one position at a time, by a draw among sixteen
arrangements that are priced side by side. What comes after the window is known by each machine's
tail, so that price does not grow with the number of orders.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.lanes import (
    LANES,
    higher,
    load,
    lower,
    pick,
    plus,
    spread,
    store,
    times,
)
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, below, copy, table

WINDOW, VARIANTS, DRAWS = 7, 32, 4096
_LOOKED_BEYOND_WIDTH = 3


class Shop(NamedTuple):
    sizes: Table
    widths: Table
    works: Table
    """By stage and order, like the next four."""
    rests: Table
    ends: Table
    best_ends: Table
    sequences: Table
    orders: Table
    """Of the stage in hand, like the next seven."""
    trial: Table
    arrivals: Table
    lengths: Table
    overhangs: Table
    """The tails less `strained_from`. These three are floats by position, and a lane longer."""
    free: Table
    """When the machines are free before the window, the earliest first."""
    running: Table
    """The same within the window, in lanes."""
    machine_tails: Table
    """From each position: how long the rest takes on each machine, the longest first."""
    arrangements: Table
    """Where each order comes from: by the window's length, variant, position and lane."""
    draws: Table
    """From Gumbel's distribution, which makes the least noisy price a draw by Boltzmann's."""
    random: Table


def sizes_table() -> Table:
    names = ("orders", "stages", "stage", "way", "width")
    return table(1, **dict.fromkeys((*names, "best", "best_way", "strained_from", "margin"), int))


def orders_table(size: int) -> Table:
    return table(size, arrival=int, work=int, tail=int, machine=int)


@inline
def _strains(shop: Shop, first: int, length: int, variant: int) -> Table:
    """For each arrangement, how near to the makespan the paths through the window come."""
    sizes, running, strain = shop.sizes[0], shop.running, spread(0)
    count, width = sizes.orders, sizes.width
    end = min(count, first + max(length, width + _LOOKED_BEYOND_WIDTH))
    for at in range(width):
        store(running, at * LANES, spread(shop.free[at]))
    arrivals, lengths = load(shop.arrivals, first), load(shop.lengths, first)
    overhangs = load(shop.overhangs, first)
    for position in range(first, end):
        if position < first + length:
            row = variant + (position - first) * LANES
            arrival = pick(arrivals, shop.arrangements, row)
            work = pick(lengths, shop.arrangements, row)
            overhang = pick(overhangs, shop.arrangements, row)
        else:
            arrival, work = spread(shop.arrivals[position]), spread(shop.lengths[position])
            overhang = spread(shop.overhangs[position])
        done = plus(higher(load(running, 0), arrival), work)
        excess = higher(plus(done, overhang), spread(0))
        strain = plus(strain, times(excess, excess))
        for at in range(1, width):
            other = load(running, at * LANES)
            store(running, (at - 1) * LANES, lower(other, done))
            done = higher(other, done)
        store(running, (width - 1) * LANES, done)
    for at in range(width if end < count else 0):
        overhang = spread(shop.machine_tails[end * width + at] - sizes.strained_from)
        excess = higher(plus(load(running, at * LANES), overhang), spread(0))
        strain = plus(strain, times(excess, excess))
    return strain


@inline
def _take_up(shop: Shop) -> None:
    """Set up the stage in hand, in the order in which the opposite sweep started its work."""
    sizes = shop.sizes[0]
    count, stage, way = sizes.orders, sizes.stage, sizes.way
    row, has_before, has_after = (
        stage * count,
        0 <= stage - way < sizes.stages,
        0 <= stage + way < sizes.stages,
    )
    before, after = row - way * count, row + way * count
    for index in range(count):
        order = shop.orders[index]
        order.work = shop.works[row + index]
        order.arrival = (
            shop.ends[before + index] + shop.rests[min(row, before) + index] if has_before else 0
        )
        order.tail = (
            shop.ends[after + index] + shop.rests[min(row, after) + index] if has_after else 0
        )
    for position in range(count):
        index, at = shop.sequences[row + count - 1 - position], position
        while at and shop.ends[row + shop.trial[at - 1]] < shop.ends[row + index]:
            shop.trial[at] = shop.trial[at - 1]
            at -= 1
        shop.trial[at] = index
    sizes.width = shop.widths[stage]


@inline
def _find_machine_tails(shop: Shop) -> None:
    count, width, own = shop.sizes[0].orders, shop.sizes[0].width, shop.free
    for machine in range(width):
        own[machine] = 0
    for position in range(count):
        order, first = shop.orders[shop.trial[position]], 0
        for machine in range(1, width):
            first = machine if own[machine] < own[first] else first
        order.machine, own[first] = first, max(own[first], order.arrival) + order.work
    for machine in range(width):
        own[machine] = shop.machine_tails[count * width + machine] = 0
    for position in range(count - 1, -1, -1):
        order, row = shop.orders[shop.trial[position]], position * width
        old = own[order.machine]
        new = own[order.machine] = max(old, order.tail) + order.work
        # The next row, with `new` sorted in and `old` taken out.
        above = new
        for at in range(width):
            tail = shop.machine_tails[row + width + at]
            shop.machine_tails[row + at] = max(tail, min(above, new)) if above > old else tail
            above = tail


@inline
def _rearrange(shop: Shop, first: int, temperature: float) -> None:
    length = min(WINDOW, shop.sizes[0].orders - first)
    variant = ((length - 1) * VARIANTS + below(shop.random, VARIANTS)) * WINDOW * LANES
    noise = times(load(shop.draws, below(shop.random, DRAWS - LANES)), spread(temperature))
    store(shop.running, 0, plus(_strains(shop, first, length, variant), noise))
    chosen, least = 0, shop.running[0]
    for lane in range(1, LANES):
        chosen = lane if shop.running[lane] < least else chosen
        least = min(least, shop.running[lane])
    # The stage's row is written again from here on, so it can hold the old arrangement.
    old = shop.sizes[0].stage * shop.sizes[0].orders + first
    for offset in range(length if chosen else 0):
        shop.sequences[old + offset] = shop.trial[first + offset]
    for offset in range(length if chosen else 0):
        source = shop.arrangements[variant + offset * LANES + chosen]
        _put(shop, first + offset, shop.sequences[old + source])


@inline
def _put(shop: Shop, position: int, index: int) -> None:
    order, shop.trial[position] = shop.orders[index], index
    shop.arrivals[position], shop.lengths[position] = order.arrival, order.work
    shop.overhangs[position] = order.tail - shop.sizes[0].strained_from


@inner
def _anneal_stage(shop: Shop, temperature: float) -> int:
    """Returns the makespan that the stage and those around it allow."""
    sizes, free, makespan = shop.sizes[0], shop.free, 0
    count, width, row = sizes.orders, sizes.width, sizes.stage * sizes.orders
    for position in range(count):
        _put(shop, position, shop.trial[position])
    for machine in range(width):
        free[machine] = 0
    for position in range(count):
        _rearrange(shop, position, temperature)
        index = shop.sequences[row + position] = shop.trial[position]
        order = shop.orders[index]
        end = shop.ends[row + index] = max(free[0], order.arrival) + order.work
        makespan = max(makespan, end + order.tail)
        for at in range(1, width):
            free[at - 1], end = min(free[at], end), max(free[at], end)
        free[width - 1] = end
    return makespan


@entry
def sweep(arrays: Shop, stages: int, temperature: float) -> None:
    shop = bare(arrays)
    sizes = shop.sizes[0]
    for _ in range(stages):
        _take_up(shop)
        _find_machine_tails(shop)
        makespan = _anneal_stage(shop, temperature)
        if 0 <= sizes.stage + sizes.way < sizes.stages:
            sizes.stage += sizes.way
            continue
        if makespan < sizes.best:
            sizes.best, sizes.best_way = makespan, sizes.way
            copy(shop.ends, shop.best_ends, 0, sizes.stages * sizes.orders)
        sizes.way, sizes.strained_from = (
            -sizes.way,
            min(makespan, sizes.best + sizes.margin) - sizes.margin,
        )
