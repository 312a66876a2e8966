"""Shifts a schedule later, as far as it must, keeping the order of work and every load."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from operator import attrgetter

from drumline.engine.board import Board, Spot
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


class _Task(Booking):
    """One operation, load or lot. It begins where the old schedule had it."""

    __slots__ = (
        "following",
        "holds_back",
        "latest",
        "least",
        "need",
        "previous",
        "pushes",
        "rank",
        "steps",
        "timeline",
    )

    def __init__(self, first: RouteStep, row: Operation, timeline: Timeline) -> None:
        super().__init__(row.start, row.end, first.family)
        self.steps, self.timeline = [first], timeline
        self.need: Need | None = None
        """None if it takes no turn on its machine."""
        self.least, self.latest = [row.start, 0, 0], FOREVER - 1
        self.previous: _Task | None = None
        self.following: _Task | None = None
        self.holds_back: list[tuple[bool, int, _Task, int]] = []
        """From its end or its start, after a lag: another task, and which of its least ticks."""
        self.rank = self.pushes = 0


def can_shift(workload: Workload) -> bool:
    """Lines and setup tools tie steps together in ways that only construction follows."""
    stages = workload.problem.stages
    if any(rule.tools for stage in stages for rule in stage.setups):
        return False
    if not any(stage.is_line for stage in stages):
        return True
    on_lines = (step for step in workload.steps() if step.stage.is_line)
    return not workload.running_lines and all(step.history for step in on_lines)


def shift_onto(board: Board, rows: Mapping[RouteStep, Operation], *, may_reroute: bool) -> None:
    """Book planned rows on a new board, but not their tools and buffers. Of each order, they are
    all of its open steps or none."""
    shifting = _Shifting(board, rows)
    if may_reroute:
        shifting.behind = {
            t for t in board.machines.values() if t.is_down(board.now, board.now + 1)
        }
    shifting.run()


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
                task = tasks[key] = _Task(step, row, board.machines[row.machine or ""])
            else:
                task.steps.append(step)
            self.task_of[step] = task
        self.tasks = sorted(tasks.values(), key=attrgetter("start", "end"))
        self.last_on: dict[Timeline, _Task] = {}
        self.behind: set[Timeline] = set()
        """The machines that are down now, until their work has nearly caught up."""

    def run(self) -> None:
        for rank, task in enumerate(self.tasks):
            task.rank = rank
            self._prepare(task)
        for route in self.routes:
            self._link_steps(route)
        self._link_holders()
        self._propagate()
        for task in self.tasks:
            self._book(task)

    def _book(self, task: _Task) -> None:
        timeline = task.timeline
        booking: Booking | None
        if timeline.stage.kind == "discrete":
            booking = task if task.need else None
        else:
            booking = task if task.need else timeline.just_started
            assert booking is not None
            booking.volume += sum(self.board.volume(step, 0) for step in task.steps)
        if task.need:
            timeline.insert(task)
        spot = Spot(timeline, task.start, task.end, booking)
        for step in task.steps:
            self.board.spots[step] = spot

    def _prepare(self, task: _Task) -> None:
        now, timeline = self.board.now, task.timeline
        if task.start < now:
            task.least[_START] = now
        for step in task.steps:
            if not step.route.started and step.route.order.release > task.least[_ARRIVAL]:
                task.least[_ARRIVAL] = step.route.order.release
            if step.pin and step.pin.start is not None and step.pin.start >= now:
                task.latest = task.start
        if (load := timeline.just_started) and (load.start, load.end) == (task.start, task.end):
            task.latest = task.start
            return
        need = need_of(self.board, task.steps, timeline, {})
        if timeline.machine.runs:
            # A whole load that waited for the next run would take every later load's run in turn.
            task.need, task.latest = need._replace(work=task.end - task.start), task.start
        elif need.work or timeline.stage.kind != "discrete":
            task.need = need

    def _take_turn(self, task: _Task) -> tuple[int, int]:
        """On its own machine, unless a stop keeps it waiting there and another is much sooner."""
        own, need = task.timeline, task.need
        assert need is not None
        start, end = _earliest(task, own, need, self.last_on.get(own))
        if start - task.start <= need.work:
            self.behind.discard(own)
        elif own in self.behind:
            for other, work in self._alternatives(task):
                times = _earliest(task, other, work, self.last_on.get(other))
                # Going there delays what follows there, so it must win more than it takes.
                if times[1] + (work.work if task.timeline is own else 0) < end:
                    task.timeline, task.need, (start, end) = other, work, times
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
                need = need_of(board, steps, other, {})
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
        """In the old order, going back whenever a limit pushes an earlier task."""
        queue: list[int] = []
        for coming in self.tasks:
            self._settle(coming, queue)
            while queue:
                rank = heappop(queue)
                while queue and queue[0] == rank:
                    heappop(queue)
                self._settle(self.tasks[rank], queue)

    def _settle(self, task: _Task, queue: list[int]) -> None:
        if task.need is None:
            start, end = _earliest_without_machine(task)
        elif task.pushes:
            start, end = _earliest(task, task.timeline, task.need, task.previous)
        else:
            start, end = self._take_turn(task)
        if task.pushes and start == task.start:
            return
        task.start, task.end, task.pushes = start, end, task.pushes + 1
        if start > task.latest or end >= FOREVER or task.pushes > _MOST_PUSHES:
            raise StuckError
        if task.following:
            heappush(queue, task.following.rank)
        for from_end, lag, other, least in task.holds_back:
            if (tick := (end if from_end else start) + lag) > other.least[least]:
                other.least[least] = tick
                if other.pushes and (tick > other.end or least != _END):
                    heappush(queue, other.rank)


def _earliest(task: _Task, on: Timeline, need: Need, previous: _Task | None) -> tuple[int, int]:
    start, end, arrival = task.least
    if on.stage.kind == "lot":
        setup = on.setup(None, task.family)
        arrival = setup.hours.end_of(arrival, setup.work)
    if arrival > start:
        start = arrival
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
