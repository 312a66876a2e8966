"""What the order intake tells of the events that it has answered: metrics, and log lines."""

import logging
from collections.abc import Iterable, Mapping, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge

from drumline.runtime.log import Record
from drumline.runtime.records import decode
from drumline.v1.records_pb2 import FactRecord

_OUTCOMES = ("accepted", "refused")
_LONGEST_LOGGED = 1000

_logger = logging.getLogger(__name__)


class IntakeMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self._events = Counter(
            "drumline_events", "Events answered.", ("plant", "outcome"), registry=registry
        )
        self._sequence = Gauge(
            "drumline_event_sequence",
            "The sequence of the last event that was accepted.",
            ("plant",),
            registry=registry,
        )
        self.rejected = Counter(
            "drumline_rejected_messages",
            "Messages from the inbox that went to the rejected topic.",
            registry=registry,
        )

    def stands_at(self, plant: str, sequence: int) -> None:
        self._sequence.labels(plant).set(sequence)
        # Prometheus sees no increase in a counter that first appears at 1.
        for outcome in _OUTCOMES:
            self._events.labels(plant, outcome)

    def answered(self, outcomes: Mapping[tuple[str, str], int]) -> None:
        for labels, count in outcomes.items():
            self._events.labels(*labels).inc(count)

    def forget(self, plants: Iterable[str]) -> None:
        """Another replica reports these plants from now on."""
        for plant in plants:
            self._sequence.remove(plant)


def log_accepted(stored_facts: Sequence[Record]) -> None:
    for record in stored_facts if _logger.isEnabledFor(logging.INFO) else ():
        if (fact := decode(FactRecord, record)).id:
            event = {"plant": record.plant, "event_id": fact.id, "source": fact.source}
            _logger.info(
                "event accepted", extra=event | {"type": fact.type, "sequence": fact.sequence}
            )


def log_refused(plant: str, event_id: str | None, source: str | None, detail: str) -> None:
    fields = {"plant": plant, "event_id": event_id, "source": source, "detail": detail}
    _logger.info("event refused", extra={k: v and v[:_LONGEST_LOGGED] for k, v in fields.items()})
