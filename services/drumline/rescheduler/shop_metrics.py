"""Each plant's published schedule in figures, computed when Prometheus asks and in its thread."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from prometheus_client import CollectorRegistry
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from drumline.rescheduler.replanning import Publication
from drumline.shop import indicators
from drumline.shop.checker.plan import Plan
from drumline.shop.workload import workload_of

# Each has its meaning, and the labels that it has beside `plant`.
_GAUGES = {
    "schedule_version": ("The number of the published version.",),
    "schedule_sequence": ("The last event that it reflects.",),
    "schedule_published_timestamp_seconds": ("When it was published.",),
    "unscheduled_orders": ("Orders that it could not place.",),
    "late_orders": ("Orders that it finishes after their due date.",),
    "tardiness_seconds": ("How late they are together, each times its weight.",),
    "violations": ("Limits that work in progress can no longer keep.",),
    "open_alerts": ("Alerts that are open.",),
    "setup_ratio": ("The share of setups in the machine time that is to come.",),
    "machine_use_ratio": ("The planned share of a machine's shifts, to the plan's end.", "machine"),
    "oven_fill_ratio": ("The mean fill of an oven's coming loads.", "machine"),
    "buffer_level": ("What stands in front of a stage, in the orders' size.", "stage"),
    "buffer_capacity": ("The room in front of a stage, where it is limited.", "stage"),
    "line_dry_seconds": ("Time until a line has a gap, or else takes its last piece.", "stage"),
}

_Figures = dict[str, float | dict[str, float]]
"""By gauge: its value, or its value for each machine or stage."""


@dataclass
class _Shown:
    publication: Publication
    at: float

    @cached_property
    def figures(self) -> _Figures:
        version, problem = self.publication.version, self.publication.problem
        plan, tick = Plan(workload_of(problem), version), problem.tick_seconds
        return {
            "schedule_version": version.version,
            "schedule_sequence": version.sequence,
            "schedule_published_timestamp_seconds": self.at,
            "unscheduled_orders": len(version.unscheduled),
            "late_orders": version.figures["late_orders"],
            "tardiness_seconds": version.figures["total_tardiness"] * tick,
            "violations": len(version.violations),
            "open_alerts": len(version.alerts),
            "setup_ratio": indicators.setup_share(plan),
            "machine_use_ratio": indicators.machine_use(plan),
            "oven_fill_ratio": indicators.oven_fill(plan),
            "buffer_level": indicators.buffer_levels(plan),
            "buffer_capacity": indicators.buffer_capacities(plan),
            "line_dry_seconds": {
                line: ticks * tick for line, ticks in indicators.line_ticks_left(plan).items()
            },
        }


class ShopMetrics(Collector):
    def __init__(self, registry: CollectorRegistry) -> None:
        self._shown: dict[str, _Shown] = {}
        registry.register(self)

    def show(self, publication: Publication, at: float) -> None:
        self._shown[publication.version.plant] = _Shown(publication, at)

    def forget(self, plant: str) -> None:
        self._shown.pop(plant, None)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"drumline_{name}", meaning, labels=("plant", *labels))
            for name, (meaning, *labels) in _GAUGES.items()
        }
        for plant, shown in self._shown.copy().items():
            for name, figure in shown.figures.items():
                if isinstance(figure, dict):
                    for place, value in figure.items():
                        gauges[name].add_metric((plant, place), value)
                else:
                    gauges[name].add_metric((plant,), figure)
        yield from gauges.values()
