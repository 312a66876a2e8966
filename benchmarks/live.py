"""Throughput, restart and takeover of the live services: `python -m benchmarks.live LOG`."""

import argparse
import json
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any

from benchmarks.platforms import resident_mebibytes
from tests.support.broker import Broker
from tests.support.deployment import Deployment
from tests.support.processes import Process, Up, eventually
from tests.support.streams import stream, streamed_plant

PLANT = "north"
BATCH = 250

Event = dict[str, Any]


class Feed:
    def __init__(self) -> None:
        self._events: Iterator[Event] = stream(PLANT)
        self.count = 0

    def take(self, size: int) -> list[Event]:
        self.count += size
        return list(islice(self._events, size))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", choices=("sqlite", "kafka"))
    parser.add_argument("--inbox", action="store_true", help="send over Kafka instead of HTTP")
    parser.add_argument("--rate", type=int, default=1700, help="events offered each second")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--history", type=int, default=100_000, help="events before the restart")
    options = parser.parse_args()
    if options.inbox and options.log != "kafka":
        parser.error("--inbox needs kafka")
    with ExitStack() as stack:
        folder, env, feed = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}, Feed()
        if options.log == "kafka":
            kafka = Deployment(stack.enter_context(Broker(folder)).address, partitions=4)
            env = kafka.env
        up = stack.enter_context(Up(folder, "--clock", "events", env=env))
        up.http.put(f"/v1/plants/{PLANT}", json=streamed_plant(PLANT)).raise_for_status()
        reflect(up, 0)

        def send(batch: list[Event]) -> None:
            if options.inbox:
                for event in batch:
                    producer.send(kafka.topic("inbox"), json.dumps(event).encode(), PLANT.encode())
                producer.flush()
            else:
                post(up, batch)

        if options.inbox:
            producer = stack.enter_context(kafka.producer(batch_size=2**18, linger_ms=50))
        throughput(up, feed, send, options.rate, options.seconds)
        while feed.count < options.history:
            post(up, feed.take(BATCH))
        reflect(up, feed.count)
        print(f"memory after {feed.count} events: {resident_mebibytes(up.process.pid):.0f} MiB")
        restart(up, feed)
        if env:
            takeover(up, stack.enter_context(Up(folder, "--clock", "events", env=env)), feed)


def throughput(
    up: Process, feed: Feed, send: Callable[[list[Event]], None], rate: int, seconds: int
) -> None:
    lags, is_over = [], threading.Event()

    def sample_lag() -> None:
        while not is_over.wait(1):
            sent = feed.count
            lags.append(
                max(0, sent - up.http.get(f"/v1/plants/{PLANT}/schedule").json()["sequence"])
            )

    (sampler := threading.Thread(target=sample_lag)).start()
    began = time.monotonic()
    try:
        while (elapsed := time.monotonic() - began) < seconds:
            time.sleep(max(0, feed.count / rate - elapsed))
            send(feed.take(BATCH))
    finally:
        sent_in = time.monotonic() - began
        is_over.set()
    reflect(up, feed.count)
    folded_in = time.monotonic() - began
    sampler.join()
    print(
        f"{feed.count} events: {feed.count / sent_in:.0f}/s taken in for {sent_in:.0f} s,", end=" "
    )
    print(f"{feed.count / folded_in:.0f}/s folded into the schedule and the tools")
    print(
        f"lag of the schedule: at most {max(lags)} events, drained in {folded_in - sent_in:.1f} s"
    )


def restart(up: Process, feed: Feed) -> None:
    up.kill()
    began = time.monotonic()
    up.start()
    up.wait_until_up()
    one_more(up, feed)
    print(f"restart after SIGKILL, until a new event is in the schedule: {since(began)}")


def takeover(first: Process, second: Process, feed: Feed) -> None:
    """The one that is killed is whichever publishes the plant's schedule."""

    def shares(process: Process) -> bool:
        owned = re.findall(r"^drumline_partitions_owned\S+ (\S+)", metrics(process), re.MULTILINE)
        return set(owned) == {"2.0"}

    eventually(lambda: shares(first) and shares(second))
    one_more(first, feed)
    is_first = f'drumline_schedule_version{{plant="{PLANT}"}}' in metrics(first)
    owner, standby = (first, second) if is_first else (second, first)
    began = time.monotonic()
    owner.kill()
    one_more(standby, feed)
    print(f"takeover after SIGKILL, until a new event is in the schedule: {since(began)}")


def one_more(process: Process, feed: Feed) -> None:
    post(process, feed.take(1))
    reflect(process, feed.count)


def post(process: Process, batch: list[Event]) -> None:
    while (response := process.post(PLANT, batch)).status_code == 503:
        time.sleep(0.1)
    assert response.status_code == 202, response.text


def reflect(process: Process, sequence: int) -> None:
    for path in (f"schedule?sequence={sequence}", "tools"):
        eventually(lambda path=path: process.http.get(f"/v1/plants/{PLANT}/{path}").is_success)


def metrics(process: Process) -> str:
    return str(process.http.get("/metrics").text)


def since(began: float) -> str:
    return f"{time.monotonic() - began:.1f} s"


if __name__ == "__main__":
    main()
