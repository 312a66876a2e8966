"""Places groups after all that is there, never into a gap, which is many times quicker.

The whole plant is then one short row of `fronts`: each machine's last booking, and for each tool
and buffer the claims that end last. A list stores that row at every position.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import work_of
from drumline.engine.kernels.general.choosing import fit_to, machines_for, take_in_hand
from drumline.engine.kernels.general.claims import give_back, give_back_tools, take_room, take_tools
from drumline.engine.kernels.general.hours import end_of, first_start, job_end, job_start, start_of
from drumline.engine.kernels.general.rounds import BLOCKED, CLEAR, SHIFTED, first_job, next_job
from drumline.engine.kernels.general.tables import BATCH, DISCRETE, LOT, NEVER, NONE, Shop
from drumline.engine.kernels.general.timelines import first_stop, rule_between
from drumline.engine.kernels.pointers import copy_items
from drumline.engine.kernels.support import Record, Table

_MOST_ROUNDS = 8


@inline
def _free_for(machine: Record, last: Record, family: int) -> int:
    """When the setup for a family may begin."""
    is_begun = last.start < 0 and family == machine.begun_family
    return machine.begun_at if is_begun else last.end


@inline
def _start_on(
    shop: Shop, machine: Record, last: Record, ready: int, arrived: int
) -> tuple[int, int]:
    """The job's start on a machine, and its setup."""
    job = shop.job[0]
    rule = rule_between(shop, machine, last, job)
    free = _free_for(machine, last, job.family)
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
    low, high = machines_for(first)
    for index in range(low, high):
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
        if job.pin != NONE and start != job.pin:
            continue
        is_tied = price == best and job.machine != NONE
        if price < best or (is_tied and last.end > shop.fronts[job.machine].end):
            best, best_setup, job.machine, job.start, job.end = price, setup, index, start, end
    return best_setup


@inner
def _append_job(shop: Shop, size: int) -> None:
    arrived, job = take_in_hand(shop, size), shop.job[0]
    ready = max(arrived, job.pin)
    for member in range(size):
        step = shop.steps[shop.members[member]]
        ready = max(ready, shop.orders[step.order].start)
        ready = max(ready, take_tools(shop, step))
        job.min_end = max(job.min_end, take_room(shop, step))
    shop.totals[0].setup += _choose(shop, ready, arrived)
    if job.machine == NONE:
        job.conflict = BLOCKED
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
        _settle_step(shop, shop.members[member], job.machine, job.start, job.end)


@inline
def _append_plain(shop: Shop, index: int) -> None:
    """As `_append_job`, for discrete work with no shifts and no pin, in two thirds of the time."""
    step = shop.steps[index]
    ready, feeder = max(step.release, shop.orders[step.order].start), step.first_feeder
    while feeder != NONE:
        ready = max(ready, shop.spots[feeder].end + shop.steps[feeder].min_wait)
        feeder = shop.steps[feeder].next_feeder
    ready = min(NEVER, max(ready, take_tools(shop, step)))
    min_end = min(NEVER, max(step.min_end, take_room(shop, step)))
    best, chosen, best_start, best_end, best_setup, best_free = 4 * NEVER - 8, NONE, 0, 0, 0, 0
    low, high = machines_for(step)
    for at in range(low, high):
        machine, last, work = shop.machines[at], shop.fronts[at], work_of(shop, step, at)
        if work == NONE:
            continue
        setup, stop = rule_between(shop, machine, last, step).work, last.stop
        start = max(ready, _free_for(machine, last, step.family) + setup, min_end - work)
        while shop.stops[stop].start < min(NEVER, start + work):
            start, stop = max(start, shop.stops[stop].end + setup), stop + 1
        price = 4 * start + 5 * work + 2 * setup + 1
        if (price < best) | ((price == best) & (last.end > best_free)):
            best, chosen, best_start, best_end = price, at, start, start + work
            best_setup, best_free = setup, last.end
    if chosen == NONE:
        shop.job[0].conflict = BLOCKED
        return
    last = shop.fronts[chosen]
    last.start, last.end = best_start, best_end
    last.family, last.family_class = step.family, step.family_class
    while shop.stops[last.stop].end <= best_start:
        last.stop += 1
    shop.totals[0].setup += best_setup
    _settle_step(shop, index, chosen, best_start, best_end)


@inline
def _settle_step(shop: Shop, index: int, machine: int, start: int, end: int) -> None:
    step, spot = shop.steps[index], shop.spots[index]
    spot.machine, spot.start, spot.end = machine, start, end
    give_back_tools(shop, step, end)
    feeder = step.first_feeder
    while feeder != NONE:
        _end_wait(shop, feeder, start)
        feeder = shop.steps[feeder].next_feeder


@inline
def _end_wait(shop: Shop, index: int, taken: int) -> None:
    feeder, job = shop.steps[index], shop.job[0]
    longest = feeder.max_wait
    if feeder.buffer != NONE:
        if feeder.fixed or feeder.volume <= shop.profiles[feeder.buffer].limit:
            give_back(shop, feeder.buffer, feeder.volume, taken)
        else:
            longest = 0
    if taken - shop.spots[index].end > longest:
        feeder.min_end = taken - longest
        job.conflict = max(job.conflict, BLOCKED if feeder.fixed else SHIFTED)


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
        for position in range(first, end):
            order = shop.orders[items[position].order]
            is_held = order.held_from < NEVER
            order.start = max(totals.now, 0 if is_held else take_tools(shop, order))
        at, size = first_job(shop, items, first, end)
        while size:
            if size == 1 and shop.steps[shop.members[0]].is_plain:
                _append_plain(shop, shop.members[0])
            else:
                _append_job(shop, size)
            at, size = next_job(shop, items, first, end, at)
        if job.conflict == CLEAR:
            break
        totals.setup = setup
        copy_items(shop.fronts, 0, shop.fronts, totals.fronts, totals.fronts)
        if job.conflict == BLOCKED:
            break
    for position in range(first, end):
        order = shop.orders[items[position].order]
        order.placed, order.end = job.conflict == CLEAR, shop.spots[order.end_step - 1].end
        if order.placed:
            give_back_tools(shop, order, order.end)
    return job.conflict == CLEAR
