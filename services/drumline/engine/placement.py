"""Places a lot of orders on the board, shifting steps later until waits, buffers and tools hold."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from enum import Enum

from drumline.engine.board import Board, Hold
from drumline.engine.guide import Lot, Wish, upstream
from drumline.engine.reasons import pinned, too_late, why_no_spot
from drumline.engine.slots import Job, best_spot, take
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route, RouteStep

# Every round moves something later, so these only end a search that cannot succeed.
_MAX_ROUNDS = 400
_ROUNDS_IN_THE_OPEN = 24
_ROUNDS_BEFORE_SKIPPING = 8
_BOOKINGS_LOOKED_BACK = 12

Gate = Callable[[list[RouteStep], bool], int]
"""Given feeders that end together and whether limits count, the first end that the line allows."""


class Strictness(Enum):
    """Work in progress must be finished somehow, so its limits give way one after another."""

    ALL_LIMITS = 0
    LATE = 1
    """Let only the deadline go."""
    EXCUSE_THE_PAST = 2
    """Let the deadline go, and the waits of parts that are already made."""
    MACHINES_ONLY = 3


class BlockedError(Exception):
    """The orders cannot be placed. The message is the reason that the planner reads."""


def place(
    board: Board,
    lot: Lot,
    wishes: Mapping[RouteStep, Wish],
    strictness: Strictness = Strictness.ALL_LIMITS,
    gate: Gate | None = None,
) -> None:
    """Place every step that does not wait for a line. If that fails, the board is unchanged."""
    mark = board.mark()
    try:
        _Placement(board, lot, wishes, strictness, gate).run()
    except BlockedError:
        board.roll_back(mark)
        raise


def open_steps(placed: Collection[RouteStep], route: Route) -> list[RouteStep]:
    """The steps with no spot yet, short of any line that has not yet taken the order."""
    steps: list[RouteStep] = []
    waiting = [step for step in route.steps if step.stage.is_line and step not in placed]
    wanted = upstream(waiting[0]) if waiting else route.steps
    for step in route.steps:
        if step not in placed and step in wanted:
            steps.append(step)
    return steps


class _Placement:
    def __init__(
        self,
        board: Board,
        lot: Lot,
        wishes: Mapping[RouteStep, Wish],
        strictness: Strictness,
        gate: Gate | None,
    ) -> None:
        self.board, self.lot, self.strictness, self.gate = board, lot, strictness, gate
        keeps_pins = strictness is not Strictness.MACHINES_ONLY
        self.jobs = [Job(board, steps, wishes, keeps_pins) for steps in self._grouped_steps()]
        self.job_of = {step: job for job in self.jobs for step in job.steps}
        self.conflict = self.last_conflict = ""

    def run(self) -> None:
        board = self.board
        mark, rounds_in_the_open = board.mark(), 0
        for rounds in range(1, _MAX_ROUNDS):
            self.conflict, self.last_conflict = "", self.conflict
            for job in self.jobs:
                self._place_job(job)
            if not self.conflict:
                self._hold_order_tools()
            self._check_deadlines()
            if not self.conflict:
                return
            board.roll_back(mark)
            if rounds % _ROUNDS_BEFORE_SKIPPING == 0:
                self._skip_the_crowded_past()
                rounds_in_the_open += _ROUNDS_BEFORE_SKIPPING * (self._pushed() > board.horizon())
                if rounds_in_the_open >= _ROUNDS_IN_THE_OPEN:
                    break
        raise BlockedError(self.conflict)

    def _grouped_steps(self) -> list[list[RouteStep]]:
        """Feeders first, with the members' steps at each lot stage joined into one job."""
        before_lot: dict[int, list[list[RouteStep]]] = defaultdict(list)
        in_lot: dict[int, list[RouteStep]] = defaultdict(list)
        for route in self.lot:
            unplaced, lots_passed = open_steps(self.board.spots, route), 0
            for step in route.steps:
                if step in unplaced and step.stage.kind == "lot":
                    in_lot[lots_passed].append(step)
                elif step in unplaced:
                    before_lot[lots_passed].append([step])
                lots_passed += step.stage.kind == "lot"
        numbers = sorted({*before_lot, *in_lot})
        return [steps for n in numbers for steps in (*before_lot[n], in_lot[n]) if steps]

    def _place_job(self, job: Job) -> None:
        spot = best_spot(self.board, job)
        if spot is None:
            raise BlockedError(why_no_spot(self.board, job, self.conflict or self.last_conflict))
        take(self.board, job, spot)
        keeps_limits = self.strictness is not Strictness.MACHINES_ONLY
        for feeder in job.feeders:
            if keeps_limits:
                self._keep_wait(feeder, spot.start)
                self._keep_buffer(feeder, spot.start)
            self.board.hold_buffer(feeder)
        if self.gate and not self.conflict:
            self._keep_line(self.gate, job, keeps_limits)

    def _keep_line(self, gate: Gate, job: Job, keeps_limits: bool) -> None:
        lines = {s: s.feeds.stage.id for s in job.steps if s.feeds and s.feeds.stage.is_line}
        if lines and (end := gate(list(lines), keeps_limits)) > self.board.spots[job.steps[0]].end:
            feeder, line = lines.popitem()
            self._delay(feeder, end, f"{line} cannot take its pieces in time")

    def _keep_wait(self, feeder: RouteStep, taken: int) -> None:
        limit = feeder.max_wait
        if limit is not None and taken - self.board.spots[feeder].end > limit:
            assert feeder.feeds is not None
            reason = (
                f"{feeder.feeds.id} cannot start within the max_wait of {limit} after {feeder.id}"
            )
            self._delay(feeder, taken - limit, reason)

    def _keep_buffer(self, feeder: RouteStep, taken: int) -> None:
        assert feeder.feeds is not None
        board, stage = self.board, feeder.feeds.stage.id
        # Output that already has room reserved only gives some of it back.
        if (buffer := board.buffers.get(stage)) and feeder not in board.holds:
            spot = board.spots[feeder]
            if full := buffer.full_until(spot.end, taken, board.volume(feeder, spot.extra)):
                reason = f"the buffer of {stage} has no room for the output of {feeder.id}"
                self._delay(feeder, min(full, taken), reason)

    def _delay(self, step: RouteStep, end: int, reason: str) -> None:
        job = self.job_of.get(step)
        is_strict = self.strictness in (Strictness.ALL_LIMITS, Strictness.LATE)
        if job and job.reserved:
            if is_strict:
                raise BlockedError(f"{pinned(self.board, step)}, but {reason}")
        elif job and end < FOREVER:
            job.min_end, self.conflict = max(job.min_end, end), reason
        elif is_strict or job:
            raise BlockedError(reason)

    def _hold_order_tools(self) -> None:
        board = self.board
        for route in self.lot:
            if not route.tools or not any(step in board.spots for step in route.steps):
                continue
            start, end = board.order_span(route)
            for tool in route.tools:
                profile, rest = board.tools[tool], board.turnarounds[tool]
                held = board.holds.get((route, tool))
                new_until = min(end + rest, held.start) if held else end + rest
                if not route.started and (full := profile.full_until(start, new_until, 1)):
                    least = 0 if held else self._least_span(route) + rest
                    self._wait_for_tool(route, tool, profile.first_fit(full, least, 1))
                board.hold((route, tool), Hold(profile, start, end + rest, 1))

    def _wait_for_tool(self, route: Route, tool: str, free: int) -> None:
        self.conflict = f"no copy of {tool} is free for as long as the order needs it"
        if free >= FOREVER:
            raise BlockedError(self.conflict)
        for step in route.steps:
            if job := self.job_of.get(step):
                job.min_start = max(job.min_start, free)

    def _least_span(self, route: Route) -> int:
        ends: dict[RouteStep, int] = {}
        for step in route.steps:
            if job := self.job_of.get(step):
                ready = max((ends[f] + f.spec.min_wait for f in step.feeders), default=0)
                ends[step] = ready + min(option.need.work for option in job.options)
        return max(ends.values(), default=0)

    def _check_deadlines(self) -> None:
        for route in self.lot if self.strictness is Strictness.ALL_LIMITS else ():
            deadline, last = route.order.deadline, route.steps[-1]
            if deadline is not None and last in self.job_of:
                end = self.board.spots[last].end
                if end > deadline:
                    raise BlockedError(too_late(self.board, end, deadline))

    def _skip_the_crowded_past(self) -> None:
        """Trying every old gap would take quadratic time, and few of them fit a whole order."""
        recent = [
            max(t.starts[-_BOOKINGS_LOOKED_BACK] for t in timelines)
            for job in self.jobs
            if (timelines := [option.timeline for option in job.options])
            if all(len(t.starts) > _BOOKINGS_LOOKED_BACK for t in timelines)
        ]
        pushed = self._pushed()
        # Halve the distance, so that one far booking does not drag the order out there with it.
        if (
            recent
            and not any(job.reserved for job in self.jobs)
            and (target := min(recent)) > pushed
        ):
            for job in self.jobs:
                job.min_start = max(job.min_start, (pushed + target) // 2)

    def _pushed(self) -> int:
        return max(max(job.min_start, job.min_end) for job in self.jobs)
