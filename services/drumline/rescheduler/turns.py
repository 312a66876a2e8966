"""How plants take turns at computing, and how commits and improvements take turns at a plant."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

# Every thread that computes slows the event loop, and with it each write to the log. A second one
# keeps a large plant from holding up all others.
_computing = ThreadPoolExecutor(2, "repair")


async def computed(work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    return await asyncio.get_running_loop().run_in_executor(_computing, work, *arguments)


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
