"""The capacity picture before solving: the least that each stage and tool has to do."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from drumline.shop.fields import FOREVER, exact
from drumline.shop.hours import Hours
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, Stage, Tool
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload


@dataclass(frozen=True)
class Demand:
    name: str
    kind: str
    """A stage's kind, or `tool`."""
    units: int
    """Machines, lanes or copies."""
    work: int
    """Ticks, summed over the units. A tool's include its turnaround."""
    setups: int
    span: int | None
    """The ticks from now that it takes, with downtime and shifts. None if it is never done."""


def demands_of(workload: Workload) -> list[Demand]:
    """Of the steps that have not started, each on its fastest machine."""
    waiting: dict[str, list[RouteStep]] = defaultdict(list)
    for step in workload.steps():
        if not step.history:
            waiting[step.stage.id].append(step)
    problem = workload.problem
    stages = [_on_stage(workload, stage, waiting[stage.id]) for stage in problem.stages]
    holds = _holds(workload.routes)
    return stages + [_on_tool(workload, tool, holds[tool.id]) for tool in problem.tools]


def bottleneck(demands: Sequence[Demand]) -> Demand | None:
    """The stage or tool that needs longest, if there is any work."""
    busy = [demand for demand in demands if demand.span != 0]
    return max(busy, key=lambda d: math.inf if d.span is None else d.span, default=None)


def _on_stage(workload: Workload, stage: Stage, steps: list[RouteStep]) -> Demand:
    now = workload.problem.now
    if stage.is_line:
        work = sum(step.route.quantity for step in steps) * (stage.cycle or 0)
    elif stage.kind == "batch":
        work = sum(_oven_time(group) for group in _by_family(steps).values())
    else:
        work = sum(map(_least_work, steps))
    setups, units = _least_setups(stage, steps), len(stage.machines)
    downtime = [
        (*span, 1) for machine in stage.machines for span in _stops(workload, stage, machine)
    ]
    span = _span(work + setups, units, downtime, now)
    if any(oven.runs for oven in stage.machines):
        spans = [_programme_span(group, now) for group in _by_family(steps).values()]
        span = _longest([span, *spans])
    return Demand(stage.id, stage.kind, units, work, setups, span)


def _stops(workload: Workload, stage: Stage, machine: Machine) -> list[tuple[int, int]]:
    return merged(machine.unavailable) if stage.unattended else workload.shifts.stops(machine)


def _by_family(steps: list[RouteStep]) -> dict[str | None, list[RouteStep]]:
    groups = defaultdict(list)
    for step in steps:
        groups[step.family].append(step)
    return groups


def _volume(step: RouteStep) -> Fraction:
    return step.route.size * step.route.quantity


def _time_on(step: RouteStep, machine: Machine) -> int:
    runs = [run.end - run.start for run in machine.runs or () if run.recipe == step.family]
    return max(step.work(machine.id), min(runs, default=0))


def _able(step: RouteStep) -> list[Machine]:
    """Its machines, less the ovens whose programme lacks its recipe, unless all of them do."""
    listed = [machine for machine in step.stage.machines if step.runs_on(machine.id)]
    able = [m for m in listed if not m.runs or any(r.recipe == step.family for r in m.runs)]
    return able or listed


def _least_work(step: RouteStep) -> int:
    if step.stage.is_line:
        return step.stage.cycle or 0
    return min(_time_on(step, machine) for machine in _able(step))


def _oven_time(steps: list[RouteStep]) -> int:
    """For one recipe: the largest oven filled to the brim, with the longest steps together."""
    capacities = {oven.capacity for step in steps for oven in _able(step)}
    room = max(exact(FOREVER if capacity is None else capacity) for capacity in capacities)
    ticks, loads, volume = 0, 0, Fraction()
    for step in sorted(steps, key=_least_work, reverse=True):
        volume += _volume(step)
        needed = max(1, math.ceil(volume / room)) if room else 1
        ticks, loads = ticks + (needed - loads) * _least_work(step), needed
    return ticks


