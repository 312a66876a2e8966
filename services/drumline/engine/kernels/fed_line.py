"""Annealing for identical machines that feed one line, with pieces treated as a fluid.

A curve gives the stock if every feeder worked whenever it is up, and each setup or wait takes a
fixed amount out of that. So a setup that would come too early is put off by filler, and stock
above a ceiling is idled away.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import (
    Record,
    Table,
    below,
    chance,
    copy,
    relocate,
    table,
    tolerance,
)
from drumline.shop.fields import FOREVER

NONE = -1
_DRY_PRICE = 3.0
"""For each piece that the line lacks where no filler can make up for it."""


class Shop(NamedTuple):
    sizes: Table
    orders: Table
    """Those to be sequenced, and then the running ones, which can still make filler."""
    machines: Table
    """Each as it stands now, and then each as a sequence leaves it."""
    stops: Table
    """Each machine's downtime, and a last one that never comes."""
    curve: Table
    sequence: Table
    trial: Table
    best: Table
    random: Table


def sizes_table() -> Table:
    counts = dict.fromkeys(("orders", "machines", "pieces", "pace", "setup", "bends"), int)
    reals = ("rate", "margin", "room", "peak_price", "ceiling", "best_ceiling", "best")
    return table(1, **counts, **dict.fromkeys(reals, float))


def orders_table(size: int) -> Table:
    """An order pays its `weight` for each tick that it reaches the line after `due`."""
    given = dict.fromkeys(("pieces", "duration", "family", "release", "due"), int)
    return table(size, **given, weight=float, machine=int, start=int, extra=int)


def machines_table(size: int) -> Table:
    """Until it starts an order, `begun_left` is what is left of its setup for `begun_family`."""
    fields = ("free", "order", "family", "begun_family", "begun_left", "stop")
    return table(size, **dict.fromkeys(fields, int))


def stops_table(size: int) -> Table:
    return table(size, start=int, end=int)


def curve_table(size: int) -> Table:
    """From `tick` on, `stock` changes by `growth`, and the line's `slots` so far by `rate`.

    Beyond the next row, the stock never falls below `least`.
    """
    return table(
        size, **dict.fromkeys(("tick", "stock", "growth", "slots", "rate", "least"), float)
    )


@inline
def _bend_at(shop: Shop, tick: int) -> Record:
    at = shop.sizes[0].bends - 1
    while at and shop.curve[at].tick > tick:
        at -= 1
    return shop.curve[at]


@inline
def _stock(shop: Shop, tick: int, lost: int) -> float:
    bend = _bend_at(shop, tick)
    return bend.stock + bend.growth * (tick - bend.tick) - lost / shop.sizes[0].pace


@inline
def _least_stock(shop: Shop, tick: int, lost: int) -> float:
    """From a tick on, so that downtime to come is provided for."""
    return min(_stock(shop, tick, lost), _bend_at(shop, tick).least - lost / shop.sizes[0].pace)


@inline
def _safe_from(shop: Shop, lost: int) -> int:
    """The tick from which the line stays fed, though the feeders have lost so many ticks."""
    sizes = shop.sizes[0]
    needed = sizes.margin + lost / sizes.pace
    for at in range(sizes.bends - 1, -1, -1):
        bend = shop.curve[at]
        if bend.stock < needed:
            return int(bend.tick + (needed - bend.stock) / bend.growth) + 1
    return 0


