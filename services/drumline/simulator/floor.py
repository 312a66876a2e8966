"""A floor that does as it is told, but for one rush order and one breakdown."""

import asyncio
from itertools import count
from typing import Any
from urllib.parse import quote

import httpx

from drumline.shop.events import TYPE_PREFIX
from drumline.shop.problem import Problem
from drumline.shop.schedule import Operation, Version

Report = tuple[str, dict[str, Any]]

_RUSH_ORDER_AT, _BREAKDOWN_AT = 0.15, 0.35
"""How much of the opening plan's length has passed when each of them comes."""
_PAUSE_AFTER_TROUBLE = 20
"""A real floor would leave the search minutes; this one would be hours ahead in a second."""


class FloorError(Exception):
    """The plant refused what the floor reported."""


class Floor:
    def __init__(self, client: httpx.AsyncClient, plant: str, pace: float) -> None:
        self._client, self._path, self._pace = client, f"/v1/plants/{quote(plant, safe='')}", pace
        self._event_ids = count(1)

    async def play(self) -> Version:
        """Work until nothing is left, and return the last version."""
        problem = Problem.model_validate(await self._get("problem", 0))
        version = await self._schedule(0)
        length = max(1, int(version.figures["makespan"]) - version.now)
        rush_at: float | None = version.now + length * _RUSH_ORDER_AT
        breakdown_at: float | None = version.now + length * _BREAKDOWN_AT
        while ticks := [_next_tick(row) for row in _open_rows(version)]:
            tick = max(version.now, min(ticks))
            reports = _work_reports(version, tick)
            if rush_at is not None and tick >= rush_at:
                reports.append(_rush_order(problem, tick, length))
                rush_at = None
            if breakdown_at is not None and tick >= breakdown_at:
                busy = [r.machine for r in _open_rows(version) if r.machine and r.end > tick]
                until = tick + max(1, length // 15)
                reports += [("machine.down", {"machine": m, "until": until}) for m in busy[:1]]
                breakdown_at = None
            sequence = await self._send(problem, tick, reports)
            is_routine = all(kind.startswith("operation.") for kind, _ in reports)
            await asyncio.sleep(self._pace * (1 if is_routine else _PAUSE_AFTER_TROUBLE))
            version = await self._schedule(sequence)
        return version

    async def _schedule(self, sequence: int) -> Version:
        return Version.model_validate(await self._get("schedule", sequence))

    async def _get(self, what: str, sequence: int) -> Any:
        response = await self._client.get(f"{self._path}/{what}", params={"sequence": sequence})
        if response.status_code != httpx.codes.OK:
            raise FloorError(f"the floor got no {what}: {response.text}")
        return response.json()

    async def _send(self, problem: Problem, tick: int, reports: list[Report]) -> int:
        head = {
            "specversion": "1.0",
            "source": "floor",
            "time": problem.instant_of(tick).isoformat(),
        }
        batch = [
            head | {"id": str(next(self._event_ids)), "type": TYPE_PREFIX + kind, "data": data}
            for kind, data in reports
        ]
        response = await self._client.post(f"{self._path}/events", json=batch)
        if response.status_code != httpx.codes.ACCEPTED:
            raise FloorError(f"the floor's reports were refused: {response.text}")
        return int(response.json()[-1]["sequence"])


def _open_rows(version: Version) -> list[Operation]:
    """What is running, then what is planned."""
    rows = [row for row in version.operations if row.state != "done"]
    return sorted(rows, key=lambda row: row.state == "planned")


def _next_tick(row: Operation) -> int:
    return row.start if row.state == "planned" else row.end


def _work_reports(version: Version, tick: int) -> list[Report]:
    reports: list[Report] = []
    for row in _open_rows(version):
        data = {"order": row.order, "step": row.step, "machine": row.machine}
        if row.state == "planned" and row.start <= tick:
            reports.append(("operation.started", data))
        if row.end <= tick:
            reports.append(("operation.finished", data))
    return reports


def _rush_order(problem: Problem, tick: int, length: int) -> Report:
    model = problem.orders[0].to_dict()
    model.pop("deadline", None)
    taken = {order.id for order in problem.orders}
    name = next(name for n in count(1) if (name := f"RUSH-{n}") not in taken)
    rush = {"id": name, "release": tick, "due": tick + length // 2, "weight": 5}
    return ("order.created", model | rush)
