"""Tabu search for the makespan of plain discrete work, with any routes and any eligibility.

Steps on one longest path are moved to any machine and place that cannot close a cycle, priced by
their heads and tails, after Mastrolilli and Gambardella, Journal of Scheduling 3(1), 2000.

A machine's stop is a step too, released at its start, and with the time from its end to the
makespan that is aimed at as its tail. So a schedule that reaches the aim has delayed no stop.
"""

from typing import NamedTuple

from drumline.engine.kernels.decorators import entry, inline, inner
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import Table, below, copy, table

_NEVER = 2**62


class Shop(NamedTuple):
    sizes: Table
    steps: Table
    """One more than there are steps: the last stands for no step, and has no work."""
    best: Table
    feeders: Table
    options: Table
    stops: Table
    """They are also the last of the steps, in the same order."""
    openings: Table
    """From when each machine is free."""
    firsts: Table
    """Each machine's first step."""
    ordered: Table
    path: Table
    random: Table


def sizes_table() -> Table:
    fields = ("steps", "stops", "machines", "makespan", "best", "turn", "gained_at", "patience")
    move = ("move_step", "move_option", "move_after", "move_price", "move_ties")
    return table(1, **dict.fromkeys((*fields, *move), int))


def steps_table(size: int) -> Table:
    route = (
        "feeds",
        "min_wait",
        "release",
        "first_feeder",
        "end_feeder",
        "first_option",
        "end_option",
    )
    place = ("machine", "work", "before", "after", "head", "tail", "waiting", "ready", "rest")
    return table(size, **dict.fromkeys((*route, *place), int))


def options_table(size: int) -> Table:
    return table(size, machine=int, work=int, tabu_until=int)


@inner
def _time(shop: Shop) -> int:
    """Set heads and tails. `ready` and `rest` are their parts that come from the route alone."""
    steps, none, count = shop.steps, shop.sizes[0].steps, 0
    for index in range(none):
        step = steps[index]
        step.waiting = step.end_feeder - step.first_feeder + (step.before != none)
        step.ready, shop.ordered[count] = step.release, index
        count += step.waiting == 0
    steps[none].waiting, makespan = _NEVER, 0
    for turn in range(none):
        step = steps[shop.ordered[turn]]
        ready = max(step.ready, shop.openings[step.machine])
        step.head = max(ready, steps[step.before].head + steps[step.before].work)
        makespan = max(makespan, step.head + step.work + step.min_wait)
        fed = steps[step.feeds]
        fed.ready = max(fed.ready, step.head + step.work + step.min_wait)
        fed.waiting -= 1
        shop.ordered[count] = step.feeds
        count += fed.waiting == 0
        steps[step.after].waiting -= 1
        shop.ordered[count] = step.after
        count += steps[step.after].waiting == 0
    for turn in range(none - 1, -1, -1):
        step = steps[shop.ordered[turn]]
        step.rest = step.min_wait + steps[step.feeds].work + steps[step.feeds].tail
        step.tail = max(step.rest, steps[step.after].work + steps[step.after].tail)
    return makespan


@inner
def _longest_path(shop: Shop) -> int:
    steps, sizes, length = shop.steps, shop.sizes[0], 0
    index, ties = sizes.steps, 0
    for last in range(sizes.steps):
        if steps[last].head + steps[last].work + steps[last].min_wait == sizes.makespan:
            ties += 1
            index = last if below(shop.random, ties) == 0 else index
    while index != sizes.steps:
        shop.path[length], step = index, steps[index]
        length += 1
        before = steps[step.before]
        ties = 1 if step.before != sizes.steps and before.head + before.work == step.head else 0
        index = step.before if ties else sizes.steps
        for at in range(step.first_feeder, step.end_feeder):
            feeder = steps[shop.feeders[at]]
            if feeder.head + feeder.work + feeder.min_wait == step.head:
                ties += 1
                index = shop.feeders[at] if below(shop.random, ties) == 0 else index
    return length


@inline
def _consider(shop: Shop, index: int, option: int, after: int, price: int) -> None:
    sizes = shop.sizes[0]
    if shop.options[option].tabu_until > sizes.turn and price >= sizes.best:
        price += _NEVER // 2 + shop.options[option].tabu_until * sizes.makespan
    if price <= sizes.move_price:
        sizes.move_ties = sizes.move_ties + 1 if price == sizes.move_price else 1
        if below(shop.random, sizes.move_ties) == 0:
            sizes.move_step, sizes.move_option = index, option
            sizes.move_after, sizes.move_price = after, price


@inline
def _may_precede(shop: Shop, index: int, other: int) -> bool:
    """True if no path leads from the other step to one that feeds this one."""
    step, following = shop.steps[index], shop.steps[other]
    for at in range(step.first_feeder, step.end_feeder):
        feeder = shop.steps[shop.feeders[at]]
        could_lead = (
            following.head + following.work <= feeder.head
            and following.tail >= feeder.work + feeder.tail
        )
        if could_lead or shop.feeders[at] == other:
            return False
    return True


@inline
def _may_follow(shop: Shop, index: int, other: int) -> bool:
    """True if no path leads from the step that this one feeds to the other."""
    fed, previous = shop.steps[shop.steps[index].feeds], shop.steps[other]
    could_lead = fed.head + fed.work <= previous.head and fed.tail >= previous.work + previous.tail
    return not (could_lead or shop.steps[index].feeds == other)


