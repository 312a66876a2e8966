"""The metrics that every service has, whichever log it runs on."""

import asyncio
from contextlib import suppress

from prometheus_client import CollectorRegistry, Gauge, ProcessCollector

from drumline.runtime.log import Log, LogError
from drumline.runtime.service import ServiceName

SECONDS_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 5, 10, 30, 120)

_LAG_SECONDS = 5


class ProcessMetrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.ready = Gauge(
            "drumline_ready",
            "1 while this process runs the service and is ready, else 0.",
            ("service",),
            registry=registry,
        )
        self._lag = Gauge(
            "drumline_consumer_lag_records",
            "Records that the service has yet to deal with.",
            ("service", "topic", "partition"),
            registry=registry,
        )

    async def report_lag(self, service: ServiceName, log: Log) -> None:
        """Until cancelled. A scrape does not ask the log, so it is answered while that is down."""
        labels = {topic: (service, topic, str(log.partition)) for topic in service.inputs}
        try:
            while True:
                for topic, own in labels.items():
                    with suppress(LogError):
                        lag = await log.lag(topic)
                        self._lag.labels(*own).set(lag)
                await asyncio.sleep(_LAG_SECONDS)
        finally:
            for own in labels.values():
                self._lag.remove(*own)
