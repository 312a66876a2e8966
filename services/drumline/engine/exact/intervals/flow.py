"""Constraints on an order's way through the plant: its waits, buffers and tools."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from drumline.engine.exact.formulation import Sum
from drumline.engine.exact.intervals.variables import Variables
from drumline.shop.plant import Stage, Tool
from drumline.shop.routes import Route, RouteStep


def steps_wait_for_their_parts(v: Variables) -> None:
    """Other releases, and pins, are in the windows."""
    for step, times in v.times.items():
        is_lot = step.stage.kind == "lot"
        needs_parts = times.setup_start if is_lot else times.start
        if is_lot and not step.route.started:
            v.model.add(needs_parts >= step.route.order.release)
        for feeder in step.feeders:
            v.model.add(needs_parts >= v.end_of(feeder) + feeder.spec.min_wait)


def parts_do_not_wait_too_long(v: Variables) -> None:
    for step, times in v.times.items():
        for feeder in step.feeders:
            if (limit := feeder.max_wait) is not None:
                v.model.add(times.start <= v.end_of(feeder) + limit)


def buffers_do_not_overflow(v: Variables) -> None:
    for stage in v.problem.stages:
        if stage.buffer and stage.buffer.capacity is not None:
            spans, volumes = waiting(v, stage, v.problem.now)
            if (room := v.room(stage.buffer.capacity, sum(volumes))) < sum(volumes):
                v.model.add_cumulative(spans, volumes, room)


def waiting(v: Variables, stage: Stage, since: int) -> tuple[list[cp_model.IntervalVar], list[int]]:
    """When parts stand in front of a stage from some tick on, and how much room they take."""
    spans, volumes = [], []
    for step in (step for step in v.workload.steps() if step.stage is stage):
        for feeder in step.feeders:
            made = max(since, feeder.history.end) if feeder.history else v.times[feeder].end
            if not (step.history and isinstance(made, int) and made >= step.history.start):
                spans.append(v.span(made, v.start_of(step)))
                volumes.append(v.volumes[step.route])
    return spans, volumes


def tools_are_not_overbooked(v: Variables) -> None:
    holders: dict[str, list[list[RouteStep]]] = defaultdict(list)
    for route in v.workload.routes:
        for name, steps in _holds(route):
            holders[name].append(steps)
    for tool in v.problem.tools:
        claims, missing = list(v.setup_claims[tool.id]), tool.absences()
        for steps in holders[tool.id]:
            ends = [step.history.end for step in steps if step.history]
            if len(ends) == len(steps) and max(ends) <= v.problem.now:
                missing.append((v.problem.now, max(ends) + tool.turnaround, 1))
            else:
                claims.append(_hold(v, steps, tool))
        demands = [1] * len(claims)
        for start, end, copies in _shortages(missing, v.problem.now, v.longest):
            claims.append(v.model.new_fixed_size_interval_var(start, end - start, ""))
            demands.append(min(copies, tool.count))
        if sum(demands) > tool.count:
            v.model.add_cumulative(claims, demands, tool.count)


def _holds(route: Route) -> Iterator[tuple[str, list[RouteStep]]]:
    yield from ((name, route.steps) for name in route.tools)
    yield from ((name, [step]) for step in route.steps for name in step.spec.tools)


def _hold(v: Variables, steps: list[RouteStep], tool: Tool) -> cp_model.IntervalVar:
    """From the first start of some steps to their last end, and the rest after it."""
    started = [step.history.end for step in steps if step.history]
    if started:
        start: Sum = v.problem.now
    elif len(firsts := [step for step in steps if step is steps[0] or not step.feeders]) == 1:
        start = v.times[steps[0]].start
    else:
        start = v.number(0, v.longest)
        v.model.add_min_equality(start, [v.times[step].start for step in firsts])
    end = v.end_of(steps[-1])
    if started:
        end = v.number(0, v.longest)
        v.model.add_max_equality(end, [v.end_of(steps[-1]), max(started)])
    least, step = 0, None if started else steps[0]
    while step in steps:
        least, step = least + v.scope.windows[step].least, step.feeds
    return v.span(start, end + tool.turnaround, least + tool.turnaround)


def _shortages(
    missing: list[tuple[int, int, int]], since: int, until: int
) -> Iterator[tuple[int, int, int]]:
    """The same copies missing, as spans that do not overlap."""
    changes: Counter[int] = Counter()
    for start, end, copies in missing:
        if max(start, since) < min(end, until):
            changes[max(start, since)] += copies
            changes[min(end, until)] -= copies
    level = 0
    for tick, following in pairwise(sorted(changes)):
        if level := level + changes[tick]:
            yield tick, following, level
