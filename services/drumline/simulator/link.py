"""The floor's line to a plant: the public HTTP routes, with patience for a gateway that is away."""

import asyncio
import logging
import time
from itertools import count
from typing import Any
from uuid import uuid4

import httpx

from drumline.runtime.gateway_answers import Answers, plant_route
from drumline.runtime.limits import MAX_BATCH
from drumline.shop.errors import InputError, parse, unknown
from drumline.shop.events import TYPE_PREFIX
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.simulator.site import Report

_PATIENCE_SECONDS, _RETRY_SECONDS = 120.0, 1.0
_AWAY = (502, 503, 504)

_logger = logging.getLogger(__name__)


class Link:
    def __init__(self, client: httpx.AsyncClient, plant: str | None) -> None:
        self._client, self.plant = client, plant
        self._answers = Answers(client.base_url, writes=True)
        # A floor that is started again must not be taken for a repeat of the last one.
        self._source, self._ids = f"floor/{uuid4().hex[:12]}", count(1)

    async def open(self, problem: Problem | None) -> None:
        """Find the plant, or create it from a problem. One that exists is left as it is."""
        plants = (await self._ask("GET", "/v1/plants", "plants"))["plants"]
        self.plant = self.plant or self._answers.only_plant(plants)
        if self.plant not in plants:
            if problem is None:
                raise InputError(f"{self._answers.address}: {unknown('plant', self.plant, plants)}")
            data = problem.model_dump(mode="json", exclude_unset=True) | {"name": self.plant}
            await self._ask("PUT", self._route, "sequence", json=data)

    async def problem(self, sequence: int) -> Problem:
        return parse(Problem, await self._read("problem", "stages", sequence))

    async def version(self, sequence: int) -> Version:
        return parse(Version, await self._read("schedule", "operations", sequence))

    async def send(self, when: str, reports: list[Report]) -> list[int | str]:
        """For each report its sequence, or why it was refused."""
        head = {"specversion": "1.0", "source": self._source, "time": when}
        events = [
            head | {"id": str(next(self._ids)), "type": TYPE_PREFIX + kind, "data": data}
            for kind, data in reports
        ]
        answers = []
        for at in range(0, len(events), MAX_BATCH):
            batch = events[at : at + MAX_BATCH]
            answers += await self._ask("POST", f"{self._route}/events", 0, json=batch)
        return [answer.get("detail") or answer["sequence"] for answer in answers]

    @property
    def _route(self) -> str:
        return plant_route(self.plant or "")

    async def _read(self, what: str, expected: str, sequence: int) -> Any:
        # The plant is known to exist, but may be too new for the rescheduler to know it.
        route, query = f"{self._route}/{what}", {"sequence": sequence}
        return await self._ask("GET", route, expected, (*_AWAY, 404), params=query)

    async def _ask(
        self,
        method: str,
        route: str,
        expected: str | int,
        away: tuple[int, ...] = _AWAY,
        **content: Any,
    ) -> Any:
        """Every request is safe to repeat. The answer must have the `expected` key or index."""
        give_up_at = None
        while True:
            try:
                response = await self._client.request(method, route, **content)
            except (httpx.UnsupportedProtocol, UnicodeError) as error:
                raise InputError(f"--url: {error}") from None
            except httpx.HTTPError as error:
                trouble = str(error) or "no answer"
            else:
                if response.status_code not in away:
                    return self._answers.read(response, expected)
                trouble = f"answered {response.status_code}"
            if give_up_at is None:
                give_up_at = time.monotonic() + _PATIENCE_SECONDS
                if trouble != "answered 404":
                    patience = f"trying again for {_PATIENCE_SECONDS:g} s"
                    _logger.warning("%s: %s; %s", self._answers.address, trouble, patience)
            elif time.monotonic() >= give_up_at:
                raise self._answers.silence(trouble)
            await asyncio.sleep(_RETRY_SECONDS)
