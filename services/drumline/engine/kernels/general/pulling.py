"""Places an order that ends in a programmed oven: its earliest run, and all before it just in time.

That leaves the most room in the buffer and frees the order's tools soonest.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import (
    appraise,
    enter_order_tools,
    enter_step,
    enter_wait,
    measure_span,
    take_off,
)
from drumline.engine.kernels.general.choosing import first_run, fit_to
from drumline.engine.kernels.general.hours import job_end, last_start
from drumline.engine.kernels.general.levels import first_fit, full_from, full_until
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.general.timelines import (
    first_stop,
    last_end_before,
    position_after,
    start_before,
)
from drumline.engine.kernels.support import Record, below

_MOST_RUNS = 2000


@inline
def _take_one(shop: Shop, index: int) -> None:
    job, step = shop.job[0], shop.steps[index]
    shop.members[0], job.size, job.kind, job.pausing = index, 1, step.kind, step.pausing
    job.family, job.family_class, job.volume = step.family, step.family_class, step.volume
    job.has_tools, job.min_end = step.end_tool - step.first_tool, 0


@inline
def _latest_on(shop: Shop, machine: Record, step: Record, end: int, least_end: int) -> int:
    """The job's last start on a machine with an end in the given range, or NONE."""
    position = position_after(shop, machine, end - 1)
    while position > machine.first_booking and shop.bookings[position].start >= least_end:
        end = min(end, last_end_before(shop, machine, position))
        start = last_start(shop, end)
        if start < shop.bookings[position - 1].end:
            position -= 1
            end = shop.bookings[position].start
            continue
        end, stop = job_end(shop, start), first_stop(shop, machine, start, job_end(shop, start))
        if end < least_end or start < step.release:
            break
        clear_by = shop.stops[stop].start if stop != NONE else end
        for at in range(step.first_tool, step.end_tool):
            rest = shop.profiles[shop.tools[at]].turnaround
            clear_by = min(clear_by, full_from(shop, shop.tools[at], start, end + rest) - rest)
        if clear_by < end:
            end = clear_by
        elif start_before(shop, machine, position, start) == start:
            return start
        else:
            position -= 1
            end = shop.bookings[position].start
    return NONE


@inner
def _place_late(shop: Shop, index: int) -> bool:
    step, spot, job = shop.steps[index], shop.spots[index], shop.job[0]
    taken = shop.spots[step.feeds].start
    least_end, best, width = (
        max(0, taken - step.max_wait),
        NONE,
        step.end_machine - step.first_machine,
    )
    if step.buffer != NONE:
        least_end = max(
            least_end, min(taken, full_until(shop, step.buffer, least_end, taken, step.volume))
        )
    _take_one(shop, index)
    shift = below(shop.random, width)
    for turn in range(width):
        machine = step.first_machine + (turn + shift) % width
        if least_end <= taken - step.min_wait and fit_to(shop, machine):
            start = _latest_on(shop, shop.machines[machine], step, taken - step.min_wait, least_end)
            if start != NONE:
                best, spot.start, spot.end = machine, start, job_end(shop, start)
                least_end = spot.end + 1
    spot.machine = best
    return best != NONE and job.work > 0


@inline
def _next_run(shop: Shop, index: int, ready: int, after_machine: int) -> int:
    """Set the step's spot to the first run with room: from `ready`, there on a later machine."""
    step, spot, best = shop.steps[index], shop.spots[index], NONE
    _take_one(shop, index)
    spot.start = NEVER
    for machine in range(step.first_machine, step.end_machine):
        if fit_to(shop, machine):
            since = ready + (machine <= after_machine)
            start, end = first_run(shop, shop.machines[machine], since, spot.start - 1)
            if start < spot.start:
                best, spot.start, spot.end = machine, start, end
    return best


@inline
def _tools_ready(shop: Shop, order: Record, run: Record) -> int:
    """The first start of a run for which the order's tools might be free."""
    ready = run.start
    for at in range(order.first_tool, order.end_tool):
        tool = shop.tools[at]
        held = order.least_span + shop.profiles[tool].turnaround + 1
        ready = max(
            ready,
            first_fit(shop, tool, max(0, run.start - order.least_span), held) + order.least_span,
        )
    return ready


@inline
def _pull_feeders(shop: Shop, order: Record, oven: int) -> bool:
    last = order.end_step - 1
    for index in range(last - 1, order.first_step - 1, -1):
        if not _place_late(shop, index):
            shop.spots[index].machine = NONE
            return False
        enter_step(shop, index, 1)
        if shop.steps[index].buffer != NONE:
            enter_wait(shop, index, 1)
    shop.spots[last].machine = oven
    enter_step(shop, last, 1)
    measure_span(shop, order)
    for at in range(order.first_tool, order.end_tool):
        rested = order.end + shop.profiles[shop.tools[at]].turnaround
        if full_until(shop, shop.tools[at], order.start, rested, 1):
            return False
    enter_order_tools(shop, order, 1)
    return True


@inner
def pull_order(shop: Shop, index: int, ready: int) -> bool:
    """For a pulled order, `least_span` is the least time before its run."""
    order, oven = shop.orders[index], NONE
    last = order.end_step - 1
    ready = max(ready, shop.steps[last].release + order.least_span)
    for _ in range(_MOST_RUNS):
        oven = _next_run(shop, last, ready, oven)
        if oven == NONE:
            break
        ready = _tools_ready(shop, order, shop.spots[last])
        if ready > shop.spots[last].start:
            oven = NONE
        elif _pull_feeders(shop, order, oven):
            order.placed = 1
            break
        else:
            take_off(shop, index)
    appraise(shop, index)
    return order.placed > 0
