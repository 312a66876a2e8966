"""Shifts a schedule later, as far as it must, keeping the order of work and every load."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush

from drumline.engine.board import Board
from drumline.engine.drafting import Placement
from drumline.engine.handovers import Claim, Moment, handovers
from drumline.engine.slots import need_of
from drumline.engine.timeline import Booking, Need, Timeline
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation
from drumline.shop.workload import Workload

_MOST_PUSHES = 60
"""A task that is pushed so often is chasing itself round a cycle of limits."""
_START, _END, _ARRIVAL = range(3)
"""A task's least ticks. The arrival of its parts is apart, since a lot's setup waits for that."""


class StuckError(Exception):
    """No shift will do: something must change its place in a sequence."""


@dataclass(eq=False, slots=True)
class _Task(Booking):
    """One operation, load or lot. It begins where the old schedule had it."""

    steps: list[RouteStep] = field(default_factory=list)
    timeline: Timeline | None = None
    need: Need | None = None
    latest: int = FOREVER - 1
    previous: "_Task | None" = None
    following: "_Task | None" = None
    least: list[int] = field(default_factory=lambda: [0, 0, 0])
    holds_back: list[tuple[bool, int, "_Task", int]] = field(default_factory=list)
    """From its end or else its start, after a lag: another task, and which of its least ticks."""
    rank: int = 0
    pushes: int = 0


def can_shift(workload: Workload) -> bool:
    """Lines and setup tools tie steps together in ways that only construction follows."""
    stages = workload.problem.stages
    if any(rule.tools for stage in stages for rule in stage.setups):
        return False
    on_lines = (step for step in workload.steps() if step.stage.is_line)
    return not workload.running_lines and all(step.history for step in on_lines)


def shifted(board: Board, rows: Mapping[RouteStep, Operation]) -> dict[RouteStep, Placement]:
    """New places for the planned rows. Of each order, they are all of its open steps or none."""
    return _Shifting(board, rows).run()


class _Shifting:
    def __init__(self, board: Board, rows: Mapping[RouteStep, Operation]) -> None:
        self.board = board
        self.routes = [r for r in board.workload.routes if r.started or r.steps[0] in rows]
        self.task_of: dict[RouteStep, _Task] = {}
        tasks: dict[object, _Task] = {}
        for step, row in rows.items():
            is_load = row.load and step.stage.kind != "discrete"
            key = (row.machine, row.load, row.start) if is_load else step
            if (task := tasks.get(key)) is None:
                task = tasks[key] = _Task(row.start, row.end, step.family)
                task.timeline = board.machines[row.machine or ""]
            task.steps.append(step)
            self.task_of[step] = task
        self.tasks = sorted(tasks.values(), key=lambda task: (task.start, task.end))
        self.last_on: dict[Timeline, _Task] = {}
        self.catching_up: set[Timeline] = set()
        """The machines that a stop has put behind."""

    def run(self) -> dict[RouteStep, Placement]:
        for rank, task in enumerate(self.tasks):
            task.rank = rank
            self._prepare(task)
        for route in self.routes:
            self._link_steps(route)
        self._link_holders()
        self._propagate()
        return {
            step: Placement(task.timeline.id if task.timeline else None, task.start, task.end)
            for step, task in self.task_of.items()
        }

    def _prepare(self, task: _Task) -> None:
        now, timeline = self.board.now, task.timeline
        assert timeline is not None
        task.least[_START] = max(task.start, now)
        for step in task.steps:
            if not step.route.started:
                task.least[_ARRIVAL] = max(task.least[_ARRIVAL], step.route.order.release)
            if step.pin and step.pin.start is not None and step.pin.start >= now:
                task.latest = task.start
        if (load := timeline.just_started) and (load.start, load.end) == (task.start, task.end):
            task.latest = task.start
            return
        need = need_of(self.board, task.steps, timeline)
        if timeline.machine.runs:
            # A whole load that waited for the next run would take every later load's run in turn.
            task.need, task.latest = need._replace(work=task.end - task.start), task.start
        elif need.work or timeline.stage.kind != "discrete":
            task.need = need

    def _take_turn(self, task: _Task) -> tuple[int, int]:
        """On its own machine, unless a stop keeps it waiting there and another is much sooner."""
        own, need = task.timeline, task.need
        assert own is not None
        assert need is not None
        start, end = _earliest(task, own, need, self.last_on.get(own))
        if start == task.start:
            self.catching_up.discard(own)
        elif own in self.catching_up or own.is_down(task.start, start):
            self.catching_up.add(own)
            for other, work in self._alternatives(task):
                times = _earliest(task, other, work, self.last_on.get(other))
                # Going there delays what follows there, so it must win more than it takes.
                if times[1] + (work.work if task.timeline is own else 0) < end:
                    task.timeline, task.need, (start, end) = other, work, times
        assert task.timeline is not None
        if previous := self.last_on.get(task.timeline):
            previous.following, task.previous = task, previous
        self.last_on[task.timeline] = task
        return start, end

    def _alternatives(self, task: _Task) -> Iterator[tuple[Timeline, Need]]:
        board, steps = self.board, task.steps
        volume = sum(board.volume(step, 0) for step in steps)
        for other in () if any(step.pin for step in steps) else board.timelines[steps[0].stage.id]:
            fits = other.capacity is None or volume <= other.capacity
            if fits and not other.machine.runs and all(step.runs_on(other.id) for step in steps):
                need = need_of(board, steps, other)
                if need.work and other is not task.timeline:
                    yield other, need

    def _link_steps(self, route: Route) -> None:
        for step in route.steps:
            if step.feeds is None or (fed := self.task_of.get(step.feeds)) is None:
                continue
            if step.history:
                fed.least[_ARRIVAL] = max(
                    fed.least[_ARRIVAL], step.history.end + step.spec.min_wait
                )
                continue
            task = self.task_of[step]
            task.holds_back.append((True, step.spec.min_wait, fed, _ARRIVAL))
            if (limit := step.max_wait) is not None:
                fed.holds_back.append((False, -limit, task, _END))

    def _link_holders(self) -> None:
        """Whoever took over a tool or buffer room from another goes on waiting for it."""
        board = self.board
        tools: dict[str, list[Claim[_Task]]] = defaultdict(list)
        buffers: dict[str, list[Claim[_Task]]] = defaultdict(list)
        for tool in board.workload.problem.tools:
            for start, end, copies in tool.absences():
                tools[tool.id].append(Claim(Moment(start), Moment(end), copies))
        for route in self.routes:
            for name, claim in self._tool_claims(route):
                tools[name].append(claim)
            for step in route.steps if board.buffers else ():
                if step.feeds and step.feeds.stage.id in board.buffers:
                    volume = board.volume(step, 0)
                    made = Moment(step.history.end) if step.history else self._end(step)
                    claim = Claim(made, self._start(step.feeds), volume)
                    buffers[step.feeds.stage.id].append(claim)
        for profiles, claims, least in (
            (board.tools, tools, _START),
            (board.buffers, buffers, _END),
        ):
            for name, own in claims.items():
                for freed, task in handovers(own, profiles[name].limit, board.now):
                    if freed.task:
                        freed.task.holds_back.append((freed.is_end, freed.lag, task, least))
                    else:
                        task.least[least] = max(task.least[least], freed.tick)

    def _tool_claims(self, route: Route) -> Iterator[tuple[str, Claim[_Task]]]:
        rests = self.board.turnarounds
        for step in route.steps:
            for tool in step.spec.tools:
                yield tool, Claim(self._start(step), self._end(step, rests[tool]), 1)
        if route.tools:
            firsts = (s for s in route.steps if (s.history if route.started else not s.feeders))
            first, *others = sorted(map(self._start, firsts), key=lambda moment: moment.tick)
            for other in others:
                if first.task and other.task:
                    first.task.holds_back.append((False, 0, other.task, _START))
            for tool in route.tools:
                ends = (self._end(step, rests[tool]) for step in route.steps if not step.feeds)
                yield tool, Claim(first, max(ends, key=lambda moment: moment.tick), 1)

    def _start(self, step: RouteStep) -> Moment[_Task]:
        if task := self.task_of.get(step):
            return Moment(task.start, task)
        return Moment(step.history.start if step.history else FOREVER)

    def _end(self, step: RouteStep, lag: int = 0) -> Moment[_Task]:
        if task := self.task_of.get(step):
            return Moment(task.end + lag, task, True, lag)
        history = step.history
        return Moment(history.end + lag if history and not history.stalled else FOREVER)

    def _propagate(self) -> None:
        tasks = self.tasks
        queue, is_queued = list(range(len(tasks))), [True] * len(tasks)
        while queue:
            task = tasks[heappop(queue)]
            is_queued[task.rank] = False
            if task.timeline is None or task.need is None:
                start, end = _earliest_without_machine(task)
            elif task.pushes:
                start, end = _earliest(task, task.timeline, task.need, task.previous)
            else:
                start, end = self._take_turn(task)
            if task.pushes and (start, end) == (task.start, task.end):
                continue
            task.start, task.end, task.pushes = start, end, task.pushes + 1
            if start > task.latest or end >= FOREVER or task.pushes > _MOST_PUSHES:
                raise StuckError
            pushed = [task.following] if task.following else []
            for from_end, lag, other, least in task.holds_back:
                if (tick := (end if from_end else start) + lag) > other.least[least]:
                    other.least[least] = tick
                    if tick > other.end or least != _END:
                        pushed.append(other)
            for other in pushed:
                if not is_queued[other.rank]:
                    is_queued[other.rank] = True
                    heappush(queue, other.rank)


def _earliest(task: _Task, on: Timeline, need: Need, previous: _Task | None) -> tuple[int, int]:
    start, end, arrival = task.least
    if on.stage.kind == "lot":
        setup = on.setup(None, task.family)
        arrival = setup.hours.end_of(arrival, setup.work)
    start = max(start, arrival)
    if end > start:
        start = max(start, need.first_start_ending_from(end))
    start = on.start_after(previous, need, start, FOREVER)
    return start, need.end(start)


def _earliest_without_machine(task: _Task) -> tuple[int, int]:
    """For a step of no work, and for one that joins a load as it starts."""
    start, end, arrival = task.least
    length = task.end - task.start if task.steps[0].stage.kind == "batch" else 0
    start = max(start, arrival, end - length)
    return start, start + length
