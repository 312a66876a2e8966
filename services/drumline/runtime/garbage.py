"""When a serving process collects its garbage: little and often, and not while somebody waits.

Each repair leaves its tables behind in cycles. Left to pile up, they stall a later one for
hundreds of milliseconds.
"""

import asyncio
import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

SERVING_SECONDS = 0.05
"""After a version is published, those who wait for it have the process to themselves so long."""

_WORTH_COLLECTING = 5000
_LEAST_SECONDS_BETWEEN_FULL, _SHARE_FOR_FULL = 30.0, 0.001

_pauses = 0


async def collect_steadily() -> None:
    # Folding makes many short-lived objects and few cycles, so the default collects far too often.
    gc.set_threshold(100_000, 5, 20)
    # At a calm pace, those thresholds are not reached for hours, and memory creeps up meanwhile.
    took = 0.0
    while True:
        await asyncio.sleep(max(_LEAST_SECONDS_BETWEEN_FULL, took / _SHARE_FOR_FULL))
        began = time.thread_time()
        gc.collect()
        took = time.thread_time() - began


@contextmanager
def collected_afterwards() -> Iterator[None]:
    """For the making of a version, until it has been served."""
    global _pauses
    _pauses += 1
    gc.disable()
    try:
        yield
    finally:
        asyncio.get_running_loop().call_later(SERVING_SECONDS, _resume)


def _resume() -> None:
    global _pauses
    _pauses -= 1
    # With many plants, some pause is always under way, so the first to end lifts them all.
    gc.enable()
    # Tables that are still in use would pass for long-lived.
    if not _pauses and gc.get_count()[0] > _WORTH_COLLECTING:
        gc.collect(0)
