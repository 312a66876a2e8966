"""Runs the engine beside the event loop, for the services that keep no state."""

import asyncio
import logging
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from drumline.runtime.log import Log, LogError, Record, Topic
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


async def answer_each(
    log: Log, topic: Topic, start: int, answer: Callable[[Record, Cancelled], Record]
) -> None:
    """Answer each plant's latest record. A lost answer is harmless: the asker asks again."""
    async for batch in log.follow(topic, start):
        for record in {record.plant: record for record in batch}.values():
            try:
                reply = await in_thread(partial(answer, record))
                await log.append([reply])
            except LogError as error:
                _logger.error("%s: no answer to %s: %s", record.plant, topic, error)
            except Exception:
                _logger.exception("%s: no answer to %s", record.plant, topic)
