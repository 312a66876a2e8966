"""The eight objectives as sums over a model's variables.

Each is at least the schedule's true figure and can equal it, which is enough for minimising.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from drumline.engine.exact.coverage import weight_scale
from drumline.engine.exact.formulation import Formulation, Sum, total
from drumline.shop.fields import exact
from drumline.shop.orders import Order
from drumline.shop.routes import Route, RouteStep


class Goal(NamedTuple):
    amount: Sum
    scale: int = 1
    """The model's units in one unit of the figure."""


class _Ending(NamedTuple):
    order: Order
    last_steps: list[RouteStep]
    """Those that have not started."""
    floor: int
    """It cannot end sooner."""


def _endings(form: Formulation) -> Iterator[_Ending]:
    by_order: dict[str, list[Route]] = {}
    for route in form.workload.routes:
        if not route.abandoned:
            by_order.setdefault(route.id, []).append(route)
    for routes in by_order.values():
        last = [route.steps[-1] for route in routes if not route.steps[-1].history]
        ends = [step.history.end for route in routes for step in route.steps if step.history]
        ends += [(window := form.scope.windows[step]).earliest + window.least for step in last]
        yield _Ending(routes[0].order, last, max(ends))


def makespan(form: Formulation) -> Goal:
    endings = list(_endings(form))
    floor = max((ending.floor for ending in endings), default=0)
    return Goal(floor + form.overrun([s for ending in endings for s in ending.last_steps], floor))


def total_tardiness(form: Formulation) -> Goal:
    scale, terms = weight_scale(form.workload), []
    for order, last, floor in _endings(form):
        if order.due is not None and order.weight:
            ticks = max(0, floor - order.due) + form.overrun(last, max(floor, order.due))
            terms.append(int(exact(order.weight) * scale) * ticks)
    return Goal(total(terms), scale)


def late_orders(form: Formulation) -> Goal:
    dated = [(end, end.order.due) for end in _endings(form) if end.order.due is not None]
    return Goal(total(1 if e.floor > due else form.overruns(e.last_steps, due) for e, due in dated))


def total_flow_time(form: Formulation) -> Goal:
    endings = _endings(form)
    return Goal(total(end - o.release + form.overrun(last, end) for o, last, end in endings))


GOALS: dict[str, Callable[[Formulation], Goal]] = {
    "makespan": makespan,
    "total_tardiness": total_tardiness,
    "late_orders": late_orders,
    "total_flow_time": total_flow_time,
    "total_setup": lambda form: Goal(form.setup_ticks()),
    "extra_pieces": lambda _: Goal(0),  # Only a line takes filler, and no model states a line.
    "run_rank": lambda form: Goal(form.ranks()),
    "peak_buffer": lambda form: Goal(form.buffer_peaks(), form.volume_scale),
}
