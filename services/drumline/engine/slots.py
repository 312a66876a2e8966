"""Finds the best place for one job: a single step, or the steps of a lot."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from drumline.engine.board import Board, Spot
from drumline.engine.guide import Wish
from drumline.engine.timeline import Booking, Need, Timeline
from drumline.shop.fields import FOREVER
from drumline.shop.hours import ALWAYS_OPEN
from drumline.shop.routes import RouteStep


@dataclass(frozen=True, slots=True)
class Option:
    timeline: Timeline
    need: Need


class Job:
    """Steps that go onto one machine together, and how late conflicts have pushed them."""

    def __init__(
        self,
        board: Board,
        steps: list[RouteStep],
        wishes: Mapping[RouteStep, Wish],
        keeps_pins: bool = True,
    ) -> None:
        self.steps = steps
        self.wish = wish = wishes.get(steps[0])
        self.stage, self.family = steps[0].stage, steps[0].family
        self.reserved = board.reserved.get(steps[0])
        fills = (s for s in steps if s in wishes and wishes[s].extra and s.may_add_filler)
        self.extras = {} if self.reserved else {step: wishes[step].extra for step in fills}
        self.pinned_to = {s.pin.machine for s in steps if s.pin and s.pin.machine and keeps_pins}
        self.feeders = [feeder for step in steps for feeder in step.feeders]
        self.tools = Counter(tool for step in steps for tool in step.spec.tools)
        self.release = max(0 if s.route.started else s.route.order.release for s in steps)
        self.min_start = max(board.now, (wish.start or 0) if wish and not self.reserved else 0)
        self.min_end = 0
        self.volume = volume = sum(board.volume(s, self.extras.get(s, 0)) for s in steps)
        self.options = [
            Option(timeline, need_of(board, steps, timeline, self.extras))
            for timeline in board.timelines[self.stage.id]
            if all(step.runs_on(timeline.id) for step in steps) and self.pinned_to <= {timeline.id}
            if timeline.capacity is None or volume <= timeline.capacity or self._is_idle(timeline)
        ]

    def _is_idle(self, timeline: Timeline) -> bool:
        step = self.steps[0]
        return self.stage.kind == "discrete" and not step.work(
            timeline.id, self.extras.get(step, 0)
        )


def need_of(
    board: Board, steps: list[RouteStep], timeline: Timeline, extras: Mapping[RouteStep, int]
) -> Need:
    """For steps that go onto a machine together, with the filler that each makes."""
    first, stage, shifts = steps[0], timeline.stage, board.workload.shifts
    work = first.work(timeline.id, extras.get(first, 0))
    if len(steps) > 1:
        works = [step.work(timeline.id, extras.get(step, 0)) for step in steps]
        work = max(works) if stage.kind == "batch" else sum(works)
    if not shifts.exist:
        return Need(first.family, work, ALWAYS_OPEN, False, stage.unattended)
    hours = shifts.hours(timeline.id, sorted({tool for step in steps for tool in step.spec.tools}))
    may_pause = hours is not ALWAYS_OPEN and all(step.may_pause for step in steps)
    return Need(first.family, work, hours, may_pause, stage.unattended)


def best_spot(board: Board, job: Job) -> Spot | None:
    """The spot that ends first, among those in time for parts that are already waiting."""
    ready, latest = job.release, FOREVER
    for feeder in job.feeders:
        end = board.spots[feeder].end
        ready = max(ready, end + feeder.spec.min_wait)
        if feeder.history and (limit := feeder.max_wait) is not None:
            latest = min(latest, end + limit)
    if spot := job.reserved:
        assert spot.timeline is not None
        in_time = _first_start(job, spot.timeline, ready) <= spot.start and job.min_end <= spot.end
        return spot if in_time else None
    wish = job.wish
    for option in job.options if wish else ():
        if wish and option.timeline.id == wish.machine:
            spot = min(spots_on(board, job, option, ready), key=lambda s: s.start, default=None)
            if spot and wish.start in (None, spot.start) and spot.start <= latest:
                return spot
    best, best_key = None, None
    for option in job.options:
        for spot in spots_on(board, job, option, ready):
            opens_load = spot.booking is None or not spot.booking.booked
            moves = wish is not None and option.timeline.id != wish.machine
            key = (spot.start > latest, spot.end, opens_load, moves, option.need.work)
            if best_key is None or key < best_key:
                best, best_key = spot, key
    return best


def take(board: Board, job: Job, spot: Spot) -> None:
    if not job.reserved:
        book(board, job, spot)
    for step in job.steps:
        board.assign(step, replace(spot, extra=job.extras[step]) if step in job.extras else spot)


def book(board: Board, job: Job, spot: Spot) -> None:
    if spot.timeline and (booking := spot.booking):
        board.set(booking, "volume", booking.volume + job.volume)
        if not booking.booked:
            board.open_booking(spot.timeline, booking)


def _first_start(job: Job, timeline: Timeline, ready: int) -> int:
    if job.stage.kind == "lot":
        setup = timeline.setup(None, job.family)
        ready = setup.hours.end_of(ready, setup.work)
    return max(ready, job.min_start)


def spots_on(board: Board, job: Job, option: Option, ready: int) -> Iterator[Spot]:
    """The earliest load that the job could join, and the earliest new booking."""
    timeline = option.timeline
    ready = _first_start(job, timeline, ready)
    fresh = _fresh_spot(board, job, option, ready)
    if job.stage.kind == "batch":
        for load in timeline.loads_from(ready):
            if fresh and load.start > fresh.end:
                break
            if _can_join(board, job, option, load):
                yield Spot(timeline, load.start, load.end, load)
                break
    if fresh:
        yield fresh


def _fresh_spot(board: Board, job: Job, option: Option, ready: int) -> Spot | None:
    timeline, need, runs = option.timeline, option.need, option.timeline.machine.runs
    if not runs:
        ready = max(ready, need.first_start_ending_from(job.min_end))
    while ready + need.work < FOREVER:
        booking = None
        if runs or need.work or job.stage.kind != "discrete":
            booking = timeline.earliest_run(need, ready) if runs else timeline.earliest(need, ready)
            if booking is None:
                return None
        start, end = (booking.start, booking.end) if booking else (ready, ready)
        if runs and end < job.min_end:
            ready = max(start + 1, job.min_end - max(run.end - run.start for run in runs))
        elif (ready := _tools_free_from(board, job, timeline, start, end)) == start:
            return Spot(timeline, start, end, booking)
    return None


def _can_join(board: Board, job: Job, option: Option, load: Booking) -> bool:
    capacity, length = option.timeline.capacity, load.end - load.start
    return (
        load.family == job.family
        and option.need.work <= length
        and load.end >= job.min_end
        and (capacity is None or load.volume + job.volume <= capacity)
        and option.need._replace(work=length).first_start(load.start) == load.start
        and _tools_free_from(board, job, None, load.start, load.end) == load.start
    )


def _tools_free_from(
    board: Board, job: Job, opened_on: Timeline | None, start: int, end: int
) -> int:
    """`start` if the job's tools are free, and otherwise a later tick that is worth trying."""
    free = start
    for tool, copies in job.tools.items():
        rested = end + board.turnarounds[tool]
        free = max(free, board.tools[tool].full_until(start, rested, copies) or 0)
        if opened_on and opened_on.has_setup_tools and rested > end:
            # While the tool rests, the setup that this booking gives the next one may want it too.
            following = next(opened_on.loads_from(start + 1), None)
            setup = opened_on.setup(job.family, following.family) if following else None
            if following and setup and tool in setup.tools:
                begin = setup.hours.start_of(following.start, setup.work)
                if board.tools[tool].full_until(begin, min(rested, following.start), copies + 1):
                    free = max(free, following.start)
    return free
