"""A continuous line, which takes its pieces one by one and counts the slots that stay empty."""

import heapq
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import count

from drumline.shop.plant import Stage
from drumline.simulator.book import Book, Job
from drumline.simulator.site import Activity, Site
from drumline.simulator.station import Station


class Line:
    def __init__(
        self, site: Site, book: Book, lanes: list[Station], finish: Callable[[Job], None]
    ) -> None:
        self._site, self._book, self.lanes, self._finish = site, book, lanes, finish
        self.stock = Fraction()
        self._queue: list[tuple[int, int, int, Job]] = []
        self._arrivals = count()
        self._queued: Counter[Job] = Counter()
        self._longest_wait: dict[Job, int] = {}
        """For each step that is on the line."""
        self._since: int | None = None
        self._slot = 0
        hot_from = self.stage.start_by
        self._starved_since = hot_from if hot_from is not None and hot_from >= site.now else None
        """It stands still, though it is hot and has orders."""

    @property
    def stage(self) -> Stage:
        return self.lanes[0].stage

    @property
    def is_running(self) -> bool:
        return self._since is not None

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def holds(self, job: Job) -> bool:
        return job in self._queued

    def receive(self, feeder: Job, pieces: int) -> None:
        assert feeder.feeds is not None
        ready = self._site.now + feeder.step.spec.min_wait
        position = feeder.step.route.position
        for _ in range(pieces):
            heapq.heappush(self._queue, (ready, position, next(self._arrivals), feeder.feeds))
        self._queued[feeder.feeds] += pieces
        self.stock += pieces * feeder.step.route.size

    def start(self) -> None:
        """Only with a piece for its first slot."""
        if not self.is_running and self._has_piece():
            now = self._site.now
            if self._starved_since is not None:
                self._count_dry(max(0, now - self._starved_since))
            self._since, self._slot, self._starved_since = now, 0, None

    def take_over(self, since: int, jobs: list[Job]) -> None:
        """Go on with a line that has been running since that tick, with these steps on it."""
        cycle = self.stage.cycle or 1
        self._since, self._starved_since = since, None
        self._slot = (self._site.now - since) // cycle * len(self.lanes)
        while self._slot_at() <= self._site.now:
            self._slot += 1
        for job in jobs:
            self._longest_wait[job] = 0
            self._see_off(job)

    def serve(self) -> None:
        """Fill the slots that are due. It comes last in a tick, when all pieces have arrived."""
        while self.is_running and self._site.has_reached(self._slot_at()):
            lane, cycle = self.lanes[self._slot % len(self.lanes)], self.stage.cycle or 1
            now, self._slot = self._site.now, self._slot + 1
            if lane.is_broken or lane.hours().worked(now, now + cycle) < cycle:
                continue
            if self._has_piece():
                self._take_piece()
            elif not self._longest_wait:
                self._since, self._starved_since = None, now if self._expects_pieces() else None
            elif self._expects_pieces():
                self._count_dry(cycle / len(self.lanes))

    def _slot_at(self) -> int:
        assert self._since is not None
        return self._since + self._slot * (self.stage.cycle or 1) // len(self.lanes)

    def _has_piece(self) -> bool:
        while self._queue and self._queue[0][-1].feeders[0].feeds is None:
            self._pop()  # Its order was cancelled.
        return bool(self._queue) and self._site.has_reached(self._queue[0][0])

    def _expects_pieces(self) -> bool:
        return bool(self._queue) or any(
            job.step.stage.id == self.stage.id
            and job.feeders[0].end is None
            and job.step.route.order.release <= self._site.now
            for job in self._book.jobs.values()
        )

    def _pop(self) -> tuple[int, Job]:
        ready, _, _, job = heapq.heappop(self._queue)
        self.stock -= job.step.route.size
        self._queued[job] -= 1
        if not self._queued[job]:
            del self._queued[job]
        return ready - job.feeders[0].step.spec.min_wait, job

    def _take_piece(self) -> None:
        made_at, job = self._pop()
        if job.start is None:
            self._book.begin(job, None)
            self._site.report("operation.started", **job.names)
        self._longest_wait[job] = max(self._longest_wait.get(job, 0), self._site.now - made_at)
        self._see_off(job)

    def _see_off(self, job: Job) -> None:
        if not self.holds(job) and job.feeders[0].end is not None:
            self._site.env.process(self._last_cycle(job))

    def _last_cycle(self, job: Job) -> Activity:
        yield self._site.env.timeout(self.stage.cycle or 1)
        self._site.tally.count_wait(self._longest_wait.pop(job), job.feeders[0].step.max_wait)
        self._finish(job)

    def _count_dry(self, ticks: float) -> None:
        self._site.tally.dry_minutes += ticks * self._site.tick_seconds / 60
