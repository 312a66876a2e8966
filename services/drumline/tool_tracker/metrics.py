"""How many copies of each tool are in each state, counted when Prometheus asks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from prometheus_client import CollectorRegistry
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from drumline.v1.tool_tracker_pb2 import ToolStatus

ToolsByPlant = Mapping[str, Sequence[ToolStatus]]

_STATES = ("stored", "in_use", "turnaround", "out")


class ToolMetrics(Collector):
    def __init__(self, registry: CollectorRegistry) -> None:
        self._by_partition: dict[int, ToolsByPlant] = {}
        registry.register(self)

    @contextmanager
    def reporting(self, partition: int, tools: ToolsByPlant) -> Iterator[None]:
        """`tools` is read as it stands at each scrape, until another replica takes over."""
        self._by_partition[partition] = tools
        try:
            yield
        finally:
            del self._by_partition[partition]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        copies = GaugeMetricFamily(
            "drumline_tool_copies", "Copies of a tool, by state.", labels=("plant", "tool", "state")
        )
        # This runs in a thread, so it goes through copies of what the service changes.
        for by_plant in list(self._by_partition.values()):
            for plant, tools in dict(by_plant).items():
                for tool in tools:
                    counts = Counter(dict.fromkeys(_STATES, 0))
                    counts.update(copy.state for copy in tool.copies)
                    for state, count in counts.items():
                        copies.add_metric((plant, tool.id, state), count)
        yield copies
