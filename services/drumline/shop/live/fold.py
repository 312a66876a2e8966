"""Applies one fact to a plant's state. The same facts always give the same state."""

from collections.abc import Callable
from dataclasses import replace

from drumline.shop.consistency import PlantIndex
from drumline.shop.errors import InputError, parse, under
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, TIME_PASSED, Fact, TimePassed
from drumline.shop.live import floor, order_book, resources, retirement, tool_service, tool_uses
from drumline.shop.live.plant_change import plant_changed
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Progress
from drumline.shop.problem import parse_problem


def _time_passed(state: ShopState, fact: Fact) -> ShopState:
    parse(TimePassed, fact.data)
    return state


_HANDLERS: dict[str, Callable[[ShopState, Fact], ShopState]] = {
    "order.created": order_book.order_created,
    "order.changed": order_book.order_changed,
    "order.cancelled": order_book.order_cancelled,
    "machine.down": resources.machine_down,
    "machine.up": resources.machine_up,
    "operation.started": floor.operation_started,
    "operation.finished": floor.operation_finished,
    "operation.progressed": floor.operation_progressed,
    "operation.scrapped": floor.operation_scrapped,
    "tool.out": resources.tool_out,
    "tool.back": resources.tool_back,
    "plant.changed": plant_changed,
    TIME_PASSED: _time_passed,
    CLOCK_TICKED: lambda state, _: state,
}
_NEVER_FINISHING = ("order.created", "operation.started", "operation.progressed")


def apply(state: ShopState | None, fact: Fact) -> ShopState:
    """Raises `InputError`, with places inside the event's `data`, if the fact cannot be true."""
    if fact.type == PLANT_OPENED:
        return _opened(fact)
    assert state is not None, "a plant's first fact opens it"
    # A service may have run out since the last fact, and this one may already use the copy.
    state = tool_service.ended(replace(state, sequence=fact.sequence, now=fact.now))
    try:
        state = _HANDLERS[fact.type](state, fact)
    except InputError as error:
        raise InputError(under(("data",), error.faults)) from None
    if fact.type.startswith(("operation.", "order.")):
        for order in (fact.data.get("order") or fact.data["id"], *fact.presumed.get("remakes", ())):
            state = _after_change_to(state, order, fact)
    return tool_service.ended(state)


def apply_stored(state: ShopState | None, fact: Fact) -> ShopState:
    """The release that accepted it may have retired a finished order a little sooner or later."""
    if state and fact.type.startswith(("operation.", "order.")):
        order = fact.data.get("order") or fact.data.get("id")
        if fact.type == "order.created" and order in state.finished:
            state = retirement.without(state, {order})
        elif fact.type != "order.created" and isinstance(order, str) and order not in state.orders:
            return replace(state, sequence=fact.sequence, now=fact.now)
    return apply(state, fact)


def _after_change_to(state: ShopState, order: str, fact: Fact) -> ShopState:
    if fact.type in ("order.changed", "order.cancelled"):
        state = tool_uses.after_change_to(state, order)
    is_given_up = order in state.cancelled
    if fact.type in _NEVER_FINISHING and order not in state.finished and not is_given_up:
        return state
    return retirement.after_change_to(state, order)


def _opened(fact: Fact) -> ShopState:
    problem = parse_problem(fact.data)
    progress: dict[str, dict[str, Progress]] = {}
    for report in problem.progress:
        progress.setdefault(report.order, {})[report.step] = report
    state = ShopState(
        problem.plant,
        PlantIndex(problem),
        fact.sequence,
        fact.now,
        {order.id: order for order in problem.orders},
        progress,
        frozenset(problem.cancelled),
    )
    return retirement.reviewed(tool_uses.reviewed(state))
