"""Recognises the structures for which there is an accelerator. None of this needs numba."""

from itertools import pairwise

from drumline.shop.fields import FOREVER, exact
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload


def is_permutation_shop(workload: Workload) -> bool:
    """One machine a stage, one route for all, and waits so tight that overtaking seldom pays."""
    routes, now = _waiting(workload), workload.problem.now
    if not (_is_plain(workload) and _has_one_route(routes) and len(routes) > 2):
        return False
    feeding = [step for route in routes for step in route.steps if step.feeds]
    return (
        workload.problem.objective[0] == "makespan"
        and all(
            _is_bare_discrete(step) and len(step.stage.machines) == 1 for step in routes[0].steps
        )
        and not any(
            route.order.release > now or route.order.deadline is not None for route in routes
        )
        and all(
            step.max_wait is not None and step.spec.min_wait <= step.max_wait for step in feeding
        )
        and bool(feeding)
        and _span(workload) < FOREVER
    )


def is_flow_shop(workload: Workload) -> bool:
    """One chain of stages for all, with identical machines: all discrete, or all running lots."""
    routes = _waiting(workload)
    if not (_is_plain(workload) and _has_one_route(routes) and len(routes) > 2):
        return False
    chain = routes[0].steps
    return (
        workload.problem.objective[0] not in ("run_rank", "peak_buffer", "extra_pieces")
        and all(len(step.feeders) <= 1 for step in chain)
        and (all(map(_is_bare_discrete, chain)) or all(map(_is_bare_lot, chain)))
        and all(step.max_wait is None and _is_same_on_all(step) for r in routes for step in r.steps)
        and _span(workload) < FOREVER
    )


def is_job_shop(workload: Workload) -> bool:
    """Any routes and eligibility, but only discrete work that may wait as long as it likes."""
    return (
        workload.problem.objective[0] == "makespan"
        and _is_plain(workload)
        and all(route.order.deadline is None for route in workload.routes)
        and all(
            _is_bare_discrete(step)
            and step.max_wait is None
            and all(step.work(m.id) > 0 for m in step.stage.machines if step.runs_on(m.id))
            for step in workload.steps()
        )
    )


def is_staged_shop(workload: Workload) -> bool:
    """What is left of each order is the end of one chain of stages with identical machines."""
    rests = [[step for step in route.steps if not step.history] for route in workload.routes]
    chain = [step.stage.id for step in max(rests, key=len, default=[])]
    return (
        sum(map(bool, rests)) > 2
        and len(set(chain)) == len(chain)
        and all(
            [step.stage.id for step in rest] == chain[len(chain) - len(rest) :]
            and all(step.feeds is fed for step, fed in pairwise(rest))
            and all(map(_is_same_on_all, rest))
            for rest in rests
        )
        and _span(workload) < FOREVER
    )


def is_stuck(route: Route, now: int) -> bool:
    """It needs a machine that is down for good, so no search could place it."""

    def is_gone(machine: Machine) -> bool:
        return any(start <= now and end >= FOREVER for start, end in merged(machine.unavailable))

    return any(
        step.history.stalled
        if step.history
        else all(is_gone(machine) for machine in step.stage.machines if step.runs_on(machine.id))
        for step in route.steps
    )


def is_pulled(route: Route) -> bool:
    """Discrete work that ends in an oven with a fixed programme."""
    last = route.steps[-1]
    ovens = [machine for machine in last.stage.machines if last.runs_on(machine.id)]
    before = route.steps[:-1]
    return (
        not route.started
        and not any(step.pin and step.pin.start is not None for step in route.steps)
        and all(oven.runs for oven in ovens)
        and all(step.stage.kind == "discrete" for step in before)
        and all(
            step.work(m.id) for step in before for m in step.stage.machines if step.runs_on(m.id)
        )
    )


def _waiting(workload: Workload) -> list[Route]:
    return [route for route in workload.routes if not route.started]


def _is_plain(workload: Workload) -> bool:
    """There are no shifts, and nothing is shared but the machines themselves."""
    problem = workload.problem
    return not (
        workload.shifts.exist
        or any(stage.buffer and stage.buffer.capacity is not None for stage in problem.stages)
        or any(rule.tools for stage in problem.stages for rule in stage.setups)
        or any(route.tools or route.sublot for route in workload.routes)
        or any(step.spec.tools or (step.pin and not step.history) for step in workload.steps())
    )


def _has_one_route(routes: list[Route]) -> bool:
    shapes = {
        frozenset((s.stage.id, s.feeds and s.feeds.stage.id) for s in r.steps) for r in routes
    }
    stage_counts = {(len(r.steps), len({step.stage.id for step in r.steps})) for r in routes}
    return len(shapes) == 1 and all(steps == stages for steps, stages in stage_counts)


def _is_bare_discrete(step: RouteStep) -> bool:
    volume = step.route.size * step.route.quantity
    fits = all(m.capacity is None or volume <= exact(m.capacity) for m in step.stage.machines)
    return step.stage.kind == "discrete" and not step.stage.setups and fits


def _is_bare_lot(step: RouteStep) -> bool:
    stage = step.stage
    is_uniform = all(rule.machine is None for rule in stage.setups)
    return stage.kind == "lot" and is_uniform and all(m.capacity is None for m in stage.machines)


def _is_same_on_all(step: RouteStep) -> bool:
    if isinstance(step.spec.duration, int) and isinstance(step.spec.per_piece, int):
        return True
    works = {step.work(m.id) if step.runs_on(m.id) else None for m in step.stage.machines}
    return len(works) == 1


def _span(workload: Workload) -> int:
    setup = max((r.duration for stage in workload.problem.stages for r in stage.setups), default=0)
    work = sum(step.work(None) + step.spec.min_wait + setup for step in workload.steps())
    return work + max(workload.problem.now, *(route.order.release for route in workload.routes))
