"""Runs the engine beside the event loop, for the services that keep no state."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from prometheus_client import Histogram

from drumline.runtime.log import Log, LogError, Record, Topic
from drumline.runtime.search_process import Answer, answer_elsewhere
from drumline.shop.errors import InputError

Result = TypeVar("Result")
Cancelled = Callable[[], bool]

MAX_TIME_LIMIT = 600

_logger = logging.getLogger(__name__)


async def in_thread(work: Callable[[Cancelled], Result]) -> Result:
    """The work is told when nobody waits for it any more."""
    cancelled = threading.Event()
    try:
        return await asyncio.to_thread(work, cancelled.is_set)
    finally:
        cancelled.set()


def checked_time_limit(seconds: float) -> float:
    if math.isnan(seconds) or not 0 <= seconds <= MAX_TIME_LIMIT:
        raise InputError(f"time_limit_seconds: must be from 0 to {MAX_TIME_LIMIT}, got {seconds}")
    return seconds


class Worker:
    """Answers each plant's latest record. A lost answer is harmless: the asker asks again."""

    def __init__(
        self,
        log: Log,
        topic: Topic,
        answer: Answer,
        seconds: Histogram,
    ) -> None:
        self._log, self._topic, self._answer, self._start = log, topic, answer, 0
        self._seconds = seconds

    async def recover(self) -> None:
        self._start = await self._log.resume_at(self._topic)

    async def run(self) -> None:
        async for batch in self._log.follow(self._topic, self._start):
            for plant, record in {record.plant: record for record in batch.records}.items():
                try:
                    await self._answer_to(record)
                except LogError as error:
                    _logger.error("%s: no answer to %s: %s", plant, self._topic, error)
                except Exception:
                    _logger.exception("%s: no answer to %s", plant, self._topic)

    async def _answer_to(self, record: Record) -> None:
        began = time.monotonic()
        answer = await answer_elsewhere(self._answer, record)
        self._seconds.observe(seconds := time.monotonic() - began)
        await self._log.append([answer])
        fields = {"plant": record.plant, "topic": answer.topic, "seconds": round(seconds, 3)}
        _logger.info("search finished", extra=fields)
