"""What 1, 10 and 50 plants take, and a neighbour costs: `python -m benchmarks.sizing LAYOUT`."""

import argparse
import asyncio
import statistics
import time
from collections.abc import Callable, Coroutine, Sequence
from itertools import islice
from random import Random

import httpx

from benchmarks.platforms import LAYOUT_HELP, LAYOUTS, Platform, started
from tests.support.streams import BACKLOG, stream, streamed_plant

OPEN_ORDERS, LARGE_ORDERS = 100, 2000
SECONDS_BETWEEN_EVENTS = 2.0
FLOOD_BATCH = 250
_TRIES = 5

HEAD = (
    "| Plants | Event to schedule: median, 95% | Slowest plant's median"
    " | Searches a minute for a plant | Cores | Memory |\n|---|---|---|---|---|---|"
)


class Plant:
    def __init__(self, client: httpx.AsyncClient, name: str) -> None:
        self.name = name
        self._client, self._route, self._events = client, f"/v1/plants/{name}", stream(name)

    async def open(self, orders: int) -> None:
        """The stream keeps its own orders coming and going. The rest wait, and are planned."""
        waiting = [
            {"id": f"W{n}", "product": "panel", "quantity": 2 + n % 5, "family": "abc"[n % 3]}
            | {"due": 200 + 3 * n}
            for n in range(orders - BACKLOG)
        ]
        problem = streamed_plant(self.name) | {"orders": waiting}
        (await self._client.put(self._route, json=problem)).raise_for_status()
        await self.reflect(await self.send(BACKLOG))

    async def send(self, count: int) -> int:
        batch = list(islice(self._events, count))
        response = await self._client.post(f"{self._route}/events", json=batch)
        return int(response.raise_for_status().json()[-1]["sequence"])

    async def reflect(self, sequence: int) -> int:
        """Fetches a schedule that has this event, and gives the last event that it has."""
        route = f"{self._route}/schedule?sequence={sequence}"
        for _ in range(_TRIES):
            if (response := await self._client.get(route)).status_code != 504:
                break
        return int(response.raise_for_status().json()["sequence"])

    async def report_until(self, end: float) -> list[float]:
        """For each event, the seconds from when it was due to holding a schedule that has it.

        As on a floor, the sender does not wait for the reader.
        """
        sent = asyncio.Queue[tuple[int, float] | None]()
        sending = asyncio.create_task(self._send_until(end, sent))
        sending.add_done_callback(lambda _: sent.put_nowait(None))
        waits, reflected, fetched_at = [], -1, 0.0
        while event := await sent.get():
            sequence, due = event
            if sequence > reflected:
                reflected, fetched_at = await self.reflect(sequence), time.monotonic()
            waits.append(fetched_at - due)
        await sending
        return waits

    async def _send_until(self, end: float, sent: asyncio.Queue[tuple[int, float] | None]) -> None:
        random = Random(self.name)
        due = time.monotonic() + random.uniform(0, SECONDS_BETWEEN_EVENTS)
        while due < end:
            await asyncio.sleep(due - time.monotonic())
            sent.put_nowait((await self.send(1), due))
            due += SECONDS_BETWEEN_EVENTS * random.uniform(0.5, 1.5)

    async def flood_until(self, end: float) -> None:
        while time.monotonic() < end:
            await self.send(FLOOD_BATCH)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layout", choices=LAYOUTS, help=LAYOUT_HELP)
    parser.add_argument("--seconds", type=int, default=20, help="for each row, and thrice for 50")
    parser.add_argument("--neighbours", action="store_true", help="then ten beside a hard one")
    options = parser.parse_args()
    with started(options.layout) as platform:
        asyncio.run(measure(platform, options.seconds, neighbours=options.neighbours))


async def measure(platform: Platform, seconds: int, *, neighbours: bool) -> None:
    gateway, unlimited = (
        platform.gateway.http,
        httpx.Limits(max_connections=None, keepalive_expiry=3),
    )
    async with httpx.AsyncClient(
        base_url=gateway.base_url,
        headers=gateway.headers,
        timeout=120,
        limits=unlimited,
        trust_env=False,
    ) as client:
        print(HEAD)
        plants: list[Plant] = []
        for count in (1, 10, 50):
            while len(plants) < count:
                plants.append(Plant(client, f"plant-{len(plants) + 1}"))
                await plants[-1].open(OPEN_ORDERS)
            await row(platform, str(count), plants, seconds * (3 if count == 50 else 1))
        if not neighbours:
            return
        await (large := Plant(client, "large")).open(LARGE_ORDERS)
        title = f"10, beside one of {LARGE_ORDERS:,} orders"
        await row(platform, title, plants[:10], seconds, large.report_until)
        await (flooded := Plant(client, "flooded")).open(OPEN_ORDERS)
        await row(platform, "10, beside one in a flood", plants[:10], seconds, flooded.flood_until)


async def row(
    platform: Platform,
    title: str,
    plants: Sequence[Plant],
    seconds: int,
    neighbour: Callable[[float], Coroutine[None, None, object]] | None = None,
) -> None:
    before = platform.by_plant("drumline_candidates_total")
    began, spent = time.monotonic(), platform.processor_seconds()
    async with asyncio.TaskGroup() as tasks:
        reports = [tasks.create_task(plant.report_until(began + seconds)) for plant in plants]
        if neighbour:
            tasks.create_task(neighbour(began + seconds))
    took = time.monotonic() - began
    cores = (platform.processor_seconds() - spent) / took
    candidates = platform.by_plant("drumline_candidates_total") - before
    searches = [60 * candidates[plant.name] / took for plant in plants]
    waits = [wait for report in reports for wait in report.result()]
    slowest = max(statistics.median(report.result()) for report in reports)
    high = statistics.quantiles(waits, n=20, method="inclusive")[-1]
    memory = platform.memory()
    kafka = f" + {memory.pop('kafka'):,.0f}" if "kafka" in memory else ""
    cells = (
        title,
        f"{1000 * statistics.median(waits):,.0f} ms, {1000 * high:,.0f} ms",
        f"{1000 * slowest:,.0f} ms",
        f"{min(searches):.0f} to {max(searches):.0f}",
        f"{cores:.1f}",
        f"{sum(memory.values()):,.0f}{kafka} MiB",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
