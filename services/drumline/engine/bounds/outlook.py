"""How soon each step can start and each order end, with the whole plant to itself."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from drumline.engine.bounds.resources import (
    machine_states,
    open_stages,
    run_starts,
    setup_rule,
    works_of,
)
from drumline.shop.fields import FOREVER
from drumline.shop.hours import ALWAYS_OPEN
from drumline.shop.orders import Order
from drumline.shop.plant import Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload

_MOST_STEPS_IN_DETAIL = 4000


@dataclass(eq=False, slots=True)
class Task:
    """A step that has not started."""

    step: RouteStep
    works: dict[str, int]
    work: int
    """The least on any machine."""
    ready: int = 0
    """When its parts can be there."""
    start: int = 0
    end: int = 0
    tail: int = 0
    """The least time from its end to its order's end."""
    lead: int = 0
    """The least time from `ready` to `end`."""


class Outlook:
    def __init__(self, workload: Workload) -> None:
        self.workload, self.problem, self.now = workload, workload.problem, workload.problem.now
        self.is_small = sum(len(route.steps) for route in workload.routes) <= _MOST_STEPS_IN_DETAIL
        self.states = machine_states(workload)
        self.joinable = open_stages(workload)
        """A step that joins a load there pays no setup, and keeps to no programme or shift."""
        self.tasks: dict[str, list[Task]] = {stage.id: [] for stage in self.problem.stages}
        self.by_route: dict[Route, list[Task]] = {}
        self.ends: dict[str, int] = defaultdict(int)
        self.orders: dict[str, Order] = {}
        self._works: dict[object, tuple[dict[str, int], int]] = {}
        self._lot_setups: dict[tuple[str, str | None], int] = {}
        self._is_plain = {stage.id: self._has_plain_timing(stage) for stage in self.problem.stages}
        for route in workload.routes:
            if not route.abandoned:
                self._follow(route)

    @cached_property
    def setups_from(self) -> int:
        return min([self.now, *(setup.start for setup in self.problem.setups_begun)])

    def lot_setup(self, stage: Stage, family: str | None) -> int:
        if stage.kind != "lot" or stage.id in self.joinable:
            return 0
        if (key := (stage.id, family)) not in self._lot_setups:
            rules = (setup_rule(stage, machine.id, None, family) for machine in stage.machines)
            self._lot_setups[key] = min(rule.duration if rule else 0 for rule in rules)
        return self._lot_setups[key]

    def _has_plain_timing(self, stage: Stage) -> bool:
        """Whether a step can start there as soon as its parts are ready, as far as is reckoned."""
        if stage.is_line or stage.kind == "lot":
            return False
        is_busy = any(self.states[machine.id].busy_until > self.now for machine in stage.machines)
        has_runs = any(machine.runs for machine in stage.machines)
        return not (has_runs or (self.is_small and (is_busy or self.workload.shifts.exist)))

    def _follow(self, route: Route) -> None:
        release = 0 if route.started else route.order.release
        size = (route.quantity, route.size.numerator, route.size.denominator)
        tasks: dict[RouteStep, Task] = {}
        now, last_end = self.now, 0
        for step in route.steps:
            if step.history:
                last_end = max(last_end, step.history.end)
                continue
            ready = release
            for feeder in step.feeders:
                made = feeder.history.end if feeder.history else tasks[feeder].end
                if (made := made + feeder.spec.min_wait) > ready:
                    ready = made
            # Steps are mostly alike in their times or of one product, so this is mostly looked up.
            spec, stage = step.spec, step.stage.id
            key: object = (id(step if step.pin else spec), size)
            if isinstance(spec.duration, int) and spec.per_piece == 0 and not step.pin:
                key = (stage, spec.duration, size)
            if (known := self._works.get(key)) is None:
                works = works_of(step)
                known = self._works[key] = works, min(works.values(), default=0)
            works, work = known
            start = ready if ready > now else now
            task = tasks[step] = Task(step, works, work, ready, start, start + work, 0, work)
            if step.pin or not self._is_plain[stage]:
                self._time(task, tasks)
            self.tasks[stage].append(task)
            if task.end > last_end:
                last_end = task.end
        for step, task in reversed(tasks.items()):
            if step.feeds and (fed := tasks.get(step.feeds)):
                task.tail = step.spec.min_wait + fed.lead + fed.tail
        self.by_route[route] = list(tasks.values())
        self.orders[route.id] = route.order
        self.ends[route.id] = max(self.ends[route.id], last_end)

    def _time(self, task: Task, others: dict[RouteStep, Task]) -> None:
        step, stage = task.step, task.step.stage
        if stage.is_line:
            self._time_on_line(task, others.get(step.feeders[0]))
            return
        if setup := self.lot_setup(stage, step.family):
            task.start = max(self.now, max(task.ready, self.setups_from) + setup)
            task.lead += setup
        if step.pin and step.pin.start is not None:
            task.start = max(task.start, step.pin.start)
        task.end = task.start + task.work
        if stage.id not in self.joinable and (task.work or stage.kind != "discrete"):
            spans = self._spans(task)
            if (end := min((end for _, end in spans), default=FOREVER)) < FOREVER:
                task.start, task.end = min(spans)[0], end
                if stage.kind == "batch" and not self.workload.shifts.exist:
                    task.work = task.lead = min(end - start for start, end in spans)

    def _spans(self, task: Task) -> list[tuple[int, int]]:
        """Its earliest start and end on each machine, or in each recurring run."""
        step, stage, spans = task.step, task.step.stage, []
        for machine in stage.machines:
            if (work := task.works.get(machine.id)) is None:
                continue
            start = max(task.start, self.states[machine.id].busy_until)
            for run in machine.runs or ():
                if run.recipe == step.family and run.end - run.start >= work:
                    firsts = run_starts(machine, run.start, start, FOREVER)[:1]
                    spans += [(first, first + run.end - run.start) for first in firsts]
            if not machine.runs:
                hours = self.workload.shifts.hours(machine.id, step.spec.tools)
                runs_on = stage.unattended or hours is ALWAYS_OPEN
                spans.append((start, start + work if runs_on else hours.end_of(start, work)))
        return spans

    def _time_on_line(self, task: Task, feeder: Task | None) -> None:
        """A piece goes onto the line once it is made, and the last takes a cycle."""
        step, cycle = task.step, task.step.stage.cycle or 0
        made = step.feeders[0].history
        task.work, task.lead = 0, cycle
        if feeder:
            pace = min(map(feeder.step.per_piece, feeder.works), default=0)
            is_gradual = feeder.step.stage.kind == "discrete"
            task.start = feeder.start + pace if is_gradual else feeder.start
            task.end = feeder.end + feeder.step.spec.min_wait + cycle
        else:
            # Pauses and counts on the floor can put its pieces anywhere after its start.
            task.start = made.start if made else 0
            task.end = 0
        task.start += step.feeders[0].spec.min_wait
        if step.stage.id not in self.workload.running_lines:
            task.start = max(task.start, self.now)
        task.end = max(task.end, task.start + slots_span(step.stage, step.route.quantity) + cycle)


def slots_span(line: Stage, pieces: int) -> int:
    """The least time from the first to the last of so many slots."""
    return (pieces - 1) * (line.cycle or 0) // len(line.machines)


def volume_of(task: Task) -> float:
    """As a float, for speed. Those who use it leave a margin."""
    route = task.step.route
    return route.size.numerator * route.quantity / route.size.denominator
