"""Places groups after all that is there, never into a gap, which is many times quicker.

The whole plant is then one short row of `fronts`: each machine's last booking, and for each tool
and buffer the claims that end last. A list stores that row at every position.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.choosing import fit_to, take_in_hand
from drumline.engine.kernels.general.hours import end_of, first_start, job_end, job_start, start_of
from drumline.engine.kernels.general.tables import BATCH, DISCRETE, LOT, NEVER, NONE, Shop
from drumline.engine.kernels.general.timelines import first_stop, rule_between
from drumline.engine.kernels.pointers import copy_items
from drumline.engine.kernels.support import Record, Table

_MOST_ROUNDS = 8
_CLEAR, _SHIFTED, _BLOCKED = 0, 1, 2


@inline
def _room_from(shop: Shop, index: int, amount: int) -> int:
    """When a tool or buffer has room for good. Its first claim is for what has no end yet."""
    profile = shop.profiles[index]
    for at in range(profile.first_claim, profile.end_claim):
        amount += shop.fronts[at].volume
        if amount > profile.limit:
            return shop.fronts[at].end
    return 0


@inline
def _take(shop: Shop, index: int, amount: int) -> int:
    free = _room_from(shop, index, amount)
    shop.fronts[shop.profiles[index].first_claim].volume += amount
    return free


@inline
def _give_back(shop: Shop, index: int, amount: int, tick: int) -> None:
    """Claims are kept with the latest first. The earliest two merge to make room."""
    profile, fronts = shop.profiles[index], shop.fronts
    fronts[profile.first_claim].volume -= amount
    at = profile.end_claim - 1
    if fronts[at].end >= tick:
        fronts[at].volume += amount
        return
    merged = fronts[at].volume
    while fronts[at - 1].end < tick:
        fronts[at].end, fronts[at].volume = fronts[at - 1].end, fronts[at - 1].volume
        at -= 1
    fronts[at].end, fronts[at].volume = tick, amount
    last = fronts[profile.end_claim - 1]
    last.volume = min(last.volume + merged, profile.limit)


@inline
def _start_on(
    shop: Shop, machine: Record, last: Record, ready: int, arrived: int
) -> tuple[int, int]:
    """The job's start on a machine, and its setup."""
    job = shop.job[0]
    rule = rule_between(shop, machine, last, job)
    free = machine.begun_at if last.start < 0 and job.family == machine.begun_family else last.end
    free = max(free, arrived) if job.kind == LOT else free
    start = max(ready, last.start + (job.work == 0))
    if job.min_end:
        start = max(start, job_start(shop, job.min_end - 1) + 1)
    while True:
        start = first_start(shop, max(start, end_of(shop, rule.calendar, free, rule.work)))
        begin = start_of(shop, rule.calendar, start, rule.work)
        stop = first_stop(shop, machine, begin, job_end(shop, start))
        if stop == NONE:
            return start, rule.work
        free = shop.stops[stop].end


@inline
def _choose(shop: Shop, ready: int, arrived: int) -> int:
    """Leave the machine, start and end in the job, and return the setup."""
    job, first = shop.job[0], shop.steps[shop.members[0]]
    best, best_setup, job.machine = 4 * NEVER - 8, 0, NONE
    is_free = first.wish == NONE
    for index in range(
        first.first_machine if is_free else first.wish,
        first.end_machine if is_free else first.wish + 1,
    ):
        if not fit_to(shop, index):
            continue
        machine, last = shop.machines[index], shop.fronts[index]
        if job.kind == DISCRETE and job.work == 0:
            start = end = max(ready, job.min_end)
            price, setup = 4 * end, 0
        elif (
            job.kind == BATCH
            and last.start >= ready
            and last.family == job.family
            and last.volume + job.volume <= machine.capacity
            and last.end >= max(job.min_end, last.start + job.work)
            and job.calendar == 0
        ):
            start, end, price, setup = last.start, last.end, 4 * last.end, 0
        else:
            start, setup = _start_on(shop, machine, last, ready, arrived)
            end = job_end(shop, start)
            # Setups and slow machines use up time that later orders may need.
            price = 4 * end + 2 * setup + 1 + (job.work if job.kind == DISCRETE else 0)
        is_tied = price == best and job.machine != NONE
        if price < best or (is_tied and last.end > shop.fronts[job.machine].end):
            best, best_setup, job.machine, job.start, job.end = price, setup, index, start, end
    return best_setup


