"""Which plants the models state, and for which of those they hold every valid schedule."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from drumline.engine.bounds.resources import open_stages, works_of
from drumline.engine.exact.horizon import horizon_of
from drumline.shop.fields import exact
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload

# CP-SAT reports its bound as a float, and a schedule its figures.
_LARGEST_SUM = 2**48


def is_stated(workload: Workload) -> bool:
    if workload.shifts.exist or settled_lots(workload) is None:
        return False
    if any(s.stage.is_line or (s.history and s.history.stalled) for s in workload.steps()):
        return False
    routes, count = workload.routes, sum(len(route.steps) for route in workload.routes)
    weights = sum(exact(route.order.weight) for route in routes) * weight_scale(workload)
    volumes = sum(route.size * len(route.steps) * route.quantity for route in routes)
    span = horizon_of(workload) - min([0, *(route.order.due or 0 for route in routes)])
    return span * max(weights, count) < _LARGEST_SUM > volumes * volume_scale(workload)


def is_exhaustive(workload: Workload) -> bool:
    """False where the checker allows something that the models do not, so they prove nothing."""
    joinable = open_stages(workload)
    for route in workload.routes:
        planned = [step for step in route.steps if not step.history]
        lot_stages = [step.stage.id for step in route.steps if step.stage.kind == "lot"]
        if planned and len(set(lot_stages)) < len(lot_stages):
            return False  # The models keep such an order in lots of its own.
        if any(step.stage.id in joinable for step in planned):
            return False
        # If it can end at this very tick, its resting tools are nobody's fault.
        is_held = route.started and route.tools and planned
        if is_held and all(0 in works_of(step).values() for step in planned):
            return False
    return True


def suits_grid(workload: Workload) -> bool:
    """Discrete stages and free ovens with one time for each recipe, and nothing else to share."""
    counts_buffers = "peak_buffer" in workload.problem.objective
    for stage in workload.problem.stages:
        is_limited = stage.buffer and (counts_buffers or stage.buffer.capacity is not None)
        if is_limited or stage.setups or any(machine.runs for machine in stage.machines):
            return False
    lengths: dict[tuple[str, str | None], int] = {}
    for step in workload.steps():
        if step.stage.kind == "lot" or step.spec.tools or step.route.tools:
            return False
        for machine, work in () if step.history else works_of(step).items():
            is_oven = step.stage.kind == "batch"
            if not work or (is_oven and lengths.setdefault((machine, step.family), work) != work):
                return False
    return True


def lot_stages_ahead(route: Route) -> tuple[str, ...]:
    return tuple(sorted(s.stage.id for s in route.steps if s.stage.kind == "lot" and not s.history))


def settled_lots(workload: Workload) -> dict[Route, Route] | None:
    """The first member of each started lot, by member. None if some lot cannot stay together."""
    lots: dict[str, list[RouteStep]] = defaultdict(list)
    for step in workload.steps():
        if step.stage.kind == "lot" and step.history and step.history.load:
            lots[step.history.load].append(step)
    company: dict[Route, list[Route]] = {}
    for steps in lots.values():
        members = [r for r in dict.fromkeys(step.route for step in steps) if lot_stages_ahead(r)]
        for route in members:
            is_alike = lot_stages_ahead(route) == lot_stages_ahead(members[0])
            if company.setdefault(route, members) != members or not is_alike:
                return None
            if len(members) > 1 and visits_a_lot_stage_twice(route):
                return None
    return {route: members[0] for route, members in company.items()}


def visits_a_lot_stage_twice(route: Route) -> bool:
    stages = lot_stages_ahead(route)
    return len(set(stages)) < len(stages)


def weight_scale(workload: Workload) -> int:
    return _scale(map(exact, {route.order.weight for route in workload.routes}))


def volume_scale(workload: Workload) -> int:
    return _scale(route.size for route in workload.routes)


def _scale(amounts: Iterable[Fraction]) -> int:
    """The least factor that makes them all whole."""
    return math.lcm(*{amount.denominator for amount in amounts})