@inline
def _fill(shop: Shop, feeder: Record, until: int) -> int:
    """Let a feeder's order go on until a tick, or its downtime. Returns the pieces added."""
    pace = shop.sizes[0].pace
    if feeder.order == NONE or until <= feeder.free:
        return 0
    room = shop.stops[feeder.stop].start - feeder.free
    pieces = max(0, min((until - feeder.free + pace - 1) // pace, room // pace))
    shop.orders[feeder.order].extra += pieces
    feeder.free += pieces * pace
    return pieces


@inline
def _clear_from(shop: Shop, feeder: Record, begin: int, length: int) -> tuple[int, int, int]:
    """When a feeder is next up for so long, how long it is down before that, and its next stop."""
    down, at = 0, feeder.stop
    while shop.stops[at].start < min(FOREVER, begin + length):
        stop = shop.stops[at]
        begin, at = max(begin, stop.end), at + 1
        down += max(0, stop.end - max(stop.start, feeder.free))
    return begin, down, at


@inline
def _first_free(shop: Shop) -> int:
    count = chosen = shop.sizes[0].machines
    for machine in range(count + 1, 2 * count):
        chosen = machine if shop.machines[machine].free < shop.machines[chosen].free else chosen
    return chosen


@inline
def _setup(shop: Shop, feeder: Record, order: Record) -> int:
    if feeder.family == NONE or feeder.family == order.family:
        return 0
    return feeder.begun_left if feeder.begun_family == order.family else shop.sizes[0].setup


@inner
def _price(shop: Shop, sequence: Table, ceiling: float) -> float:
    """The pieces of filler that a sequence needs, with prices on its highest stock and delays."""
    sizes, machines = shop.sizes[0], shop.machines
    lost, filler, peak, penalty, position = 0, 0, 0.0, 0.0, 0
    for machine in range(sizes.machines):
        machines[sizes.machines + machine] = machines[machine]
        if machines[machine].order != NONE:
            shop.orders[machines[machine].order].extra = 0
    # A feeder that meets downtime with no end takes a turn, and no order.
    for _ in range(sizes.orders + sizes.machines):
        if position == sizes.orders:
            break
        order, chosen = shop.orders[sequence[position]], _first_free(shop)
        feeder = machines[chosen]
        gap, work = _setup(shop, feeder, order) + order.duration, order.pieces * sizes.pace
        if gap:
            filler += _fill(shop, feeder, _safe_from(shop, lost + gap) - gap)
        begin = max(feeder.free, order.release + order.duration - gap)
        if feeder.order != NONE:
            surplus = _least_stock(shop, feeder.free + gap, lost + gap) - ceiling
            begin = max(begin, feeder.free + min(int(surplus * sizes.pace), 4 * sizes.setup))
        begin, down, stop = _clear_from(shop, feeder, begin, gap + work)
        peak, idle = max(peak, _stock(shop, feeder.free, lost)), begin - feeder.free - down
        if idle:
            lack = int(sizes.margin - _least_stock(shop, begin + gap, lost + idle + gap))
            added = _fill(shop, feeder, feeder.free + min(lack, idle // sizes.pace) * sizes.pace)
            filler, lost = filler + added, lost + idle - added * sizes.pace
        feeder.stop = stop
        feeder.free = begin + gap + work
        if begin >= FOREVER:
            continue
        lost += gap
        if gap:
            penalty += _DRY_PRICE * max(0.0, -_least_stock(shop, begin + gap, lost))
        order.machine, order.extra = chosen - sizes.machines, 0
        order.start = begin + gap - order.duration
        if order.weight:
            queued = max(0.0, _stock(shop, feeder.free, lost)) / sizes.rate
            penalty += order.weight * max(0.0, feeder.free + queued - order.due)
        feeder.order, feeder.family, feeder.begun_family = sequence[position], order.family, NONE
        position += 1
    last_end = 0
    for machine in range(sizes.machines, 2 * sizes.machines):
        last_end = max(last_end, machines[machine].free * (machines[machine].free < FOREVER))
    peak = max(peak, _stock(shop, machines[_first_free(shop)].free, lost))
    # The line must last until the last piece is cut, whatever that takes in filler.
    bend = _bend_at(shop, last_end)
    to_the_end = bend.slots + bend.rate * (last_end - bend.tick) + sizes.margin - sizes.pieces
    overflow = max(0.0, peak + sizes.margin - sizes.room)
    return max(float(filler), to_the_end) + sizes.peak_price * peak + overflow + penalty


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
