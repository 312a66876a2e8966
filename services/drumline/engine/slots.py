"""Finds the best place for one job: a single step, or the steps of a lot."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from drumline.engine.board import Board, Spot
from drumline.engine.guide import Wish
from drumline.engine.timeline import Booking, Timeline
from drumline.shop.fields import FOREVER
from drumline.shop.routes import RouteStep


@dataclass(frozen=True, slots=True)
class Option:
    timeline: Timeline
    work: int
    volume: int


class Job:
    """Steps that go onto one machine together, and how late conflicts have pushed them."""

    def __init__(self, board: Board, steps: list[RouteStep], wish: Wish | None) -> None:
        self.steps, self.wish = steps, wish
        self.stage, self.family = steps[0].stage, steps[0].family
        self.extra = wish.extra if wish and steps[0].may_add_filler else 0
        self.feeders = [feeder for step in steps for feeder in step.feeders]
        self.tools = Counter(tool for step in steps for tool in step.spec.tools)
        self.release = max(0 if s.route.started else s.route.order.release for s in steps)
        self.min_start = max(board.now, (wish.start or 0) if wish else 0)
        self.min_end = 0
        volume = sum(board.volume(step, self.extra) for step in steps)
        self.options = [
            Option(timeline, sum(step.work(timeline.id, self.extra) for step in steps), volume)
            for timeline in board.timelines[self.stage.id]
            if all(step.runs_on(timeline.id) for step in steps)
            if timeline.capacity is None or volume <= timeline.capacity or self._is_idle(timeline)
        ]

    def _is_idle(self, timeline: Timeline) -> bool:
        return self.stage.kind == "discrete" and not self.steps[0].work(timeline.id, self.extra)


def best_spot(board: Board, job: Job) -> Spot | None:
    """The spot that ends first, among those in time for parts that are already waiting."""
    ready, latest = job.release, FOREVER
    for feeder in job.feeders:
        end = board.spots[feeder].end
        ready = max(ready, end + feeder.spec.min_wait)
        if feeder.history and (limit := feeder.max_wait) is not None:
            latest = min(latest, end + limit)
    wish = job.wish
    for option in job.options if wish else ():
        if wish and option.timeline.id == wish.machine:
            spot = min(_spots(board, job, option, ready), key=lambda s: s.start, default=None)
            if spot and wish.start in (None, spot.start) and spot.start <= latest:
                return spot
    best, best_key = None, None
    for option in job.options:
        for spot in _spots(board, job, option, ready):
            opens_load = spot.booking is None or not spot.booking.booked
            moves = wish is not None and option.timeline.id != wish.machine
            key = (spot.start > latest, spot.end, opens_load, moves, option.work)
            if best_key is None or key < best_key:
                best, best_key = spot, key
    return best


def take(board: Board, job: Job, spot: Spot) -> None:
    timeline, booking = spot.timeline, spot.booking
    if timeline and booking:
        volume = sum(board.volume(step, job.extra) for step in job.steps)
        board.set(booking, "volume", booking.volume + volume)
        if not booking.booked:
            board.open_booking(timeline, booking)
    for step in job.steps:
        board.assign(step, replace(spot, extra=job.extra) if job.extra else spot)


def _spots(board: Board, job: Job, option: Option, ready: int) -> Iterator[Spot]:
    timeline = option.timeline
    if job.stage.kind == "lot":
        ready += timeline.setup(None, job.family)
    ready = max(ready, job.min_start)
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
    timeline, work = option.timeline, option.work
    if not timeline.machine.runs:
        ready = max(ready, job.min_end - work)
    while ready + work < FOREVER:
        booking = None
        if timeline.machine.runs:
            booking = timeline.earliest_run(job.family, work, ready)
            if booking is None:
                return None
            if booking.end < job.min_end:
                runs = timeline.machine.runs
                ready = max(booking.start + 1, job.min_end - max(r.end - r.start for r in runs))
                continue
        elif work or job.stage.kind != "discrete":
            start = timeline.earliest(job.family, work, ready)
            if start is None:
                return None
            booking = Booking(start, start + work, job.family)
        start, end = (booking.start, booking.end) if booking else (ready, ready)
        ready = _tools_free_from(board, job, start, end - start)
        if ready == start:
            return Spot(timeline, start, end, booking)
    return None


def _can_join(board: Board, job: Job, option: Option, load: Booking) -> bool:
    capacity, length = option.timeline.capacity, load.end - load.start
    return (
        load.family == job.family
        and option.work <= length
        and load.end >= job.min_end
        and (capacity is None or load.volume + option.volume <= capacity)
        and _tools_free_from(board, job, load.start, length) == load.start
    )


def _tools_free_from(board: Board, job: Job, start: int, length: int) -> int:
    free = start
    for tool, copies in job.tools.items():
        held = length + board.turnarounds[tool]
        free = max(free, board.tools[tool].first_fit(start, held, copies))
    return free
