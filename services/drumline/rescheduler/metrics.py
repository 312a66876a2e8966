"""What the rescheduler tells of its work: metrics, and the log lines that end an event's way."""

import asyncio
import logging
import time
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from drumline.rescheduler.adherence import OUTCOMES, Adherence
from drumline.rescheduler.replanning import Publication
from drumline.rescheduler.shop_metrics import ShopMetrics
from drumline.runtime.garbage import SERVING_SECONDS
from drumline.runtime.metrics import SECONDS_BUCKETS
from drumline.shop.schedule import Version
from drumline.v1.records_pb2 import FactRecord

_MOVES_BUCKETS = (0, 1, 2, 5, 10, 25, 100, 1000)
_MOST_EVENTS_WAITING = 100_000

_logger = logging.getLogger(__name__)


class _Event(NamedTuple):
    sequence: int
    id: str
    source: str
    received_at: float


@dataclass
class _Plant:
    waiting: deque[_Event] = field(default_factory=lambda: deque(maxlen=_MOST_EVENTS_WAITING))
    """The events that no version reflects yet."""
    adherence: Adherence = field(default_factory=Adherence)


class Recorder:
    def __init__(self, metrics: CollectorRegistry) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"drumline_{name}", meaning, ("plant", *labels), registry=metrics)

        def histogram(name: str, meaning: str, buckets: tuple[float, ...]) -> Histogram:
            name = f"drumline_{name}"
            return Histogram(name, meaning, ("plant",), registry=metrics, buckets=buckets)

        self._plants: dict[str, _Plant] = {}
        self._shop = ShopMetrics(metrics)
        self._event_seconds = histogram(
            "event_to_schedule_seconds",
            "From accepting an event to publishing a version that reflects it.",
            SECONDS_BUCKETS,
        )
        self._repair_seconds = histogram("repair_seconds", "Time of a repair.", SECONDS_BUCKETS)
        self._search_seconds = histogram(
            "search_seconds", "From asking for a better schedule to the candidate.", SECONDS_BUCKETS
        )
        self._moves = histogram("version_moves", "Steps that a version moved.", _MOVES_BUCKETS)
        self._candidates = counter("candidates", "Candidates weighed.", "outcome")
        self._failures = counter("publish_failures", "Versions that could not be made or stored.")
        self._starts = counter("steps_started", "Steps started, against the plan.", "outcome")
        self._gap = Gauge(
            "drumline_search_gap_ratio",
            "How far the last search's first objective can be from the best, as a share of it.",
            ("plant",),
            registry=metrics,
        )

    def fact_read(self, plant: str, fact: FactRecord) -> None:
        waiting = self._plant(plant).waiting
        # A recovery that fails reads its facts again.
        if fact.id and (not waiting or waiting[-1].sequence < fact.sequence):
            received_at = fact.received_unix_seconds + fact.received_microseconds / 1e6
            waiting.append(_Event(fact.sequence, fact.id, fact.source, received_at))

    def recovered(self, stored: Version) -> None:
        """Whoever published this version has told of its events."""
        self._reflected_by(stored)

    def published(self, publication: Publication) -> None:
        version, at = publication.version, time.time()
        self._shop.show(publication, at)
        events, plant = self._reflected_by(version), self._plant(version.plant)
        # Those who wait for the version come first.
        asyncio.get_running_loop().call_later(
            SERVING_SECONDS, self._tell_of, publication, at, events, plant.adherence
        )

    def repaired(self, plant: str, seconds: float) -> None:
        self._repair_seconds.labels(plant).observe(seconds)

    def searched(self, plant: str, seconds: float, gap: float | None = None) -> None:
        """A search that leaves an order out has no bound, and so no gap."""
        self._search_seconds.labels(plant).observe(seconds)
        if gap is None:
            self._gap.remove(plant)
        else:
            self._gap.labels(plant).set(gap)

    def judged(self, plant: str, *, is_adopted: bool) -> None:
        outcome = "adopted" if is_adopted else "discarded"
        self._candidates.labels(plant, outcome).inc()
        _logger.info("candidate weighed", extra={"plant": plant, "outcome": outcome})

    def failed(self, plant: str) -> None:
        self._failures.labels(plant).inc()

    def forget(self, plant: str) -> None:
        """Another replica reports the plant from now on. Counts stay, since they add up."""
        self._plants.pop(plant, None)
        self._shop.forget(plant)
        self._gap.remove(plant)

    def _plant(self, name: str) -> _Plant:
        if name not in self._plants:
            self._plants[name] = _Plant()
            # Prometheus sees no increase in a counter that first appears at 1.
            self._failures.labels(name)
            for outcome in ("adopted", "discarded"):
                self._candidates.labels(name, outcome)
            for outcome in OUTCOMES:
                self._starts.labels(name, outcome)
        return self._plants[name]

    def _reflected_by(self, version: Version) -> list[_Event]:
        waiting, events = self._plant(version.plant).waiting, []
        while waiting and waiting[0].sequence <= version.sequence:
            events.append(waiting.popleft())
        return events

    def _tell_of(
        self, publication: Publication, at: float, events: list[_Event], adherence: Adherence
    ) -> None:
        version = publication.version
        self._moves.labels(version.plant).observe(version.moved)
        for outcome in adherence.starts_in(version, publication.problem.tick_seconds):
            self._starts.labels(version.plant, outcome).inc()
        own = {"plant": version.plant, "version": version.version}
        said = {"sequence": version.sequence, "cause": version.cause, "moved": version.moved}
        _logger.info("version published", extra=own | said)
        event_seconds = self._event_seconds.labels(version.plant)
        for event in events:
            # The two times can come from the clocks of two machines.
            event_seconds.observe(seconds := max(0.0, at - event.received_at))
            if _logger.isEnabledFor(logging.INFO):
                said = {"event_id": event.id, "source": event.source, "sequence": event.sequence}
                _logger.info("event scheduled", extra=own | said | {"seconds": round(seconds, 4)})
