"""Annealing of one stage at a time, for the makespan of a flow shop with identical machines.

The stages before give each order its arrival, and those after, scheduled from the end, its tail.
Between the two, a stage's own sequence is cheap to vary. Sweeps go forwards and backwards in turn,
each stage in the time of its sweep, so every sweep also closes the gaps that the last one left.

A window moves along the sequence, and settles one position at a time, by a draw among sixteen
arrangements that are priced side by side. What comes after the window is known by each machine's
tail, so that price does not grow with the number of orders.

Backwards, an order's release is a tail, and a machine that opens late must close early. A closing
is sequenced like an order: it takes a machine for good, and its tail leads to that opening.

At a stage with stops, each order takes the machine on which it starts first, which the window's
prices only approximate. Backwards, the stops are counted from the best makespan so far, so only
forward sweeps give schedules.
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
_NEVER = 2**62


class Shop(NamedTuple):
    sizes: Table
    stages: Table
    machines: Table
    """By stage and machine, the earliest to open first."""
    stops: Table
    works: Table
    """By stage and order, like the next seven. A stage's closings come after its orders."""
    releases: Table
    rests: Table
    ends: Table
    best_ends: Table
    chosen: Table
    best_chosen: Table
    """The machines, at stages with stops."""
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
    whole = ("row_length", "widest", "stages", "for_good", "has_stops")
    in_hand = ("stage", "way", "orders", "width", "makespan")
    search = ("best", "best_way", "strained_from", "margin")
    return table(1, **dict.fromkeys((*whole, *in_hand, *search), int))


def stages_table(size: int) -> Table:
    """A stage has the orders of the one before, by the same numbers, and perhaps more."""
    return table(size, width=int, orders=int, closings=int, has_stops=int)


def machines_table(size: int) -> Table:
    return table(size, opening=int, first_stop=int, end_stop=int, free=int)


def stops_table(size: int) -> Table:
    return table(size, start=int, end=int)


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
def _shared_orders(shop: Shop, other: int) -> int:
    sizes = shop.sizes[0]
    return shop.stages[min(sizes.stage, other)].orders if 0 <= other < sizes.stages else 0


@inline
def _open_machines(shop: Shop) -> None:
    sizes = shop.sizes[0]
    for machine in range(sizes.width):
        own = shop.machines[sizes.stage * sizes.widest + machine]
        shop.free[machine] = own.free = own.opening if sizes.way > 0 else 0


@inline
def _clear_of_stops(shop: Shop, machine: int, way: int, start: int, work: int) -> int:
    sizes = shop.sizes[0]
    own = shop.machines[sizes.stage * sizes.widest + machine]
    for turn in range(own.end_stop - own.first_stop):
        stop = shop.stops[own.first_stop + turn if way > 0 else own.end_stop - 1 - turn]
        begin = stop.start if way > 0 else sizes.best - stop.end
        if begin >= start + work:
            break
        start = max(start, begin + stop.end - stop.start)
    return start


@inner
def _book_among_stops(shop: Shop, index: int) -> int:
    """Returns the order's end. Of the machines that tie, it takes the one that idles least."""
    sizes, order = shop.sizes[0], shop.orders[index]
    row, first, latest = sizes.stage * sizes.widest, _NEVER, 0
    for machine in range(sizes.width):
        free = shop.machines[row + machine].free
        start = _clear_of_stops(shop, machine, sizes.way, max(free, order.arrival), order.work)
        if start < first or (start == first and free > latest):
            order.machine, first, latest = machine, start, free
    shop.machines[row + order.machine].free = first + order.work
    return first + order.work


@inner
def _free_among_stops(shop: Shop, index: int) -> None:
    """A machine whose stop is in this order's way counts as busy until after it."""
    sizes, order = shop.sizes[0], shop.orders[index]
    for machine in range(sizes.width):
        free, at = shop.machines[sizes.stage * sizes.widest + machine].free, machine
        ready = max(free, order.arrival)
        start = _clear_of_stops(shop, machine, sizes.way, ready, order.work)
        free = start if start > ready else free
        while at and shop.free[at - 1] > free:
            shop.free[at] = shop.free[at - 1]
            at -= 1
        shop.free[at] = free


