"""A true lower bound on the first objective, from each order alone and from each stage's load."""

from collections import defaultdict
from fractions import Fraction

from drumline.shop.fields import exact, plain
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Figures
from drumline.shop.workload import Workload


def lower_bound(workload: Workload) -> Figures:
    first = workload.problem.objective[0]
    return {first: lower_bounds(workload)[first]}


def lower_bounds(workload: Workload) -> Figures:
    routes = [route for route in workload.routes if not route.abandoned]
    spans = {step: span for route in routes for step, span in _alone(workload, route).items()}
    by_order = sorted(routes, key=lambda route: spans[route.steps[-1]][1])
    ends = list({r.id: (r.order, spans[r.steps[-1]][1]) for r in by_order}.values())
    late = [(o.weight, end - o.due) for o, end in ends if o.due is not None and end > o.due]
    bounds: Figures = {
        "makespan": max([0, *(end for _, end in ends), *_stage_ends(workload, spans)]),
        "total_tardiness": plain(sum((exact(w) * ticks for w, ticks in late), Fraction())),
        "late_orders": len(late),
        "total_flow_time": sum(end - order.release for order, end in ends),
        "run_rank": sum(
            not step.history and any(oven.runs for oven in step.stage.machines) for step in spans
        ),
    }
    return {name: bounds.get(name, 0) for name in workload.problem.objective}


def least_work(step: RouteStep) -> int:
    return min(step.work(m.id) for m in step.stage.machines if step.runs_on(m.id))


def _alone(workload: Workload, route: Route) -> dict[RouteStep, tuple[int, int]]:
    """Each step's earliest start and end with the whole plant to itself."""
    spans: dict[RouteStep, tuple[int, int]] = {}
    release = max(workload.problem.now, 0 if route.started else route.order.release)
    for step in route.steps:
        ready = max((spans[f][1] + f.spec.min_wait for f in step.feeders), default=0)
        if step.history:
            spans[step] = (step.history.start, step.history.end)
        elif step.stage.is_line:
            spans[step] = (spans[step.feeders[0]][0], ready + (step.stage.cycle or 0))
        else:
            start = max(ready, release)
            spans[step] = (start, start + least_work(step))
    return spans


def _stage_ends(workload: Workload, spans: dict[RouteStep, tuple[int, int]]) -> list[int]:
    """No stage ends before its machines have shared out its work."""
    waiting: dict[str, list[RouteStep]] = defaultdict(list)
    for step in spans:
        if not step.history:
            waiting[step.stage.id].append(step)
    ends = []
    for stage in workload.problem.stages:
        if not (steps := waiting[stage.id]) or stage.kind == "batch":
            continue
        first, width = min(spans[step][0] for step in steps), len(stage.machines)
        if stage.is_line:
            pieces = sum(step.route.quantity for step in steps)
            busy = ((pieces - 1) // width + 1) * (stage.cycle or 0)
        else:
            busy = -(-sum(least_work(step) for step in steps) // width)
        ends.append(first + busy + min(_tail(step) for step in steps))
    return ends


def _tail(step: RouteStep) -> int:
    """The least time from a step's end to its order's end."""
    ticks = 0
    while step.feeds and not step.feeds.history:
        ticks += step.spec.min_wait + least_work(step.feeds)
        step = step.feeds
    return ticks
