"""The floor's line to a plant: the public HTTP routes, with patience for a gateway that is away."""

import asyncio
import logging
import time
from itertools import count
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import httpx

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
        self._address = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")
        # A floor that is started again must not be taken for a repeat of the last one.
        self._source, self._ids = f"floor/{uuid4().hex[:12]}", count(1)

    async def open(self, problem: Problem | None) -> None:
        """Find the plant, or create it from a problem. One that exists is left as it is."""
        plants = (await self._ask("GET", "/v1/plants", "plants"))["plants"]
        if self.plant is None and len(plants) != 1:
            found = f"the plants {', '.join(plants)}; choose one with --plant"
            advice = found if plants else "no plant yet; name a PROBLEM to create one"
            raise InputError(f"{self._address} has {advice}")
        self.plant = self.plant or plants[0]
        if self.plant not in plants:
            if problem is None:
                raise InputError(f"{self._address}: {unknown('plant', self.plant, plants)}")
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
        return f"/v1/plants/{quote(self.plant or '', safe='', errors='replace')}"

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
                    return self._answer(response, expected)
                trouble = f"answered {response.status_code}"
            if give_up_at is None:
                give_up_at = time.monotonic() + _PATIENCE_SECONDS
                if trouble != "answered 404":
                    patience = f"trying again for {_PATIENCE_SECONDS:g} s"
                    _logger.warning("%s: %s; %s", self._address, trouble, patience)
            elif time.monotonic() >= give_up_at:
                advice = "is `drumline up` running, and --url right?"
                raise InputError(f"{self._address}: {trouble}; {advice}")
            await asyncio.sleep(_RETRY_SECONDS)

    def _answer(self, response: httpx.Response, expected: str | int) -> Any:
        try:
            answer = response.json()
            found = answer[expected if response.is_success else "detail"]
        except (ValueError, LookupError, TypeError):
            found = f"answered {response.status_code}, and not as Drumline does; check --url"
        else:
            if response.is_success:
                return answer
        if response.status_code in (401, 403):
            found = f"{found}; set DRUMLINE_TOKEN to a write token"
        raise InputError(f"{self._address}: {found}")
