"""Places a group of orders as early as it can, shifting steps later until every limit holds."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import (
    appraise,
    enter_order_tools,
    enter_step,
    enter_wait,
    measure_span,
    take_off,
)
from drumline.engine.kernels.general.choosing import choose
from drumline.engine.kernels.general.levels import first_fit, full_until
from drumline.engine.kernels.general.rounds import BLOCKED, CLEAR, SHIFTED, first_job, next_job
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.support import Record, Table

_MOST_ROUNDS = 54
_ROUNDS_BEFORE_SKIPPING = 9


@inline
def _keep_limits(shop: Shop, index: int, taken: int) -> None:
    """Hold the buffer for a feeder's output, and delay the feeder if it would wait too long."""
    feeder, made, job = shop.steps[index], shop.spots[index].end, shop.job[0]
    end = taken - feeder.max_wait
    if feeder.buffer != NONE:
        end = max(end, min(taken, full_until(shop, feeder.buffer, made, taken, feeder.volume)))
        if end <= made:
            enter_wait(shop, index, 1)
    if end > made:
        feeder.min_end = max(feeder.min_end, end)
        job.conflict = max(job.conflict, BLOCKED if feeder.fixed else SHIFTED)


@inner
def _place_job(shop: Shop, size: int) -> None:
    job = shop.job[0]
    if not choose(shop, size):
        job.conflict = BLOCKED
        return
    for member in range(size):
        index = shop.members[member]
        spot = shop.spots[index]
        spot.machine, spot.start, spot.end = job.machine, job.start, job.end
        enter_step(shop, index, 1)
        feeder = shop.steps[index].first_feeder
        while feeder != NONE:
            _keep_limits(shop, feeder, job.start)
            feeder = shop.steps[feeder].next_feeder


@inline
def _start_from(shop: Shop, order: Record, tick: int) -> None:
    for index in range(order.first_step, order.end_step):
        shop.steps[index].min_start = max(shop.steps[index].min_start, tick)


@inline
def _tools_free_from(shop: Shop, order: Record, tick: int) -> int:
    for at in range(order.first_tool, order.end_tool if order.held_from == NEVER else 0):
        tool = shop.tools[at]
        tick = first_fit(shop, tool, tick, order.least_span + shop.profiles[tool].turnaround)
    return tick


@inline
def _hold_order_tools(shop: Shop, order: Record) -> None:
    job, free = shop.job[0], 0
    measure_span(shop, order)
    for at in range(order.first_tool, order.end_tool):
        tool = shop.tools[at]
        rested = order.end + shop.profiles[tool].turnaround
        free = max(free, full_until(shop, tool, order.start, rested, 1))
    if free:
        _start_from(shop, order, _tools_free_from(shop, order, free))
        job.conflict = max(job.conflict, SHIFTED if order.held_from == NEVER else BLOCKED)
    else:
        enter_order_tools(shop, order, 1)


@inner
def place_group(shop: Shop, items: Table, first: int, end: int, floor: int) -> bool:
    """If the group fits nowhere, its orders are appraised as unplaced."""
    for position in range(first, end):
        order = shop.orders[items[position].order]
        release = (
            max(floor, shop.steps[order.first_step].release) if order.held_from == NEVER else 0
        )
        start = _tools_free_from(shop, order, release)
        for index in range(order.first_step, order.end_step):
            step = shop.steps[index]
            step.min_start, step.min_end = start, step.least_end
    job = shop.job[0]
    for rounds in range(1, _MOST_ROUNDS):
        at, size = first_job(shop, items, first, end)
        while size:
            _place_job(shop, size)
            at, size = next_job(shop, items, first, end, at)
        for position in range(first, end if job.conflict == CLEAR else first):
            _hold_order_tools(shop, shop.orders[items[position].order])
        if job.conflict == CLEAR:
            break
        for position in range(end - 1, first - 1, -1):
            take_off(shop, items[position].order)
        if job.conflict == BLOCKED:
            break
        # Creeping through many small gaps is slow, and seldom pays.
        for position in range(first, end if rounds % _ROUNDS_BEFORE_SKIPPING == 0 else first):
            order = shop.orders[items[position].order]
            skip = order.least_span << 2 * (rounds // _ROUNDS_BEFORE_SKIPPING - 1)
            if order.held_from == NEVER:
                _start_from(shop, order, shop.spots[order.first_step].start + skip)
    for position in range(first, end):
        shop.orders[items[position].order].placed = job.conflict == CLEAR
        appraise(shop, items[position].order)
    return job.conflict == CLEAR
