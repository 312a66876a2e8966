"""One continuous line on the board: its queue, its limits, and the filler that it asks for."""

from dataclasses import replace

import numpy as np

from drumline.engine.board import Board, Spot
from drumline.engine.line_queue import Lanes, Queue, Slots, Ticks
from drumline.engine.timeline import Need
from drumline.shop.fields import FOREVER, MAX_LINE_PIECES
from drumline.shop.hours import Hours
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep
from drumline.shop.workload import Workload

_MANY_PIECES = 1000


class Line:
    """Its state changes through the board's journal, so it rolls back with the board."""

    def __init__(self, board: Board, stage: Stage, steps: list[RouteStep], start: int) -> None:
        self.board, self.stage, self.steps = board, stage, steps
        self.cycle = stage.cycle or 1
        self.owners = {step.feeders[0]: owner for owner, step in enumerate(steps)}
        self.queue = Queue(Slots(Lanes(stage, board.workload.shifts), start))
        self.last_ready: dict[RouteStep, int] = {}
        """For each feeder in the queue, when its last piece is ready."""
        self.closed_until = -1
        """Orders have been timed up to this ready tick, so no piece may come before it now."""
        self._room = board.in_units(stage.buffer.capacity) if stage.buffer else None
        self._rests = np.array([feeder.spec.min_wait for feeder in self.owners], np.int64)
        limits = [FOREVER if f.max_wait is None else f.max_wait for f in self.owners]
        self._max_waits = np.array(limits, np.int64)
        sizes = [board.sizes[step.route] for step in steps]
        fits_a_word = max(sizes) * 4 * MAX_LINE_PIECES < 2**63
        self._sizes = np.array(sizes, np.int64 if fits_a_word else object)
        self._is_limited = self._room is not None or min(limits) < FOREVER

    def enqueue(self, feeder: RouteStep) -> int:
        """Queue a placed feeder's pieces, and return when the first is ready."""
        ready = ready_ticks(self.board, feeder, self.board.spots[feeder])
        self.board.set(self, "queue", self.queue.with_pieces(self.owners[feeder], ready))
        self.board.put(self.last_ready, feeder, int(ready[-1]) if len(ready) else 0)
        return int(ready[0]) if len(ready) else 0

    def earliest_end(self, feeders: list[RouteStep], keeps_limits: bool = True) -> int:
        """How late feeders that end together must end, for their pieces to keep all limits."""
        spot = self.board.spots[feeders[0]]
        own = [feeder for feeder in feeders if feeder in self.owners]
        if not own:
            return spot.end
        ready = {
            feeder: ready_ticks(self.board, feeder, self.board.spots[feeder]) for feeder in own
        }
        first_made = min(int(ticks[0]) - feeder.spec.min_wait for feeder, ticks in ready.items())

        last_ready = max(int(ticks[-1]) for ticks in ready.values())

        def fits_in(queue: Queue, delay: int) -> bool:
            for feeder, ticks in ready.items():
                queue = queue.with_pieces(self.owners[feeder], ticks + delay)
            return self._keeps_limits(queue, first_made + delay)

        def fits(delay: int) -> bool:
            """A try that is far too early mostly fails without the many pieces that follow."""
            head = self.queue.until(last_ready + delay)
            is_early = len(self.queue.ready) - len(head.ready) > _MANY_PIECES
            return (not is_early or fits_in(head, delay)) and fits_in(self.queue, delay)

        too_early = max(0, *(self.closed_until + 1 - int(ticks[0]) for ticks in ready.values())) - 1
        if not (self._is_limited and keeps_limits):
            return spot.end + too_early + 1
        stride = 1
        while not fits(too_early + stride):
            too_early, stride = too_early + stride, stride * 2
            if spot.end + too_early + stride >= FOREVER:
                return FOREVER
        while (stride := stride // 2) > 0:
            too_early += 0 if fits(too_early + stride) else stride
        return spot.end + too_early + 1

    def add_filler(self, feeder: RouteStep, pieces: int) -> bool:
        """Let a feeder that is in the queue make more pieces where it is, if it can."""
        board = self.board
        old = board.spots[feeder]
        new = self._with_filler(feeder, old, old.extra + pieces)
        if new is None or len(self.queue.ready) + pieces > MAX_LINE_PIECES:
            return False
        before, ready = ready_ticks(self.board, feeder, old), ready_ticks(self.board, feeder, new)
        changed = np.flatnonzero(before != ready[: len(before)])
        at = int(changed[0]) if len(changed) else len(before)
        since = int(min(ready[at], before[at]) if len(changed) else ready[at])
        queue = self.queue.with_pieces(self.owners[feeder], ready, since)
        if since <= self.closed_until or not self._keeps_limits(
            queue, since - feeder.spec.min_wait
        ):
            return False
        if old.booking:
            added = board.volume(feeder, new.extra) - board.volume(feeder, old.extra)
            board.set(old.booking, "volume", old.booking.volume + added)
            board.set(old.booking, "end", new.end)
        elif feeder.history and old.timeline:
            board.set(old.timeline, "free_at", new.end)
        board.assign(feeder, new)
        board.set(self, "queue", queue)
        board.put(self.last_ready, feeder, int(ready[-1]))
        return True

    def spot_of(self, step: RouteStep) -> Spot | None:
        """When an order is on the line. None if every lane is gone before its pieces come."""
        slots = self.queue.slots_of(self.owners[step.feeders[0]])
        if not len(slots) or slots[-1] + self.cycle >= FOREVER:
            return None
        return Spot(None, int(slots[0]), int(slots[-1]) + self.cycle)

    def _with_filler(self, feeder: RouteStep, spot: Spot, extra: int) -> Spot | None:
        board, timeline, booking, history = self.board, spot.timeline, spot.booking, feeder.history
        if timeline is None or not feeder.may_add_filler:
            return None
        added_work = feeder.work(timeline.id, extra) - feeder.work(timeline.id, spot.extra)
        added_volume = board.volume(feeder, extra) - board.volume(feeder, spot.extra)
        volume = booking.volume + added_volume if booking else board.volume(feeder, extra)
        if timeline.capacity is not None and volume > timeline.capacity:
            return None
        if feeder.stage.kind != "discrete":
            return None if added_work or history else replace(spot, extra=extra)
        if history and (history.done or history.stalled or spot.end != timeline.free_at):
            return None
        hours, work = _hours(board, feeder, spot), feeder.work(timeline.id, extra)
        need = Need(feeder.family, work, hours, feeder.may_pause, feeder.stage.unattended)
        end = feeder.expected_end(extra) if history else need.end(spot.start)
        if work and not history and need.first_start(spot.start) != spot.start:
            return None
        if end > spot.end and not timeline.can_lengthen(booking, end):
            return None
        for tool in feeder.spec.tools:
            rest = board.turnarounds[tool]
            if board.tools[tool].full_until(spot.end + rest, end + rest, 1):
                return None
        return replace(spot, end=end, extra=extra)

    def _keeps_limits(self, queue: Queue, since: int) -> bool:
        if not self._is_limited:
            return True
        ready, taken, owner = queue.waiting_after(since)
        made = ready - self._rests[owner]
        if (taken - made > self._max_waits[owner]).any():
            return False
        if self._room is None or not len(made):
            return True
        by_arrival = np.argsort(made, kind="stable")
        arrived = np.cumsum(self._sizes[owner][by_arrival])
        gone = np.concatenate(([0], np.cumsum(self._sizes[owner])))
        levels = (
            arrived - gone[np.searchsorted(taken, np.maximum(made[by_arrival], since), "right")]
        )
        return bool(levels.max() <= self._room)


def ready_ticks(board: Board, feeder: RouteStep, spot: Spot) -> Ticks:
    if feeder.history and not feeder.stage.is_line:
        made = np.array(feeder.pieces_off_machine(spot.extra), np.int64)
    else:
        to_come = np.arange(feeder.route.quantity + spot.extra - 1, -1, -1)
        pace, hours = pace_of(feeder, spot), _hours(board, feeder, spot)
        made = spot.end - pace * to_come
        if (
            pace
            and feeder.may_pause
            and (work := hours.worked(spot.start, spot.end)) < spot.end - spot.start
        ):
            worked = hours.worked_by(spot.start) + work - pace * to_come
            shift = np.searchsorted(hours.worked_before, worked) - 1
            made = np.array(hours.starts)[shift] + worked - np.array(hours.worked_before)[shift]
    return made + feeder.spec.min_wait


def has_run(workload: Workload, line: Stage) -> bool:
    """Its `start_by` holds only until it has."""
    return any(step.stage is line and step.history for step in workload.steps())


def pace_of(feeder: RouteStep, spot: Spot) -> int:
    """The ticks between a feeder's pieces. An oven or a lot gives them all at once."""
    is_paced = feeder.stage.kind == "discrete" and spot.timeline is not None
    return feeder.per_piece(spot.timeline.id) if is_paced and spot.timeline else 0


def _hours(board: Board, feeder: RouteStep, spot: Spot) -> Hours:
    machine = spot.timeline.id if spot.timeline else None
    return board.workload.shifts.hours(machine, feeder.spec.tools)
