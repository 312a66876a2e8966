"""Annealing of one stage at a time, for the makespan of a flow shop with identical machines.

The stages before give each order its arrival, and those after, scheduled from the end, its tail.
Between the two, a stage's own sequence is cheap to vary. Sweeps go forwards and backwards in turn,
each stage in the time of its sweep, so every sweep also closes the gaps that the last one left.

Backwards, an order's release is a tail, and a machine that opens late must close early. A closing
is sequenced like an order: it takes a machine for good, and its tail leads to that opening.
"""

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.stagewise.stops import (
    book_among_stops,
    clear_of_stops,
    free_among_stops,
)
from drumline.engine.kernels.stagewise.tables import Shop
from drumline.engine.kernels.stagewise.window import put, rearrange
from drumline.engine.kernels.support import copy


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
            book_among_stops(shop, shop.trial[position])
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
            after = clear_of_stops(shop, order.machine, -shop.sizes[0].way, after, order.work)
        new = own[order.machine] = after + order.work
        # The next row, with `new` sorted in and `old` taken out.
        above = new
        for at in range(width):
            tail = shop.machine_tails[row + width + at]
            shop.machine_tails[row + at] = max(tail, min(above, new)) if above > old else tail
            above = tail


@inner
def _anneal_stage(shop: Shop, temperature: float) -> int:
    """Returns the makespan of this stage alone."""
    sizes, free, makespan = shop.sizes[0], shop.free, 0
    count, width, row = sizes.orders, sizes.width, sizes.stage * sizes.row_length
    for position in range(count):
        put(shop, position, shop.trial[position])
    _open_machines(shop)
    has_stops = shop.stages[sizes.stage].has_stops
    for position in range(count):
        if has_stops:
            free_among_stops(shop, shop.trial[position])
        rearrange(shop, position, temperature)
        index = shop.sequences[row + position] = shop.trial[position]
        order = shop.orders[index]
        end = (
            book_among_stops(shop, index) if has_stops else max(free[0], order.arrival) + order.work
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