@inner
def _append_job(shop: Shop, size: int) -> None:
    arrived, job = take_in_hand(shop, size), shop.job[0]
    ready = arrived
    for member in range(size):
        step = shop.steps[shop.members[member]]
        ready = max(ready, shop.orders[step.order].start)
        for at in range(step.first_tool, step.end_tool):
            ready = max(ready, _take(shop, shop.tools[at], 1))
        if step.buffer != NONE and step.volume <= shop.profiles[step.buffer].limit:
            job.min_end = max(job.min_end, _take(shop, step.buffer, step.volume))
    shop.totals[0].setup += _choose(shop, ready, arrived)
    if job.machine == NONE:
        job.conflict = _BLOCKED
        return
    last = shop.fronts[job.machine]
    if job.kind != DISCRETE or job.end > job.start:
        last.volume = job.volume + (
            last.volume if last.start == job.start and last.end == job.end else 0
        )
        last.start, last.end, last.family, last.family_class = (
            job.start,
            job.end,
            job.family,
            job.family_class,
        )
    for member in range(size):
        step, spot = shop.steps[shop.members[member]], shop.spots[shop.members[member]]
        spot.machine, spot.start, spot.end = job.machine, job.start, job.end
        for at in range(step.first_tool, step.end_tool):
            _give_back(shop, shop.tools[at], 1, job.end + shop.profiles[shop.tools[at]].turnaround)
        index = step.first_feeder
        while index != NONE:
            _end_wait(shop, index)
            index = shop.steps[index].next_feeder


@inline
def _end_wait(shop: Shop, index: int) -> None:
    feeder, job = shop.steps[index], shop.job[0]
    longest = feeder.max_wait
    if feeder.buffer != NONE:
        if feeder.fixed or feeder.volume <= shop.profiles[feeder.buffer].limit:
            _give_back(shop, feeder.buffer, feeder.volume, job.start)
        else:
            longest = 0
    if job.start - shop.spots[index].end > longest:
        feeder.min_end = job.start - longest
        job.conflict = max(job.conflict, _BLOCKED if feeder.fixed else _SHIFTED)


@inline
def _one_round(shop: Shop, items: Table, first: int, end: int) -> None:
    job = shop.job[0]
    job.conflict = _CLEAR
    for position in range(first, end):
        order = shop.orders[items[position].order]
        order.cursor, order.start = order.first_step, shop.totals[0].now
        for at in range(order.first_tool, order.end_tool if order.held_from == NEVER else 0):
            order.start = max(order.start, _take(shop, shop.tools[at], 1))
    while job.conflict == _CLEAR:
        size = 0
        for position in range(first, end):
            order = shop.orders[items[position].order]
            while order.cursor < order.end_step and not shop.steps[order.cursor].shared:
                if not shop.steps[order.cursor].fixed and job.conflict != _BLOCKED:
                    shop.members[0] = order.cursor
                    _append_job(shop, 1)
                order.cursor += 1
        for position in range(first, end):
            order = shop.orders[items[position].order]
            if order.cursor < order.end_step:
                shop.members[size] = order.cursor
                order.cursor, size = order.cursor + 1, size + 1
        if size == 0 or job.conflict != _CLEAR:
            break
        _append_job(shop, size)


@inner
def append_group(shop: Shop, items: Table, first: int, end: int) -> bool:
    """If the group fits nowhere, the fronts are as they were."""
    totals, job = shop.totals[0], shop.job[0]
    setup = totals.setup
    copy_items(shop.fronts, totals.fronts, shop.fronts, 0, totals.fronts)
    for position in range(first, end):
        order = shop.orders[items[position].order]
        for index in range(order.first_step, order.end_step):
            shop.steps[index].min_end = 0
    for _ in range(_MOST_ROUNDS):
        _one_round(shop, items, first, end)
        if job.conflict == _CLEAR:
            break
        totals.setup = setup
        copy_items(shop.fronts, 0, shop.fronts, totals.fronts, totals.fronts)
        if job.conflict == _BLOCKED:
            break
    for position in range(first, end):
        order = shop.orders[items[position].order]
        order.placed, order.end = job.conflict == _CLEAR, shop.spots[order.end_step - 1].end
        for at in range(order.first_tool, order.end_tool if order.placed else 0):
            _give_back(
                shop, shop.tools[at], 1, order.end + shop.profiles[shop.tools[at]].turnaround
            )
    return job.conflict == _CLEAR
