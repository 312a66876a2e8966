"""Annealing of one stage at a time, for the makespan of a flow shop with identical machines.

The stages before give each order its arrival, and those after, scheduled from the end, its tail.
Between the two, a stage's own sequence is cheap to vary. Sweeps go forwards and backwards in turn,
each stage in the time of its sweep, so every sweep also closes the gaps that the last one left.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, below, copy, relocate, table, tolerance

_REACH = 8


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
    """Of the stage in hand."""
    trial: Table
    trail: Table
    """Before each position: when the machines are free, in order, and then the strain so far."""
    new_trail: Table
    random: Table


def sizes_table() -> Table:
    names = (
        "orders",
        "stages",
        "stage",
        "way",
        "best",
        "best_way",
        "strained_from",
        "margin",
        "width",
    )
    return table(1, **dict.fromkeys(names, int))


def orders_table(size: int) -> Table:
    return table(size, arrival=int, work=int, tail=int, end=int)


@inline
def _run(shop: Shop, start: int, changed: int, allowed: float) -> bool:
    """Run the trial from a position. False if it strains more than is allowed."""
    sizes, old, new = shop.sizes[0], shop.trail, shop.new_trail
    width, count = sizes.width, sizes.orders
    row = start * (width + 1)
    copy(old, new, row, row + width + 1)
    for position in range(start, count):
        order, following = shop.orders[shop.trial[position]], row + width + 1
        order.end = busy = max(new[row], order.arrival) + order.work
        strain = max(0, busy + order.tail - sizes.strained_from)
        new[following + width] = new[row + width] + strain * strain
        lag = 0
        for at in range(1, width):
            new[following + at - 1], busy = min(new[row + at], busy), max(new[row + at], busy)
            lag += new[following + at - 1] - old[following + at - 1]
        new[following + width - 1], row = busy, following
        lag += busy - old[row + width - 1]
        rise = new[row + width] - old[row + width]
        if position >= changed and rise > allowed and (lag >= 0 or position > changed + 2 * _REACH):
            return False
    return new[row + width] - old[row + width] <= allowed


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
    for at in range(sizes.width + 1):
        shop.trail[at] = 0


@inner
def _anneal_stage(shop: Shop, temperature: float) -> int:
    """Returns the makespan that the stage and those around it allow."""
    sizes, random, trial = shop.sizes[0], shop.random, shop.trial
    count, stride = sizes.orders, sizes.width + 1
    for move in range(count + 2):
        source = target = 0
        is_move, is_swap = 0 < move <= count, below(random, 2) == 0
        if is_move:
            source = below(random, count)
            target = min(count - 1, max(0, source + below(random, 2 * _REACH + 1) - _REACH))
            if source == target:
                continue
        low, high = min(source, target), max(source, target)
        if is_swap:
            trial[low], trial[high] = trial[high], trial[low]
        else:
            relocate(trial, source, target)
        if _run(shop, low, high, tolerance(random, temperature) if is_move else 1e300):
            copy(shop.new_trail, shop.trail, low * stride, (count + 1) * stride)
        elif is_swap:
            trial[low], trial[high] = trial[high], trial[low]
        else:
            relocate(trial, target, source)
    makespan, row = 0, sizes.stage * count
    for index in range(count):
        order = shop.orders[index]
        shop.ends[row + index], shop.sequences[row + index] = order.end, trial[index]
        makespan = max(makespan, order.end + order.tail)
    return makespan


@entry
def sweep(arrays: Shop, stages: int, temperature: float) -> None:
    shop = bare(arrays)
    sizes = shop.sizes[0]
    for _ in range(stages):
        _take_up(shop)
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
