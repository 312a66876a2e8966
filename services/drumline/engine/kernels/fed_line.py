"""Annealing for the machines that feed one line, with pieces treated as a fluid.

A curve gives the stock if every feeder worked at its usual rate whenever it is up. Each setup or
wait takes a fixed amount out of that, and an order at another rate makes it drift. So a setup that
would come too early is put off by filler, and stock above a ceiling is idled away.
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
    options: Table
    """By order and machine."""
    setups: Table
    """Each machine's `setup_table` of durations."""
    machines: Table
    """Each as it stands now, and then each as a sequence leaves it."""
    stops: Table
    """Each machine's downtime, and a last one that never comes."""
    curve: Table
    sequence: Table
    trial: Table
    best: Table
    queue: Table
    """A sequence, as the feeders take orders from it."""
    random: Table


def sizes_table() -> Table:
    """`pace` and `setup` are typical ones. The stock is the curve's, less `lost`, plus `drift`."""
    counts = ("orders", "machines", "classes", "pieces", "pace", "setup", "bends")
    reals = ("rate", "margin", "room", "peak_price", "ceiling", "best_ceiling", "best")
    return table(1, **dict.fromkeys(counts, int), **dict.fromkeys((*reals, "lost", "drift"), float))


def orders_table(size: int) -> Table:
    """An order pays its `weight` for each tick that it reaches the line after `due`."""
    given = dict.fromkeys(("pieces", "family", "setup_class", "release", "due"), int)
    return table(size, **given, weight=float, machine=int, start=int, extra=int)


def options_table(size: int) -> Table:
    """With a `rate` of 0, the machine may not take the order."""
    return table(size, duration=int, pace=int, rate=float)


def machines_table(size: int) -> Table:
    """Until it starts an order, `begun_for` is how long it has set up for `begun_family`."""
    state = ("free", "order", "pace", "family", "setup_class", "begun_family", "begun_for", "stop")
    return table(size, **dict.fromkeys(state, int), rate=float, usual_rate=float)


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
def _stock(shop: Shop, tick: int) -> float:
    bend, sizes = _bend_at(shop, tick), shop.sizes[0]
    return bend.stock + bend.growth * (tick - bend.tick) + sizes.drift * tick - sizes.lost


@inline
def _least_stock(shop: Shop, tick: int) -> float:
    """From a tick on, so that downtime to come is provided for."""
    sizes = shop.sizes[0]
    return min(_stock(shop, tick), _bend_at(shop, tick).least + sizes.drift * tick - sizes.lost)


@inline
def _safe_from(shop: Shop, pieces: float) -> int:
    """The tick from which the line stays fed, though so many more pieces are lost. 0 if never."""
    sizes = shop.sizes[0]
    for at in range(sizes.bends - 1, -1, -1):
        bend = shop.curve[at]
        lack = sizes.margin + sizes.lost + pieces - bend.stock - sizes.drift * bend.tick
        if lack > 0:
            growth = bend.growth + sizes.drift
            return int(bend.tick + lack / growth) + 1 if lack < growth * FOREVER else 0
    return 0


@inline
def _change_rate(shop: Shop, feeder: Record, rate: float, tick: int) -> None:
    shop.sizes[0].drift += rate - feeder.rate
    shop.sizes[0].lost += (rate - feeder.rate) * tick
    feeder.rate = rate


@inline
def _fill(shop: Shop, feeder: Record, until: int) -> int:
    """Let a feeder's order go on until a tick, or its downtime. Returns the pieces added."""
    pace = feeder.pace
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
def _bring_forward(shop: Shop, position: int, machine: int) -> bool:
    """Put the first order left that a machine may take at `position`, if there is one."""
    for at in range(position, shop.sizes[0].orders):
        if shop.options[shop.queue[at] * shop.sizes[0].machines + machine].rate:
            relocate(shop.queue, at, position)
            return True
    return False


