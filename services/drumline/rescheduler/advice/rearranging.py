"""A search for the new order's earliest end, in which every other order's dates are deadlines."""

from collections import defaultdict

from drumline.engine.budget import Budget
from drumline.engine.live.window import MOST_NEAR_ORDERS
from drumline.engine.repair import repair
from drumline.engine.solving import solve
from drumline.rescheduler.advice.harm import Harm
from drumline.shop.orders import Order, Pin
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of

_ITERATIONS = 3000
"""Not seconds, so that the same state always gets the same date."""


def rearranged(
    problem: Problem, harm: Harm, order: str, start: Schedule, budget: Budget
) -> Schedule | None:
    """`problem` and `start` have the new order. The result may move anything that is not frozen."""
    if len(problem.orders) > MOST_NEAR_ORDERS:
        return None
    ends = {result.order: result.end for result in harm.live.orders}
    pins: dict[str, dict[str, Pin]] = defaultdict(dict)
    for (name, step), row in harm.frozen.items():
        pins[name][step] = Pin(step=step, machine=row.machine, start=row.start)
    orders = tuple(
        o.model_copy(update={"due": 0, "weight": 1})
        if o.id == order
        else _held_to_its_dates(o, ends.get(o.id), pins[o.id])
        for o in problem.orders
    )
    others = (name for name in problem.objective if name not in ("total_tardiness", "late_orders"))
    objective = ("total_tardiness", *others)
    workload = workload_of(problem.model_copy(update={"orders": orders, "objective": objective}))
    counted = Budget(budget.seconds_left, budget.cancelled, _ITERATIONS)
    return solve(workload, counted, 0, warm_starts=[repair(workload, start)], in_background=True)


def _held_to_its_dates(order: Order, end: int | None, frozen: dict[str, Pin]) -> Order:
    dates = [max(date, end or 0) for date in (order.due, order.deadline) if date is not None]
    pins = tuple(({pin.step: pin for pin in order.pins} | frozen).values())
    deadline = order.deadline if end is None else min(dates, default=None)
    return order.model_copy(update={"due": None, "deadline": deadline, "pins": pins})
