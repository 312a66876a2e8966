"""Applies one fact to a plant's state. The same facts always give the same state."""

from collections.abc import Callable
from dataclasses import replace

from drumline.shop.consistency import PlantIndex
from drumline.shop.errors import InputError, under
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, Fact
from drumline.shop.live import floor, order_book, resources, retirement
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Progress
from drumline.shop.problem import parse_problem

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
    "plant.changed": resources.plant_changed,
    CLOCK_TICKED: lambda state, _: state,
}
_NEVER_FINISHING = ("order.created", "operation.started", "operation.progressed")


def apply(state: ShopState | None, fact: Fact) -> ShopState:
    """Raises `InputError`, with places inside the event's `data`, if the fact cannot be true."""
    if fact.type == PLANT_OPENED:
        return _opened(fact)
    assert state is not None, "a plant's first fact opens it"
    try:
        state = _HANDLERS[fact.type](replace(state, sequence=fact.sequence, now=fact.now), fact)
    except InputError as error:
        raise InputError(under(("data",), error.faults)) from None
    if fact.type.startswith(("operation.", "order.")):
        order = fact.data.get("order") or fact.data["id"]
        stays_open = fact.type in _NEVER_FINISHING and order not in state.finished
        return state if stays_open else retirement.after_change_to(state, order)
    return retirement.reviewed(state) if fact.type == "plant.changed" else state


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
    return retirement.reviewed(state)