@inline
def _setup(shop: Shop, machine: int, feeder: Record, order: Record) -> int:
    if feeder.family == NONE:
        return 0
    classes = shop.sizes[0].classes
    row = classes + 1 if feeder.family == order.family else feeder.setup_class
    whole = shop.setups[(machine * (classes + 2) + row) * classes + order.setup_class]
    return max(0, whole - feeder.begun_for) if feeder.begun_family == order.family else whole


@inline
def _reset(shop: Shop, sequence: Table) -> None:
    sizes = shop.sizes[0]
    sizes.lost = sizes.drift = 0.0
    copy(sequence, shop.queue, 0, sizes.orders)
    for machine in range(sizes.machines):
        feeder = shop.machines[machine]
        shop.machines[sizes.machines + machine] = feeder
        sizes.drift += feeder.rate - feeder.usual_rate
        if feeder.order != NONE:
            shop.orders[feeder.order].extra = 0
    sizes.lost = sizes.drift * shop.curve[0].tick


@inner
def _price(shop: Shop, sequence: Table, ceiling: float) -> float:
    """The pieces of filler that a sequence needs, with prices on its highest stock and delays."""
    sizes, machines = shop.sizes[0], shop.machines
    filler, peak, penalty, position, last_end = 0, 0.0, 0.0, 0, 0
    _reset(shop, sequence)
    # A feeder that is down for good, or has no order left that it may take, uses up a turn.
    for _ in range(sizes.orders + sizes.machines):
        chosen = _first_free(shop)
        feeder, machine = machines[chosen], chosen - sizes.machines
        if position == sizes.orders or feeder.free >= FOREVER:
            break
        if not _bring_forward(shop, position, machine):
            _change_rate(shop, feeder, 0.0, feeder.free)
            last_end, feeder.free = max(last_end, feeder.free), FOREVER
            continue
        index = shop.queue[position]
        order, option = shop.orders[index], shop.options[index * sizes.machines + machine]
        gap = _setup(shop, machine, feeder, order) + option.duration
        work, missed = order.pieces * option.pace, gap * feeder.rate
        if gap:
            filler += _fill(shop, feeder, _safe_from(shop, missed) - gap)
        peak = max(peak, _stock(shop, feeder.free))
        begin = max(feeder.free, order.release + option.duration - gap)
        if feeder.order != NONE:
            surplus = _least_stock(shop, feeder.free + gap) - missed - ceiling
            begin = max(begin, feeder.free + min(int(surplus * feeder.pace), 4 * sizes.setup))
        begin, down, stop = _clear_from(shop, feeder, begin, gap + work)
        if begin >= FOREVER:
            _change_rate(shop, feeder, feeder.usual_rate, feeder.free)
            sizes.lost += max(0, shop.stops[feeder.stop].start - feeder.free) * feeder.rate
            last_end, feeder.free = max(last_end, feeder.free), FOREVER
            continue
        sizes.lost += missed + down * (feeder.rate - feeder.usual_rate)
        idle = begin - feeder.free - down
        if idle:
            sizes.lost += idle * feeder.rate
            lack = min(int(sizes.margin - _least_stock(shop, begin + gap)), idle // feeder.pace)
            added = _fill(shop, feeder, feeder.free + lack * feeder.pace)
            filler, sizes.lost = filler + added, sizes.lost - added
        if gap or sizes.drift < 0:
            penalty += _DRY_PRICE * max(0.0, -_least_stock(shop, begin + gap))
        _change_rate(shop, feeder, option.rate, begin + gap)
        order.machine, order.extra, order.start = machine, 0, begin + gap - option.duration
        feeder.free, feeder.stop = begin + gap + work, stop
        if order.weight:
            queued = max(0.0, _stock(shop, feeder.free)) / sizes.rate
            penalty += order.weight * max(0.0, feeder.free + queued - order.due)
        feeder.order, feeder.pace, feeder.begun_family = index, option.pace, NONE
        feeder.family, feeder.setup_class = order.family, order.setup_class
        position += 1
    for machine in range(sizes.machines, 2 * sizes.machines):
        last_end = max(last_end, machines[machine].free * (machines[machine].free < FOREVER))
    peak = max(peak, _stock(shop, min(last_end, machines[_first_free(shop)].free)))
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
