"""The part of a live plant that a search may change: past the frozen window, up to the horizon."""

from drumline.engine.drafting import rows_of
from drumline.shop.fields import FOREVER
from drumline.shop.orders import Order, Progress
from drumline.shop.problem import Problem, SetupBegun
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Operation, Schedule
from drumline.shop.workload import Workload

MOST_NEAR_ORDERS = 400
"""A search of about a second achieves little with more."""


def looking_ahead(workload: Workload, current: Schedule, tick: int) -> Problem:
    """The plant at a later tick, if the floor keeps to the schedule. So any search leaves what
    starts before then alone, as work that has started."""
    problem = _without_lost_deadlines(workload.problem, current)
    if tick <= problem.now:
        return problem
    reports = {(report.order, report.step): report for report in problem.progress}
    families, begun = {entry.machine: entry for entry in problem.set_up_for}, []
    for step, row in rows_of(workload, current).items():
        key, history = (row.order, row.step), step.history
        if row.start < tick and not (history and (history.done or history.stalled)):
            reports[key] = _as_planned(step, row, reports.get(key), tick)
            if not history and row.end > row.start:
                families.pop(row.machine or "", None)
        elif row.machine and not history and row.start - row.setup < tick:
            begun.append(
                SetupBegun(machine=row.machine, family=step.family, start=row.start - row.setup)
            )
    ahead = {"now": tick, "progress": tuple(reports.values()), "setups_begun": tuple(begun)}
    return problem.model_copy(update=ahead | {"set_up_for": tuple(families.values())})


def near_part(problem: Problem, current: Schedule, horizon: int) -> Problem:
    """Without the orders that neither start before the horizon nor would have to."""
    spans: dict[str, tuple[int, int]] = {}
    for row in current.operations:
        start, end = spans.get(row.order, (FOREVER, 0))
        spans[row.order] = (min(start, row.start), max(end, row.end))

    def needed_at(order: Order) -> int:
        start, end = spans.get(order.id, (order.release, order.release))
        return min(start, max(order.release, _first_date(order) - (end - start)))

    started = {report.order for report in problem.progress}
    is_bound = {o.id: o.id in started or bool(o.pins) or o.promised for o in problem.orders}
    waiting = sorted((needed_at(o), o.id) for o in problem.orders if not is_bound[o.id])
    near = {name for tick, name in waiting[:MOST_NEAR_ORDERS] if tick < horizon}
    if len(near) == len(waiting):
        return problem
    orders = tuple(order for order in problem.orders if is_bound[order.id] or order.id in near)
    return problem.model_copy(update={"orders": orders})


def horizon_of(problem: Problem) -> int:
    return problem.now + (problem.settings.horizon or FOREVER)


def _as_planned(step: RouteStep, row: Operation, report: Progress | None, tick: int) -> Progress:
    report = report or Progress(
        order=row.order, step=row.step, state="running", machine=row.machine, start=row.start
    )
    if row.end > tick:
        return report
    made = {"pieces": step.route.quantity + row.extra, "counted_at": row.end} if row.extra else {}
    return report.model_copy(update={"state": "done", "end": row.end} | made)


def _without_lost_deadlines(problem: Problem, current: Schedule) -> Problem:
    """A search would leave such an order out. Its deadline becomes due, and it gets no later."""
    if not (lost := {v.order for v in current.violations if v.rule == "deadline"}):
        return problem
    ends = {result.order: result.end for result in current.orders}
    orders = (
        order.model_copy(update={"deadline": ends.get(order.id), "due": _first_date(order)})
        if order.id in lost
        else order
        for order in problem.orders
    )
    return problem.model_copy(update={"orders": tuple(orders)})


def _first_date(order: Order) -> int:
    return min((date for date in (order.due, order.deadline) if date is not None), default=FOREVER)
