"""Annealing for identical machines that feed one line, with pieces treated as a fluid.

While all feeders work, stock grows steadily, and each setup takes a fixed amount out of it. So a
setup that would come too early is put off by filler, and stock above a ceiling is idled away.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, below, chance, copy, relocate, table, tolerance


class Shop(NamedTuple):
    sizes: Table
    orders: Table
    machines: Table
    sequence: Table
    trial: Table
    best: Table
    random: Table


def sizes_table() -> Table:
    counts = dict.fromkeys(("orders", "machines", "pace", "setup", "line_start"), int)
    reals = ("line_rate", "margin", "room", "peak_price", "ceiling", "best_ceiling", "best")
    return table(1, **counts, **dict.fromkeys(reals, float))


def orders_table(size: int) -> Table:
    return table(size, pieces=int, duration=int, family=int, machine=int, start=int, extra=int)


def machines_table(size: int) -> Table:
    return table(size, free=int, order=int)


@inner
def _price(shop: Shop, sequence: Table, ceiling: float) -> float:
    """The pieces of filler that a sequence needs, and its highest stock at that stock's price."""
    sizes, machines = shop.sizes[0], shop.machines
    growth = sizes.machines / sizes.pace - sizes.line_rate
    head_start = sizes.line_rate * sizes.line_start
    lost, made, filler, peak = 0, 0, 0, 0.0
    for machine in range(sizes.machines):
        machines[machine].free, machines[machine].order = 0, -1
    for position in range(sizes.orders):
        order, chosen = shop.orders[sequence[position]], 0
        for machine in range(1, sizes.machines):
            chosen = machine if machines[machine].free < machines[chosen].free else chosen
        feeder, gap = machines[chosen], order.duration
        if feeder.order >= 0:
            previous = shop.orders[feeder.order]
            gap += sizes.setup if previous.family != order.family else 0
            stock_after = growth * (feeder.free + gap) + head_start - (lost + gap) / sizes.pace
            if stock_after < sizes.margin and gap:
                previous.extra = int((sizes.margin - stock_after) / (growth * sizes.pace)) + 1
                feeder.free += previous.extra * sizes.pace
                filler += previous.extra
            elif stock_after > ceiling:
                gap += min(int((stock_after - ceiling) * sizes.pace), 4 * sizes.setup)
            peak = max(peak, growth * feeder.free + head_start - lost / sizes.pace)
        order.machine, order.extra, order.start = chosen, 0, feeder.free + gap - order.duration
        feeder.free += gap + order.pieces * sizes.pace
        feeder.order, lost, made = sequence[position], lost + gap, made + order.pieces
    first_end = last_end = machines[0].free
    for machine in range(sizes.machines):
        first_end = min(first_end, machines[machine].free)
        last_end = max(last_end, machines[machine].free)
    peak = max(peak, growth * first_end + head_start - lost / sizes.pace)
    # The line must last until the last piece is cut, whatever that takes in filler.
    to_the_end = sizes.line_rate * last_end - head_start + sizes.margin - made
    overflow = max(0.0, peak + sizes.margin - sizes.room)
    return max(float(filler), to_the_end) + sizes.peak_price * peak + overflow


@entry
def anneal(arrays: Shop, moves: int, temperature: float) -> None:
    """Also leaves the best sequence's machines, starts and filler in `orders`."""
    shop = bare(arrays)
    sizes, random = shop.sizes[0], shop.random
    count = sizes.orders
    price = _price(shop, shop.sequence, sizes.ceiling)
    for _ in range(moves + 1):
        if price < sizes.best:
            sizes.best, sizes.best_ceiling = price, sizes.ceiling
            copy(shop.sequence, shop.best, 0, count)
        copy(shop.sequence, shop.trial, 0, count)
        source, target, ceiling = below(random, count), below(random, count), sizes.ceiling
        move = below(random, 20)
        if move == 0:
            ceiling = sizes.margin + (ceiling + 1) * (0.6 + 0.7 * chance(random)) - 1
            ceiling = min(
                max(ceiling, sizes.margin), 40.0 * sizes.setup / sizes.pace + sizes.margin
            )
        elif move < 12:
            shop.trial[source], shop.trial[target] = shop.trial[target], shop.trial[source]
        else:
            relocate(shop.trial, source, target)
        trial_price = _price(shop, shop.trial, ceiling)
        if trial_price <= price + tolerance(random, temperature):
            price, sizes.ceiling = trial_price, ceiling
            copy(shop.trial, shop.sequence, 0, count)
    _price(shop, shop.best, sizes.best_ceiling)
