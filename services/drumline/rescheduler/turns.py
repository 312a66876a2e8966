"""How plants take turns at computing, and how commits and improvements take turns at a plant."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

_ALONE_SECONDS, _BREATH_SECONDS = 0.1, 0.004

_computing = ThreadPoolExecutor(2, "repair")
_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Lock] = WeakKeyDictionary()


async def computed(work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """One at a time, unless a large plant would hold up all others.

    While any thread computes, the event loop waits for the interpreter after each read and write.
    So it gets a breath between turns, in which to take in facts and send out answers.
    """
    loop = asyncio.get_running_loop()
    await (turn := _turns.setdefault(loop, asyncio.Lock())).acquire()
    try:
        result = loop.run_in_executor(_computing, work, *arguments)
        await asyncio.wait([result], timeout=_ALONE_SECONDS)
    finally:
        loop.call_later(_BREATH_SECONDS, turn.release)
    return await result


class Steadiness(asyncio.Lock):
    """Between one holder and the next a lock is not locked, yet taking it would mean waiting."""

    wanted_by = 0

    async def __aenter__(self) -> None:
        self.wanted_by += 1
        try:
            await self.acquire()
        except BaseException:
            self.wanted_by -= 1
            raise

    async def __aexit__(self, *_: object) -> None:
        self.wanted_by -= 1
        self.release()