@inner
def _try_other_machine(shop: Shop, index: int, option: int) -> None:
    steps, none = shop.steps, shop.sizes[0].steps
    step, work = steps[index], shop.options[option].work
    ready = max(step.ready, shop.openings[shop.options[option].machine])
    if ready + work + step.rest > shop.sizes[0].move_price:
        return
    previous, following = none, shop.firsts[shop.options[option].machine]
    while True:
        if following == none or (
            steps[following].head + steps[following].work > ready
            and _may_precede(shop, index, following)
        ):
            head = max(ready, steps[previous].head + steps[previous].work)
            tail = max(step.rest, steps[following].work + steps[following].tail)
            _consider(shop, index, option, previous, head + work + tail)
            if following == none or tail == step.rest:
                return
        if not _may_follow(shop, index, following):
            return
        previous, following = following, steps[following].after


@inner
def _try_own_machine(shop: Shop, index: int, option: int) -> None:
    """The steps that it passes come forward or fall back, which the price allows for."""
    steps, none = shop.steps, shop.sizes[0].steps
    step, opening = steps[index], shop.openings[steps[index].machine]
    end = max(opening, steps[step.before].head + steps[step.before].work)
    other, passed = step.after, 0
    while other != none and _may_follow(shop, index, other):
        end = max(end, steps[other].ready) + steps[other].work
        passed = max(passed, end + steps[other].rest)
        following = steps[steps[other].after]
        tail = max(step.rest, following.work + following.tail)
        _consider(shop, index, option, other, max(passed, max(end, step.ready) + step.work + tail))
        other = steps[other].after if tail > step.rest else none
    tail, other, passed = steps[step.after].work + steps[step.after].tail, step.before, 0
    while other != none and _may_precede(shop, index, other):
        tail = max(tail, steps[other].rest) + steps[other].work
        passed = max(passed, steps[other].ready + tail)
        previous = steps[other].before
        head = max(step.ready, opening, steps[previous].head + steps[previous].work)
        _consider(
            shop, index, option, previous, max(passed, head + step.work + max(tail, step.rest))
        )
        other = previous if head > step.ready else none


@inline
def _move(shop: Shop, length: int) -> None:
    steps, sizes = shop.steps, shop.sizes[0]
    step, none, option = steps[sizes.move_step], sizes.steps, shop.options[sizes.move_option]
    tenure = 2 + length // 2 + below(shop.random, length + step.end_option - step.first_option)
    for at in range(step.first_option, step.end_option):
        shop.options[at].tabu_until = sizes.turn + tenure
    if step.before == none:
        shop.firsts[step.machine] = step.after
    steps[step.before].after, steps[step.after].before = step.after, step.before
    step.machine, step.work, step.before = option.machine, option.work, sizes.move_after
    if step.before == none:
        step.after, shop.firsts[step.machine] = shop.firsts[step.machine], sizes.move_step
    else:
        step.after, steps[step.before].after = steps[step.before].after, sizes.move_step
    steps[step.after].before = sizes.move_step


@inline
def _return_to_best(shop: Shop) -> None:
    sizes = shop.sizes[0]
    copy(shop.best, shop.steps, 0, sizes.steps)
    for machine in range(sizes.machines):
        shop.firsts[machine] = sizes.steps
    for index in range(sizes.steps):
        if shop.steps[index].before == sizes.steps:
            shop.firsts[shop.steps[index].machine] = index
    sizes.gained_at = sizes.turn


@inner
def _aim_below_best(shop: Shop) -> None:
    sizes = shop.sizes[0]
    aim = sizes.best - 1
    for at in range(sizes.stops):
        stop, step = shop.stops[at], shop.steps[sizes.steps - sizes.stops + at]
        step.release, end = min(stop.start, aim), min(stop.end, aim)
        step.work = shop.options[step.first_option].work = end - step.release
        step.min_wait = aim - end


@inline
def _keep_if_best(shop: Shop) -> None:
    """With stops, only a gain counts: a tie may have delayed one."""
    sizes = shop.sizes[0]
    if sizes.makespan < sizes.best:
        sizes.best, sizes.gained_at = 0, sizes.turn
        for index in range(sizes.steps - sizes.stops):
            sizes.best = max(sizes.best, shop.steps[index].head + shop.steps[index].work)
        if sizes.stops:
            _aim_below_best(shop)
            sizes.makespan = _time(shop)
    elif sizes.makespan > sizes.best or sizes.stops:
        return
    copy(shop.steps, shop.best, 0, sizes.steps)


@entry
def search(arrays: Shop, moves: int) -> None:
    shop = bare(arrays)
    sizes = shop.sizes[0]
    for _ in range(moves):
        if sizes.turn == 0 or sizes.turn - sizes.gained_at > sizes.patience:
            _return_to_best(shop)
            _aim_below_best(shop)
        sizes.turn += 1
        sizes.makespan = _time(shop)
        _keep_if_best(shop)
        length = _longest_path(shop)
        sizes.move_step, sizes.move_price = -1, 2**63 - 1
        for at in range(length):
            index = shop.path[at]
            for option in range(shop.steps[index].first_option, shop.steps[index].end_option):
                if shop.options[option].machine == shop.steps[index].machine:
                    _try_own_machine(shop, index, option)
                else:
                    _try_other_machine(shop, index, option)
        if sizes.move_step >= 0:
            _move(shop, length)
