"""Puts steps and orders on the board at their spots, and takes them off, asking no questions."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.levels import hold
from drumline.engine.kernels.general.tables import (
    BATCH,
    DISCRETE,
    FLOW,
    GIVEN,
    LATE,
    NONE,
    OVERDUE,
    RANK,
    TARDINESS,
    UNPLACED,
    Shop,
)
from drumline.engine.kernels.general.timelines import close_booking, open_booking, position_of
from drumline.engine.kernels.support import Record, Table


@inline
def work_of(shop: Shop, step: Record, machine: int) -> int:
    return shop.options[step.first_option + machine - step.first_machine].work


@inner
def enter_step(shop: Shop, index: int, sign: int) -> None:
    """With a sign of 1, book a step at its spot. With -1, take it off."""
    step, spot = shop.steps[index], shop.spots[index]
    machine, work = shop.machines[spot.machine], work_of(shop, step, spot.machine)
    if work or step.kind != DISCRETE:
        position = position_of(shop, machine, spot)
        if position < 0:
            position = -position
            open_booking(shop, machine, position, step, spot)
        booking = shop.bookings[position]
        is_timed_by_members = step.kind == BATCH and machine.first_run == machine.end_run
        booking.longest += sign * (not is_timed_by_members or work == spot.end - spot.start)
        booking.volume += sign * step.volume
        booking.members += sign
        if booking.members == 0:
            close_booking(shop, machine, position)
    for at in range(step.first_tool, step.end_tool):
        tool = shop.tools[at]
        hold(shop, tool, spot.start, spot.end + shop.profiles[tool].turnaround, sign)
    if sign < 0:
        spot.machine = NONE


@inline
def enter_wait(shop: Shop, index: int, sign: int) -> None:
    step = shop.steps[index]
    hold(shop, step.buffer, shop.spots[index].end, shop.spots[step.feeds].start, sign * step.volume)
    step.holds_buffer = sign > 0


@inline
def enter_order_tools(shop: Shop, order: Record, sign: int) -> None:
    for at in range(order.first_tool, order.end_tool):
        tool = shop.tools[at]
        hold(shop, tool, order.start, order.end + shop.profiles[tool].turnaround, sign)
    order.holds_tools = sign > 0


@inline
def measure_span(shop: Shop, order: Record) -> None:
    order.start, order.end = order.held_from, shop.spots[order.end_step - 1].end
    for index in range(order.first_step, order.end_step):
        order.start = min(order.start, shop.spots[index].start)


@inner
def take_off(shop: Shop, index: int) -> None:
    """Take off as much of an order as is on the board."""
    order = shop.orders[index]
    if order.holds_tools:
        enter_order_tools(shop, order, -1)
    for at in range(order.end_step - 1, order.first_step - 1, -1):
        if shop.steps[at].holds_buffer:
            enter_wait(shop, at, -1)
        if shop.spots[at].machine != NONE and not shop.steps[at].fixed:
            enter_step(shop, at, -1)
    order.placed = 0


@inner
def put_back(shop: Shop, index: int) -> None:
    """Put an order where it is kept."""
    order = shop.orders[index]
    order.placed, order.energy, order.cost = order.kept_placed, order.kept_energy, order.kept_cost
    if not order.placed:
        return
    for at in range(order.end_step - 1, order.first_step - 1, -1):
        shop.spots[at] = shop.kept[at]
        if not shop.steps[at].fixed:
            enter_step(shop, at, 1)
        if shop.steps[at].buffer != NONE:
            enter_wait(shop, at, 1)
    measure_span(shop, order)
    enter_order_tools(shop, order, 1)


@inline
def keep(shop: Shop, index: int) -> None:
    order = shop.orders[index]
    order.kept_placed, order.kept_energy, order.kept_cost = order.placed, order.energy, order.cost
    order.kept_end = order.end if order.placed else 0
    for at in range(order.first_step, order.end_step):
        shop.kept[at] = shop.spots[at]


@inline
def value_at(values: Table, order: Record, end: int) -> float:
    late = max(0, end - order.due)
    value = values[TARDINESS] * order.weight * late + values[LATE] * (late > 0)
    return value + values[FLOW] * end + values[OVERDUE] * max(0, end - order.deadline)


@inline
def _value(values: Table, order: Record, rank: int) -> float:
    if not order.placed:
        return values[UNPLACED]
    return value_at(values, order, order.end) + values[RANK] * rank


@inner
def appraise(shop: Shop, index: int) -> None:
    order, rank = shop.orders[index], 0
    for at in range(order.first_step, order.end_step if order.placed and shop.worths[RANK] else 0):
        spot = shop.spots[at]
        if shop.steps[at].fixed != GIVEN and shop.machines[spot.machine].is_ranked:
            rank += shop.bookings[position_of(shop, shop.machines[spot.machine], spot)].rank
    pressure = shop.totals[0].pressure * order.end * order.placed
    order.energy = _value(shop.prices, order, rank) + pressure
    order.cost = _value(shop.worths, order, rank) + pressure
