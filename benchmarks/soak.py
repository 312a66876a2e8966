"""Whether memory stays flat under steady use: `python -m benchmarks.soak LAYOUT`.

Two plants take a stream of events, one of them through the inbox where there is one, and a third
is worked by the simulator. The exit code is 1 if a process has grown.
"""

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

from benchmarks.platforms import LAYOUT_HELP, LAYOUTS, Platform, started
from tests.support.deployment import Deployment
from tests.support.processes import Process, run
from tests.support.streams import stream, streamed_plant

SAMPLE_SECONDS = 10
WARM_UP, WARM_UP_BATCH = 1500, 25
"""A plant grows until its finished orders begin to retire, which takes about so many events."""
FLOOR_WARM_UP, LOAD = "10d", 0.5
"""The same for the simulated plant, at a load that repair alone keeps up with."""
FLAT = 0.03
"""The most that the last quarter's median may be above the second's. The first warms up."""

Send = Callable[[dict[str, Any]], object]


class Sample(NamedTuple):
    memory: dict[str, float]
    stored: Counter[str]
    events: Counter[str]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", choices=LAYOUTS, help=LAYOUT_HELP)
    parser.add_argument("--minutes", type=int, default=20)
    parser.add_argument("--rate", type=float, default=2, help="events a second in each stream")
    options = parser.parse_args()
    with started(options.layout) as platform, ExitStack() as stack:
        floor = ["simulate", "mixed", "--url", platform.gateway.http.base_url, "--load", LOAD]
        token = {"DRUMLINE_TOKEN": platform.token}
        if (warm_up := run(*floor, "--for", FLOOR_WARM_UP, "--pace", 0, env=token)).returncode:
            sys.exit(f"the simulator stopped:\n{warm_up.stderr[-2000:]}")
        simulator = Process(platform.folder, [*floor, "--endless", "--pace", 0.5], token)
        stack.enter_context(simulator)
        samples = soak(platform, senders(platform, stack), options.minutes * 60, options.rate)
        if simulator.process.poll() is not None:
            sys.exit(f"the simulator stopped:\n{simulator.output.read_text()[-2000:]}")
    report_disk(samples[len(samples) // 4], samples[-1])
    return int(not report_memory(samples))


def senders(platform: Platform, stack: ExitStack) -> dict[str, Send]:
    def by_http(event: dict[str, Any]) -> None:
        platform.gateway.accept(event["subject"], event)

    if not platform.kafka_address:
        return {"north": by_http, "south": by_http}
    producer = stack.enter_context(Deployment(platform.kafka_address).producer())

    def by_inbox(event: dict[str, Any]) -> None:
        producer.send("drumline.inbox", json.dumps(event).encode(), b"south").get(60)

    return {"north": by_http, "south": by_inbox}


def soak(platform: Platform, send: dict[str, Send], seconds: int, rate: float) -> list[Sample]:
    streams, samples, sent = {plant: warmed_up(platform, plant) for plant in send}, [], 0
    began = time.monotonic()
    while (elapsed := time.monotonic() - began) < seconds:
        time.sleep(max(0, sent / rate - elapsed))
        for plant, events in streams.items():
            send[plant](next(events))
        sent += 1
        if elapsed >= SAMPLE_SECONDS * (len(samples) + 1):
            # As a reader would, and it fails if a schedule has fallen behind for good.
            for plant in send:
                route = f"/v1/plants/{plant}/schedule?sequence={WARM_UP + sent}"
                platform.gateway.http.get(route).raise_for_status()
            accepted = platform.by_plant("drumline_event_sequence")
            samples.append(Sample(platform.memory(), platform.stored_bytes(), accepted))
    return samples


def warmed_up(platform: Platform, plant: str) -> Iterator[dict[str, Any]]:
    gateway, events = platform.gateway, stream(plant)
    gateway.http.put(f"/v1/plants/{plant}", json=streamed_plant(plant)).raise_for_status()
    for sent in range(WARM_UP_BATCH, WARM_UP + 1, WARM_UP_BATCH):
        gateway.post(plant, list(islice(events, WARM_UP_BATCH))).raise_for_status()
        gateway.http.get(f"/v1/plants/{plant}/schedule?sequence={sent}").raise_for_status()
    return events


def report_disk(first: Sample, last: Sample) -> None:
    print(f"{last.events.total():,.0f} events: {dict(last.events)}")
    events = last.events - first.events
    for name, grown in (last.stored - first.stored).most_common():
        by_inbox = name in ("inbox", "routed", "receipts")
        each = grown / (events["south"] if by_inbox else events.total())
        print(f"{name}: {last.stored[name] / 2**20:.1f} MiB, and {each:,.0f} bytes more an event")


def report_memory(samples: list[Sample]) -> bool:
    is_flat, size = True, len(samples) // 4
    for name in samples[0].memory:
        quarters = [
            statistics.median(
                sample.memory[name] for sample in samples[size * at : size * (at + 1)]
            )
            for at in range(4)
        ]
        growth = quarters[3] / quarters[1] - 1
        print(f"{name}: {', '.join(f'{q:.1f}' for q in quarters)} MiB by quarter ({growth:+.1%})")
        # Kafka's heap grows to its limit as Java sees fit.
        is_flat &= growth <= FLAT or name == "kafka"
    return is_flat


if __name__ == "__main__":
    sys.exit(main())
