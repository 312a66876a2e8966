"""A line and its feeders as they stand now, with the pieces taken as a fluid."""

import numpy as np

from drumline.engine.board import Board
from drumline.engine.kernels import fed_line as kernel
from drumline.engine.kernels.support import Table
from drumline.engine.line_queue import Lanes, Queue, Slots
from drumline.shop.fields import FOREVER
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine
from drumline.shop.routes import RouteStep

Spans = list[tuple[int, int]]


class Fluid:
    def __init__(self, board: Board, feeder: RouteStep, line_start: int, horizon: int) -> None:
        """`feeder` is any of the line's. Downtime that begins after `horizon` is left out."""
        assert feeder.feeds is not None
        self._board, self._feeder, self._line = board, feeder, feeder.feeds.stage
        self._line_start, self._horizon = line_start, horizon
        self._started = [
            step
            for step in board.workload.steps()
            if step.history and step.feeds and step.feeds.stage is self._line
            if board.workload.is_on_line(step.feeds)
        ]
        self.running = {
            history.machine.id: step
            for step in self._started
            if (history := step.history) and history.machine and step.stage is feeder.stage
            if not (history.done or history.stalled)
        }
        self.stops = [self._feeder_stops(machine) for machine in feeder.stage.machines]
        self.waiting, self.under_way = self._count_pieces()

    def curve(self, rates: list[float]) -> Table:
        """`rates` are the feeders' usual pieces in a tick."""
        now, rate = self._board.now, 1 / (self._line.cycle or 1)
        # A piece that must rest is taken, as far as stock goes, that much before its slot.
        lag = max(0, self._line_start - self._feeder.spec.min_wait - now)
        lanes = [self._downtime(lane, max(now, self._line_start)) for lane in self._line.machines]
        edges = {tick for stops in (*self.stops, *lanes) for stop in stops for tick in stop}
        ticks = sorted(tick for tick in {now, *edges} if tick < FOREVER)
        curve = kernel.curve_table(len(ticks))
        curve["tick"], curve["rate"] = ticks, rate * _are_up(lanes, ticks).sum(axis=0)
        curve["growth"] = np.array(rates) @ _are_up(self.stops, ticks) - curve["rate"]
        lengths, head_start = np.diff(ticks), lag * len(lanes) * rate
        curve["slots"] = np.cumsum([-head_start, *(curve["rate"][:-1] * lengths)])
        stock = np.cumsum([self.waiting + head_start, *(curve["growth"][:-1] * lengths)])
        # Where the line must run dry, it starts again with nothing.
        curve["stock"] = stock - np.minimum.accumulate(np.minimum(stock, 0))
        curve["least"] = np.minimum.accumulate([np.inf, *curve["stock"][:0:-1]])[::-1]
        return curve

    def _downtime(self, machine: Machine, since: int) -> Spans:
        spans = merged(machine.unavailable)
        return [(max(a, since), b) for a, b in spans if b > since and a <= self._horizon]

    def _feeder_stops(self, machine: Machine) -> Spans:
        """Running work that does not feed the line stops the flow as downtime does."""
        now, busy_until = self._board.now, self._board.machines[machine.id].free_at
        is_diverted = machine.id not in self.running and busy_until > now
        return merged([*self._downtime(machine, now), *[(now, busy_until)] * is_diverted])

    def _count_pieces(self) -> tuple[int, int]:
        """Of started feeders: the pieces that wait for the line, and those still to be made."""
        queue = Queue(Slots(Lanes(self._line, self._board.workload.shifts), self._line_start))
        now, under_way = self._board.now, 0
        for owner, step in enumerate(self._started):
            assert step.history is not None
            made = np.array(step.pieces_off_machine(step.history.extra), np.int64)
            queue = queue.with_pieces(owner, made[made <= now] + step.spec.min_wait)
            under_way += int((made > now).sum())
        return len(queue.waiting_after(now)[0]), under_way


def _are_up(machines: list[Spans], ticks: list[int]) -> Table:
    """By machine and tick. Between its stops, an even number of their edges has passed."""
    edges = (np.ravel(stops) for stops in machines)
    return np.array([np.searchsorted(own, ticks, "right") % 2 == 0 for own in edges])
