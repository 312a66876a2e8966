"""What the rescheduler tells Prometheus."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, Gauge

from drumline.rescheduler.replanning import Publication
from drumline.shop.schedule import Schedule

_GAUGES = {
    "schedule_version": "The number of the published version.",
    "schedule_published_timestamp_seconds": "When it was published.",
    "unscheduled_orders": "Orders that it could not place.",
    "late_orders": "Orders that it finishes after their due date.",
}


class Recorder:
    def __init__(self, metrics: CollectorRegistry) -> None:
        self._gauges = {
            name: Gauge(f"drumline_{name}", meaning, ("plant",), registry=metrics)
            for name, meaning in _GAUGES.items()
        }

    def published(self, publication: Publication) -> None:
        version = publication.version
        gauges = {name: gauge.labels(version.plant) for name, gauge in self._gauges.items()}
        gauges["schedule_version"].set(version.version)
        gauges["schedule_published_timestamp_seconds"].set_to_current_time()
        gauges["unscheduled_orders"].set(len(version.unscheduled))
        gauges["late_orders"].set(version.figures["late_orders"])

    def repaired(self, plant: str, seconds: float) -> None:
        """A repair has been worked out."""

    def searched(self, plant: str, seconds: float) -> None:
        """A candidate came this long after the request."""

    def judged(self, plant: str, candidate: Schedule, *, is_adopted: bool) -> None:
        """A candidate has been weighed against the published version."""

    def failed(self, plant: str) -> None:
        """A version could not be made or stored."""

    def forget(self, plant: str) -> None:
        """Another replica reports the plant from now on."""
        for gauge in self._gauges.values():
            with suppress(KeyError):
                gauge.remove(plant)
