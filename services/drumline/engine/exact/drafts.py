"""Turns a model's decisions into a schedule that the checker has yet to judge."""

from collections import Counter
from typing import NamedTuple

from drumline.engine.exact.scope import Scope
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Operation, Schedule
from drumline.shop.workload import load_name


class Placement(NamedTuple):
    machine: str
    start: int
    end: int
    setup: int = 0
    load: object = None
    """Equal for the members of one load."""


def draft_of(scope: Scope, placements: dict[RouteStep, Placement]) -> Schedule:
    workload = scope.workload
    started = {(h.machine.id, h.load) for s in workload.steps() if (h := s.history) and h.machine}
    counts = Counter(machine for machine, load in started if load)
    names: dict[object, str] = {}
    for placed in sorted(placements.values(), key=lambda placed: placed.start):
        if placed.load is not None and placed.load not in names:
            counts[placed.machine] += 1
            names[placed.load] = load_name(placed.machine, counts[placed.machine])
    rows = (
        _started_row(step, scope) if step.history else _planned_row(step, placements[step], names)
        for step in workload.steps()
    )
    return Schedule(operations=tuple(rows))


def _planned_row(step: RouteStep, placed: Placement, names: dict[object, str]) -> Operation:
    machine, start, end, setup, load = placed
    return _row(step, machine=machine, start=start, end=end, setup=setup, load=names.get(load))


def _started_row(step: RouteStep, scope: Scope) -> Operation:
    history = step.history
    assert history is not None
    machine = history.machine.id if history.machine else None
    setup = scope.rows[step].setup if step in scope.rows else 0
    times = {"start": history.start, "end": history.end, "setup": setup}
    state = "done" if history.done else "running"
    return _row(step, machine=machine, load=history.load, extra=history.extra, state=state, **times)


def _row(step: RouteStep, **fields: object) -> Operation:
    route = step.route
    names = {"order": route.id, "step": step.id, "pieces": route.quantity, "sublot": route.sublot}
    return Operation.model_validate(names | fields)
