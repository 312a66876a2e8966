"""An order that is too large to travel as one is split into sub-lots."""

from collections.abc import Mapping

from drumline.shop.fields import exact
from drumline.shop.orders import Order, Step
from drumline.shop.plant import Stage

MAX_SUBLOTS = 1000


def largest_sublot(order: Order, stages: Mapping[str, Stage]) -> int:
    """The most pieces that keep to `max_sublot`, and fit some machine at every step."""
    most, size = min(order.quantity, order.max_sublot or order.quantity), order.size
    if most == 1 or size == 0:
        return most
    for step in order.steps or ():
        machines = stages[step.stage].machines if step.stage in stages else ()
        rooms = [machine.capacity for machine in machines if step.runs_on(machine.id)]
        if rooms and None not in rooms and _takes_room(step, stages[step.stage]):
            fit = exact(max(room or 0 for room in rooms)) // exact(1 if size is None else size)
            if fit == 0:
                return order.quantity  # Not even one piece fits, which the engine will say.
            most = min(most, fit)
    return most


def sublots(order: Order, stages: Mapping[str, Stage]) -> list[tuple[int | None, int]]:
    """Each sub-lot's number and pieces: full ones, then the rest. A whole order has no number."""
    most = largest_sublot(order, stages)
    if most >= order.quantity:
        return [(None, order.quantity)]
    firsts = range(0, order.quantity, most)[: MAX_SUBLOTS + 1]
    return [(n, min(most, order.quantity - first)) for n, first in enumerate(firsts, 1)]


def step_name(step: str, sublot: int | None) -> str:
    return step if sublot is None else f"{step}#{sublot}"


def _takes_room(step: Step, stage: Stage) -> bool:
    return stage.kind != "discrete" or bool(step.duration or step.per_piece)
