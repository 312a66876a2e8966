"""A problem read as routes, with the floor's reports turned into each step's history."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import FOREVER
from drumline.shop.hours import Shifts
from drumline.shop.intervals import end_with_pauses, merged
from drumline.shop.orders import Progress
from drumline.shop.plant import Machine
from drumline.shop.problem import Problem
from drumline.shop.routes import History, Route, RouteStep, routes_of


@dataclass(frozen=True)
class Workload:
    problem: Problem
    shifts: Shifts
    routes: list[Route]
    running_lines: dict[str, int]
    """Each line that is running now, and when it started."""

    def steps(self) -> Iterator[RouteStep]:
        return (step for route in self.routes for step in route.steps)

    def is_on_line(self, step: RouteStep) -> bool:
        """False for a line step that was over before the line last stopped."""
        since = self.running_lines.get(step.stage.id, FOREVER)
        return step.history is None or step.history.start >= since


def workload_of(problem: Problem) -> Workload:
    index = PlantIndex(problem)
    reports = {(report.order, report.step): report for report in problem.progress}
    cancelled, shifts = set(problem.cancelled), Shifts(problem)
    reported = {report.order for report in problem.progress}
    routes = [route for order in problem.orders for route in routes_of(index, order)]
    for position, route in enumerate(routes):
        route.position = position
        if route.id not in reported and route.id not in cancelled:
            continue
        own = [reports.get((route.id, step.id)) for step in route.steps]
        left = route.quantity - sum(report.scrapped for report in own if report)
        route.quantity, route.abandoned = max(1, left), left < 1 or route.id in cancelled
        route.started = any(own)
        for step, report in reversed(list(zip(route.steps, own, strict=True))):
            step.history = _history(step, report, shifts, problem.now)
        if route.abandoned:
            _drop_unstarted_steps(route)
    routes = [route for route in routes if route.steps]
    committed = {route.id for route in routes if route.started}
    for route in routes:
        route.committed = route.id in committed
    started = [step for route in routes if route.started for step in route.steps if step.history]
    _form_loads(started, problem.now)
    return Workload(problem, shifts, routes, _running_lines(started, problem.now))


def load_name(machine: str, number: int) -> str:
    """Short enough for a schedule's text, however long the machine's id is."""
    return f"{machine[:180]}#{number}"


def _history(step: RouteStep, report: Progress | None, shifts: Shifts, now: int) -> History | None:
    later = step.feeds.history if step.feeds else None
    if report is None:
        feeds_running_line = later and not later.done and step.feeds and step.feeds.stage.is_line
        if later is None or (feeds_running_line and not step.route.abandoned):
            return None
        # A later step has started, so this one was done, though nobody said where or when.
        return History(None, later.start, later.start, done=True)
    machine = None if step.stage.is_line else step.stage.machine(report.machine)
    made = report.pieces or 0
    extra = max(0, made - step.route.quantity) if step.may_add_filler else 0
    end = (
        max(report.start, later.end) if report.end is None and later and later.done else report.end
    )
    pauses = machine.unavailable if machine else ()
    if machine and step.may_pause and (end is None or (step.feeds and step.feeds.stage.is_line)):
        pauses = tuple(
            gap for gap in shifts.stops(machine, step.spec.tools) if gap[1] > report.start
        )
    if end is not None:
        return History(machine, report.start, end, done=True, extra=extra, pauses=pauses)
    if machine is None:
        return History(None, report.start, now, done=False)
    since, work = report.start, step.work(machine.id, extra + report.scrapped)
    if made and step.stage.kind == "discrete":
        pieces = step.route.quantity + extra
        since = now if report.counted_at is None else report.counted_at
        work = -(-step.work(machine.id, extra) * max(0, pieces - made) // pieces)
    history = History(machine, report.start, now, done=False, extra=extra, pauses=pauses)
    return _running(history, since, work, now)


def _running(history: History, since: int, work: int, now: int) -> History:
    end = end_with_pauses(since, work, history.pauses)
    stalled = end >= FOREVER
    end = now if stalled else max(now, end)
    return replace(history, end=end, stalled=stalled, remaining=(since, work))


def _drop_unstarted_steps(route: Route) -> None:
    route.steps = [step for step in route.steps if step.history]
    for step in route.steps:
        if step.feeds and step.feeds.history is None:
            step.feeds = None


def _form_loads(started: list[RouteStep], now: int) -> None:
    """Members are reported one by one: those that start while a load runs belong to it."""
    on_machine: dict[str, list[tuple[RouteStep, History]]] = defaultdict(list)
    for step in started:
        if step.history and step.history.machine and step.stage.kind in ("batch", "lot"):
            on_machine[step.history.machine.id].append((step, step.history))
    for members in on_machine.values():
        loads: list[list[tuple[RouteStep, History]]] = []
        for step, history in sorted(members, key=lambda member: member[1].start):
            if not loads or not _belongs(step, history, loads[-1]):
                loads.append([])
            loads[-1].append((step, history))
        for number, load in enumerate(loads, 1):
            for step, history in load:
                assert history.machine is not None
                step.history = replace(history, load=load_name(history.machine.id, number))
                if not history.done:
                    step.history = _running(step.history, load[0][1].start, _length(load), now)


def _belongs(step: RouteStep, history: History, load: list[tuple[RouteStep, History]]) -> bool:
    first_step, first = load[0]
    end = first.end if first.done else first.start + _length(load)
    end = end if first.done else end_with_pauses(first.start, end - first.start, first.pauses)
    return step.family == first_step.family and history.start < max(end, first.start + 1)


def _length(load: list[tuple[RouteStep, History]]) -> int:
    first_step, first = load[0]
    assert first.machine is not None
    works = [step.work(first.machine.id, history.extra) for step, history in load]
    if first_step.stage.kind == "lot":
        return sum(works)
    return max(*works, _nearest_run_length(first.machine, first_step.family, first.start))


def _nearest_run_length(oven: Machine, recipe: str | None, start: int) -> int:
    def distance(run_start: int) -> int:
        if oven.repeat is None or start < run_start:
            return abs(start - run_start)
        return min((start - run_start) % oven.repeat, (run_start - start) % oven.repeat)

    runs = [(distance(r.start), r.end - r.start) for r in oven.runs or () if r.recipe == recipe]
    return min(runs, default=(0, 0))[1]


def _running_lines(started: list[RouteStep], now: int) -> dict[str, int]:
    busy: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for step in started:
        if step.history and step.stage.is_line:
            busy[step.stage.id].append((step.history.start, step.history.end + 1))
    latest = {line: merged(spans)[-1] for line, spans in busy.items()}
    return {line: start for line, (start, end) in latest.items() if end > now}
