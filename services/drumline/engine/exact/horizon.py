"""How late a step may end without losing the best schedule."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction

from drumline.engine.bounds.resources import run_rank, works_of
from drumline.shop.fields import FOREVER, exact
from drumline.shop.plant import Stage
from drumline.shop.routes import Route
from drumline.shop.schedule import Figures
from drumline.shop.workload import Workload


def horizon_of(workload: Workload) -> int:
    """A tick by which some best schedule ends, if any valid one exists.

    After the last fixed event the plant repeats with the period of its oven programmes. A whole
    period in which nothing works, is set up or rests can be cut out of a schedule: that breaks
    no rule and worsens no objective. So each step adds at most its own time and one period.
    """
    problem = workload.problem
    period = math.lcm(*(m.repeat or 1 for stage in problem.stages for m in stage.machines))
    rest = max((tool.turnaround for tool in problem.tools), default=0)
    overheads = {stage.id: _overhead(stage) + rest + period for stage in problem.stages}
    in_turn = sum(
        step.spec.min_wait
        + (0 if step.history else max(works_of(step).values(), default=0))
        + overheads[step.stage.id]
        for step in workload.steps()
    )
    return max(tick for tick in _fixed_events(workload) if tick < FOREVER) + in_turn


def _overhead(stage: Stage) -> int:
    runs = [run.end - run.start for oven in stage.machines for run in oven.runs or ()]
    return max(runs, default=0) + max((rule.duration for rule in stage.setups), default=0)


def _fixed_events(workload: Workload) -> Iterator[int]:
    problem = workload.problem
    yield from (0, problem.now)
    for machine in (machine for stage in problem.stages for machine in stage.machines):
        yield from (tick for span in machine.unavailable for tick in span)
        yield from (run.end for run in machine.runs or ())
    yield from (tick for tool in problem.tools for o in tool.out for tick in (o.start, o.end))
    for step in workload.steps():
        yield step.history.end if step.history else step.route.order.release
        if step.pin and step.pin.start is not None:
            yield step.pin.start


def latest_ends(
    workload: Workload, earliest: dict[Route, int], ceilings: Figures, horizon: int
) -> dict[Route, int]:
    """When each route must end for no objective to pass its ceiling, with all others at best."""
    routes = [route for route in workload.routes if not route.abandoned]
    orders = {route.id: route.order for route in routes}
    best = dict.fromkeys(orders, 0)
    for route in routes:
        best[route.id] = max(best[route.id], earliest[route])
    latest = dict.fromkeys(orders, min(horizon, int(ceilings.get("makespan", horizon))))
    dues = {name: order.due for name, order in orders.items() if order.due is not None}
    late = {name: max(0, best[name] - due) for name, due in dues.items()}
    if "total_tardiness" in ceilings:
        scale = math.lcm(*(exact(order.weight).denominator for order in orders.values()))
        spare = Fraction(round(ceilings["total_tardiness"] * scale), scale)
        spare -= sum(exact(orders[name].weight) * ticks for name, ticks in late.items())
        for name, due in dues.items():
            if weight := exact(orders[name].weight):
                latest[name] = min(latest[name], due + late[name] + spare // weight)
    if ceilings.get("late_orders") == sum(map(bool, late.values())):
        latest |= {name: min(latest[name], due) for name, due in dues.items() if not late[name]}
    if "total_flow_time" in ceilings:
        least = sum(best[name] - order.release for name, order in orders.items())
        ticks = int(ceilings["total_flow_time"]) - least
        latest = {name: min(end, best[name] + ticks) for name, end in latest.items()}
    for name, order in orders.items():
        if order.deadline is not None:
            latest[name] = min(latest[name], order.deadline)
    return {route: latest[route.id] for route in routes}


def last_start_within_rank(stage: Stage, rank: int, horizon: int) -> int:
    ticks = range(horizon + 1)
    return bisect_left(ticks, rank + 1, key=lambda tick: run_rank(stage, None, tick)) - 1
