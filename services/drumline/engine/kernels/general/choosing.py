"""Finds the spot that ends first for the job in hand: one step, or the shared steps of a group."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.hours import end_of, first_start, job_end, job_start
from drumline.engine.kernels.general.levels import full_until
from drumline.engine.kernels.general.tables import BATCH, DISCRETE, LOT, NEVER, NONE, WHOLE, Shop
from drumline.engine.kernels.general.timelines import (
    earliest,
    last_end_before,
    position_after,
    rule_between,
    start_before,
)
from drumline.engine.kernels.support import Record

_MOST_EMPTY_RUNS = 3000


@inline
def take_in_hand(shop: Shop, size: int) -> int:
    """Make a job of the first steps in `members`, and return when their parts are ready."""
    job, first, ready = shop.job[0], shop.steps[shop.members[0]], 0
    job.size, job.kind, job.pausing = size, first.kind, first.pausing
    job.family, job.family_class = first.family, first.family_class
    job.volume = job.has_tools = job.min_end = 0
    job.pin = first.pin
    for member in range(size):
        step = shop.steps[shop.members[member]]
        job.volume += step.volume
        job.has_tools += step.end_tool - step.first_tool
        job.min_end = max(job.min_end, step.min_end)
        if member and step.pin != NONE:
            job.pin = step.pin if job.pin == NONE or job.pin == step.pin else 2 * NEVER
        job.pausing = job.pausing if step.pausing == job.pausing else WHOLE
        ready, feeder = max(ready, step.release), step.first_feeder
        while feeder != NONE:
            ready = max(ready, shop.spots[feeder].end + shop.steps[feeder].min_wait)
            feeder = shop.steps[feeder].next_feeder
    return ready


@inline
def machines_for(step: Record) -> tuple[int, int]:
    if step.wish == NONE:
        return step.first_machine, step.end_machine
    return step.wish, step.wish + 1


@inline
def fit_to(shop: Shop, machine: int) -> bool:
    """Set the job's work and calendar for a machine. False if it may not run there."""
    job = shop.job[0]
    job.work = 0
    for member in range(job.size):
        step = shop.steps[shop.members[member]]
        option = shop.options[step.first_option + machine - step.first_machine]
        if option.work == NONE or (member and option.calendar != job.calendar):
            return False
        job.work = job.work + option.work if job.kind == LOT else max(job.work, option.work)
        job.calendar = option.calendar
    return job.size == 1 or job.volume <= shop.machines[machine].capacity


@inner
def tools_free_from(shop: Shop, start: int, end: int) -> int:
    """`start` if the job's own tools are free, and otherwise a later tick worth trying."""
    free, size = start, shop.job[0].size
    for member in range(size):
        step = shop.steps[shop.members[member]]
        for at in range(step.first_tool, step.end_tool):
            tool, copies = shop.tools[at], 1
            for earlier in range(member):
                other = shop.steps[shop.members[earlier]]
                for other_at in range(other.first_tool, other.end_tool):
                    copies += shop.tools[other_at] == tool
            rested = end + shop.profiles[tool].turnaround
            free = max(free, full_until(shop, tool, start, rested, copies))
    return free


@inline
def can_join(shop: Shop, machine: Record, load: Record) -> bool:
    job = shop.job[0]
    work, length = job.work, load.end - load.start
    if load.family != job.family or load.volume + job.volume > machine.capacity:
        return False
    if work > length or load.end < job.min_end:
        return False
    job.work = length
    is_on_shift, job.work = first_start(shop, load.start) == load.start, work
    return is_on_shift and not (
        job.has_tools and tools_free_from(shop, load.start, load.end) > load.start
    )


@inner
def first_run(shop: Shop, machine: Record, ready: int, give_up: int) -> tuple[int, int]:
    """The first programmed run that the job can open or join."""
    job, position = shop.job[0], position_after(shop, machine, ready - 1)
    work = job.work
    for _ in range(machine.end_booking - position + _MOST_EMPTY_RUNS):
        start, length = NEVER, 0
        for at in range(machine.first_run, machine.end_run):
            run = shop.runs[at]
            if run.family == job.family and run.length >= work:
                turn, late = run.start, max(ready, job.min_end - run.length) - run.start
                if late > 0:
                    turn = (
                        run.start + (late + machine.period - 1) // machine.period * machine.period
                        if machine.period
                        else NEVER
                    )
                if turn < start:
                    start, length = turn, run.length
        if start >= min(give_up + 1, NEVER):
            break
        while shop.bookings[position].start < start:
            position += 1
        if shop.bookings[position].start == start:
            fits = can_join(shop, machine, shop.bookings[position])
        else:
            job.work = length
            fits = start_before(shop, machine, position, start) == start
            fits = fits and start + length <= last_end_before(shop, machine, position)
            fits = fits and not (
                job.has_tools and tools_free_from(shop, start, start + length) > start
            )
            job.work = work
        if fits:
            return start, start + length
        ready = start + 1
    return NEVER, NEVER


@inline
def _first_fresh(shop: Shop, machine: Record, ready: int, give_up: int) -> tuple[int, int, int]:
    job = shop.job[0]
    if job.min_end:
        ready = max(ready, job_start(shop, job.min_end - 1) + 1)
    while ready <= give_up:
        start, end, setup = ready, ready, 0
        if job.work or job.kind != DISCRETE:
            start, setup = earliest(shop, machine, ready, give_up)
            if start >= NEVER or (job.pin != NONE and start > job.pin):
                break
            end = job_end(shop, start)
        ready = tools_free_from(shop, start, end) if job.has_tools else start
        if ready == start:
            return start, end, setup
    return NEVER, NEVER, 0


@inner
def choose(shop: Shop, size: int) -> bool:
    """Leave the best machine, start and end in the job. False if there is none."""
    arrived, job = take_in_hand(shop, size), shop.job[0]
    first, min_start = shop.steps[shop.members[0]], max(job.pin, shop.totals[0].now)
    for member in range(size):
        min_start = max(min_start, shop.steps[shop.members[member]].min_start)
    best, job.machine = 4 * NEVER - 8, NONE
    latest = NEVER if job.pin == NONE else min(NEVER, job.pin)
    low, high = machines_for(first)
    for index in range(low, high):
        if not fit_to(shop, index):
            continue
        machine, ready = shop.machines[index], arrived
        if job.kind == LOT:
            rule = rule_between(shop, machine, job, job)
            ready = end_of(shop, rule.calendar, ready, rule.work)
        ready, give_up = max(ready, min_start), min(latest, best // 4 - job.work)
        if ready > give_up:
            continue
        if machine.first_run < machine.end_run:
            start, end = first_run(shop, machine, ready, give_up)
            price = 4 * end
        else:
            start, end, setup = _first_fresh(shop, machine, ready, give_up)
            # Setups and slow machines use up time that later orders may need.
            price = 4 * end + 2 * setup + 1 + (job.work if job.kind == DISCRETE else 0)
            position = (
                position_after(shop, machine, ready - 1)
                if job.kind == BATCH
                else machine.end_booking
            )
            while position < machine.end_booking - 1 and 4 * shop.bookings[position].start < min(
                price, best
            ):
                load = shop.bookings[position]
                if 4 * load.end < price and load.start <= latest and can_join(shop, machine, load):
                    start, end, price = load.start, load.end, 4 * load.end
                position += 1
        if price < best:
            best, job.machine, job.start, job.end = price, index, start, end
    return job.machine != NONE