@inline
def _take_up(shop: Shop) -> None:
    """Set up the stage in hand, in the order in which the opposite sweep started its work."""
    sizes = shop.sizes[0]
    stage, way, own = sizes.stage, sizes.way, shop.stages[sizes.stage]
    row = stage * sizes.row_length
    before, after = row - way * sizes.row_length, row + way * sizes.row_length
    arriving, leaving = _shared_orders(shop, stage - way), _shared_orders(shop, stage + way)
    sizes.width, sizes.orders = own.width, own.orders + (own.closings if way < 0 else 0)
    for index in range(sizes.orders):
        order, release = shop.orders[index], shop.releases[row + index]
        order.work = shop.works[row + index]
        order.arrival, order.tail = (release, 0) if way > 0 else (0, release)
        if index < arriving:
            arrival = shop.ends[before + index] + shop.rests[min(row, before) + index]
            order.arrival = max(order.arrival, arrival)
        if index < leaving:
            tail = shop.ends[after + index] + shop.rests[min(row, after) + index]
            order.tail = max(order.tail, tail)
    for index in range(own.orders, sizes.orders):
        shop.sequences[row + index] = index
        shop.ends[row + index] = shop.releases[row + index] + sizes.for_good
    taken = 0
    for position in range(own.orders + own.closings - 1, -1, -1):
        index, at = shop.sequences[row + position], taken
        if index >= sizes.orders:
            continue
        while at and shop.ends[row + shop.trial[at - 1]] < shop.ends[row + index]:
            shop.trial[at] = shop.trial[at - 1]
            at -= 1
        shop.trial[at] = index
        taken += 1


@inline
def _find_machine_tails(shop: Shop) -> None:
    count, width, own = shop.sizes[0].orders, shop.sizes[0].width, shop.free
    _open_machines(shop)
    has_stops = shop.stages[shop.sizes[0].stage].has_stops
    for position in range(count):
        if has_stops:
            _book_among_stops(shop, shop.trial[position])
            continue
        order, first = shop.orders[shop.trial[position]], 0
        for machine in range(1, width):
            first = machine if own[machine] < own[first] else first
        order.machine, own[first] = first, max(own[first], order.arrival) + order.work
    # A machine that has closed must not seem to strain the makespan.
    no_tail = -shop.sizes[0].for_good if count > shop.stages[shop.sizes[0].stage].orders else 0
    for machine in range(width):
        own[machine] = shop.machine_tails[count * width + machine] = no_tail
    for position in range(count - 1, -1, -1):
        order, row = shop.orders[shop.trial[position]], position * width
        old = own[order.machine]
        after = max(old, order.tail)
        if has_stops:
            after = _clear_of_stops(shop, order.machine, -shop.sizes[0].way, after, order.work)
        new = own[order.machine] = after + order.work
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
    old = shop.sizes[0].stage * shop.sizes[0].row_length + first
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
    """Returns the makespan of this stage alone."""
    sizes, free, makespan = shop.sizes[0], shop.free, 0
    count, width, row = sizes.orders, sizes.width, sizes.stage * sizes.row_length
    for position in range(count):
        _put(shop, position, shop.trial[position])
    _open_machines(shop)
    has_stops = shop.stages[sizes.stage].has_stops
    for position in range(count):
        if has_stops:
            _free_among_stops(shop, shop.trial[position])
        _rearrange(shop, position, temperature)
        index = shop.sequences[row + position] = shop.trial[position]
        order = shop.orders[index]
        end = (
            _book_among_stops(shop, index)
            if has_stops
            else max(free[0], order.arrival) + order.work
        )
        shop.ends[row + index], shop.chosen[row + index] = end, order.machine
        makespan = max(makespan, end + (shop.releases[row + index] if sizes.way < 0 else 0))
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
        makespan = sizes.makespan = max(sizes.makespan, _anneal_stage(shop, temperature))
        if 0 <= sizes.stage + sizes.way < sizes.stages:
            sizes.stage += sizes.way
            continue
        sizes.makespan = 0
        if makespan < sizes.best and (sizes.way > 0 or not sizes.has_stops):
            sizes.best, sizes.best_way = makespan, sizes.way
            copy(shop.ends, shop.best_ends, 0, sizes.stages * sizes.row_length)
            copy(shop.chosen, shop.best_chosen, 0, sizes.stages * sizes.row_length)
        sizes.way, sizes.strained_from = (
            -sizes.way,
            min(makespan, sizes.best + sizes.margin) - sizes.margin,
        )
