"""Books the orders of a stage whose machines have downtime.

Each takes the machine on which it starts first, which the window's prices only approximate.
Backwards, stops are counted from the best makespan so far, so only forward sweeps give schedules.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.stagewise.tables import Shop

_NEVER = 2**62


@inline
def clear_of_stops(shop: Shop, machine: int, way: int, start: int, work: int) -> int:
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
def book_among_stops(shop: Shop, index: int) -> int:
    """Returns the order's end. Of the machines that tie, it takes the one that idles least."""
    sizes, order = shop.sizes[0], shop.orders[index]
    row, first, latest = sizes.stage * sizes.widest, _NEVER, 0
    for machine in range(sizes.width):
        free = shop.machines[row + machine].free
        start = clear_of_stops(shop, machine, sizes.way, max(free, order.arrival), order.work)
        if start < first or (start == first and free > latest):
            order.machine, first, latest = machine, start, free
    shop.machines[row + order.machine].free = first + order.work
    return first + order.work


@inner
def free_among_stops(shop: Shop, index: int) -> None:
    """A machine whose stop is in this order's way counts as busy until after it."""
    sizes, order = shop.sizes[0], shop.orders[index]
    for machine in range(sizes.width):
        free, at = shop.machines[sizes.stage * sizes.widest + machine].free, machine
        ready = max(free, order.arrival)
        start = clear_of_stops(shop, machine, sizes.way, ready, order.work)
        free = start if start > ready else free
        while at and shop.free[at - 1] > free:
            shop.free[at] = shop.free[at - 1]
            at -= 1
        shop.free[at] = free