def _programme_span(steps: list[RouteStep], now: int) -> int | None:
    """For one recipe: until the programme's runs have offered room for it all."""
    able = {oven.id: oven for step in steps for oven in _able(step)}.values()
    if not all(oven.runs for oven in able):
        return 0
    volume = sum(map(_volume, steps), Fraction())

    def has_room(ticks: int) -> bool:
        offers = [(_runs(oven, steps[0].family, now, now + ticks), oven.capacity) for oven in able]
        room = sum(runs * (volume if size is None else exact(size)) for runs, size in offers)
        return room >= volume and any(runs for runs, _ in offers)

    ticks = bisect_left(range(FOREVER), True, key=has_room)
    return None if ticks == FOREVER else ticks


def _runs(oven: Machine, recipe: str | None, since: int, until: int) -> int:
    count = 0
    for run in oven.runs or ():
        if run.recipe == recipe and oven.repeat:
            first = max(0, -((run.start - since) // oven.repeat))
            count += max(0, (until - run.end) // oven.repeat - first + 1)
        elif run.recipe == recipe:
            count += since <= run.start and run.end <= until
    return count


def _least_setups(stage: Stage, steps: list[RouteStep]) -> int:
    """Each family's cheapest, once. Outside lots, each machine's first family may need none."""
    is_lot = stage.kind == "lot"
    families = list(_by_family([step for step in steps if is_lot or _least_work(step)]))
    if None in families:  # After a load with no recipe, an oven needs no setup.
        return 0
    rules = [rule for rule in stage.setups if not (is_lot and rule.from_family)]

    def cheapest(family: str | None) -> int:
        durations = []
        for rule in rules:
            if rule.to_family in (None, family):
                durations.append(rule.duration)
                if rule.from_family is None and rule.machine is None:
                    return min(durations)
        # With no rule for every case, a change is free unless each other family is named.
        named = {r.from_family for r in rules if r.to_family in (None, family) and not r.machine}
        return min(durations, default=0) if not is_lot and named >= {*families} - {family} else 0

    setups = sorted(map(cheapest, families), reverse=True) if rules else []
    return sum(setups if is_lot else setups[len(stage.machines) :])


class _Hold(NamedTuple):
    ticks: int
    step: RouteStep | None
    """None for a hold through a whole order."""


def _holds(routes: Sequence[Route]) -> dict[str, list[_Hold]]:
    """For each tool, the holds on it, each as short as it can be."""
    holds = defaultdict(list)
    for route in routes:
        ends: dict[RouteStep, int] = {}
        for step in (step for step in route.steps if not step.history):
            ready = (ends[f] + f.spec.min_wait for f in step.feeders if f in ends)
            ends[step] = max(ready, default=0) + _least_work(step)
            for name in step.spec.tools:
                holds[name].append(_Hold(_least_work(step), step))
        for name in route.tools if ends else ():
            holds[name].append(_Hold(max(ends.values()), None))
    return holds


def _on_tool(workload: Workload, tool: Tool, holds: list[_Hold]) -> Demand:
    now, work = workload.problem.now, sum(hold.ticks + tool.turnaround for hold in holds)
    # Nothing waits for a copy's last turnaround.
    needed = work - tool.turnaround * min(tool.count, len(holds))
    span = _span(needed, tool.count, tool.absences(), now)
    # A step's own tool does its work only while it and one of those machines are on shift.
    attended = [(t, s) for t, s in holds if s and not (s.stage.unattended or s.stage.is_line)]
    hours = {workload.shifts.hours(m.id, [tool.id]) for _, s in attended for m in _able(s)}
    opened = merged(span for each in hours for span in zip(each.starts, each.ends, strict=True))
    off_shift = [(*gap, tool.count) for gap in Hours(opened).closed]
    on_shift = _span(sum(ticks for ticks, _ in attended), tool.count, off_shift, now)
    return Demand(tool.id, "tool", tool.count, work, 0, _longest([span, on_shift]))


def _longest(spans: list[int | None]) -> int | None:
    return None if None in spans else max(span or 0 for span in spans)


def _span(work: int, units: int, absences: Sequence[tuple[int, int, int]], now: int) -> int | None:
    """How long the units take over the work, given spans of (start, end, units missing)."""
    changes: dict[int, int] = defaultdict(int, {FOREVER: 0})
    for start, end, missing in absences:
        changes[min(FOREVER, max(now, start))] -= missing
        changes[min(FOREVER, max(now, end))] += missing
    tick = now
    for change in sorted(changes):
        offered = max(0, units) * (change - tick)
        if work <= offered:
            return tick - now + (-(-work // units) if work else 0)
        work, tick, units = work - offered, change, units + changes[change]
    return None
