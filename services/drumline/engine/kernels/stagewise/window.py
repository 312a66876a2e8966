"""Settles one position of a stage's sequence at a time.

It is a draw among sixteen arrangements of a window, which are priced side by side. What comes after
the window is known by each machine's tail, so that price does not grow with the number of orders.
"""

from drumline.engine.kernels.decorators import inline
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
from drumline.engine.kernels.stagewise.tables import DRAWS, VARIANTS, WINDOW, Shop
from drumline.engine.kernels.support import Table, below

_LOOKED_BEYOND_WIDTH = 3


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
def rearrange(shop: Shop, first: int, temperature: float) -> None:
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
        put(shop, first + offset, shop.sequences[old + source])


@inline
def put(shop: Shop, position: int, index: int) -> None:
    order, shop.trial[position] = shop.orders[index], index
    shop.arrivals[position], shop.lengths[position] = order.arrival, order.work
    shop.overhangs[position] = order.tail - shop.sizes[0].strained_from
