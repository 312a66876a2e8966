"""Pushes each plant's views to its open boards. A view is made once, however many are watching."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import suppress

import grpc
from fastapi import HTTPException
from pydantic_core import to_json

from drumline.gateway.backends import Backends
from drumline.gateway.board.views import Screen, View
from drumline.gateway.published import problem_and_version, version_summaries
from drumline.shop.schedule import Version
from drumline.v1.rescheduler_pb2 import WatchScheduleRequest

_HEARTBEAT_SECONDS = 4.0
_RETRY_SECONDS = 1.0
# Making views shares a processor with scheduling, which must get most of it.
_REST_PER_WORK, _SHORTEST_REST_SECONDS, _LONGEST_REST_SECONDS = 3, 0.2, 5.0

_logger = logging.getLogger(__name__)


class Feeds:
    def __init__(self, backends: Backends, stopping: asyncio.Event) -> None:
        self._backends, self._stopping = backends, stopping
        self._feeds: dict[str, _Feed] = {}

    async def events(self, plant: str, screen: Screen, machine: str | None) -> AsyncIterator[bytes]:
        """Server-sent events. Each is a whole view, so a reader that misses some loses nothing."""
        if plant not in self._feeds:
            self._feeds[plant] = _Feed(self._backends, plant)
        feed, news = self._feeds[plant], asyncio.Event()
        feed.readers.add(news)
        stop = asyncio.ensure_future(self._stopping.wait())
        stop.add_done_callback(lambda _: news.set())
        sent = None
        try:
            while not self._stopping.is_set():
                news.clear()
                if (latest := feed.latest) == sent:
                    yield b": still here\n\n"
                elif isinstance(latest, View):
                    yield b"data: %b\n\n" % await asyncio.to_thread(latest.json, screen, machine)
                else:
                    yield b"data: %b\n\n" % to_json({"trouble": latest})
                sent = latest
                with suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), _HEARTBEAT_SECONDS)
        finally:
            stop.cancel()
            feed.readers.discard(news)
            if not feed.readers:
                self._feeds.pop(plant).task.cancel()


class _Feed:
    def __init__(self, backends: Backends, plant: str) -> None:
        self._backends, self._plant = backends, plant
        self._last_with_moves: Version | None = None
        self.latest: View | str | None = None
        """The view, or why there is none."""
        self.readers = set[asyncio.Event]()
        self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while True:
            try:
                async with asyncio.TaskGroup() as tasks:
                    is_stale = asyncio.Event()
                    tasks.create_task(self._watch(is_stale))
                    await self._renew(is_stale)
            except* (grpc.aio.AioRpcError, HTTPException, EOFError):
                self._tell("The scheduler is out of reach")
            except* Exception:
                _logger.exception("%s: the board has no view", self._plant)
                self._tell("The schedule cannot be shown; the server's log says why")
            await asyncio.sleep(_RETRY_SECONDS)

    async def _watch(self, is_stale: asyncio.Event) -> None:
        request = WatchScheduleRequest(plant=self._plant, as_json=True)
        call = self._backends.rescheduler.WatchSchedule(request)
        try:
            async for _ in call:
                is_stale.set()
        finally:
            call.cancel()
        raise EOFError

    async def _renew(self, is_stale: asyncio.Event) -> None:
        while await is_stale.wait():
            is_stale.clear()
            began = time.monotonic()
            problem, version = await problem_and_version(self._backends, self._plant)
            history = await version_summaries(self._backends, self._plant)
            if version.moves or self._last_with_moves is None:
                self._last_with_moves = version
            moves = self._last_with_moves
            self._tell(await asyncio.to_thread(View, problem, version, history, moves))
            rest = _REST_PER_WORK * (time.monotonic() - began)
            await asyncio.sleep(min(max(rest, _SHORTEST_REST_SECONDS), _LONGEST_REST_SECONDS))

    def _tell(self, latest: View | str) -> None:
        self.latest = latest
        for reader in self.readers:
            reader.set()
