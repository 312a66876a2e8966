"""Child processes of low priority, for searches.

In a thread, their Python would take turns with every repair and every call.
"""

import asyncio
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar, TypeVarTuple, cast

from drumline.runtime.log import Record

Answer = Callable[[Record], Record]
Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

_NICENESS = 5


class SearchError(RuntimeError):
    """The search failed, or its process was ended."""


class SearchProcess:
    """Its child is started on first use, and killed when nobody waits for its answer any more."""

    def __init__(self) -> None:
        self._turns = ThreadPoolExecutor(1, "search")
        self._idle: subprocess.Popen[bytes] | None = None

    async def run(self, task: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """First come, first served. `task` is a module's own function."""
        busy: list[subprocess.Popen[bytes]] = []
        is_wanted = threading.Event()

        def ask() -> Result:
            child, self._idle = self._idle, None
            busy.append(child := child if child and child.poll() is None else _start())
            try:
                is_done, result = _exchange(child, (task, arguments), is_wanted)
            finally:
                busy.clear()
            self._idle = child
            if not is_done:
                raise SearchError(result)
            return cast(Result, result)

        is_wanted.set()
        try:
            return await asyncio.wrap_future(self._turns.submit(ask))
        finally:
            is_wanted.clear()
            for child in busy[:]:
                child.kill()


answer_elsewhere = SearchProcess().run
"""For the live searches of all plants."""


def _start() -> subprocess.Popen[bytes]:
    """In a group of its own, Ctrl-C does not reach it. In a session of its own, Linux would
    ignore its low priority. It ends when its input does."""
    command, pipe = [sys.executable, "-P", "-m", __spec__.name], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, process_group=0)


def _exchange(
    child: subprocess.Popen[bytes], question: object, is_wanted: threading.Event
) -> tuple[bool, object]:
    """Whether the task was done, and its result or else its traceback."""
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        if not is_wanted.is_set():
            raise EOFError
        child.stdin.write(pickle.dumps(question))
        child.stdin.flush()
        is_done, result = pickle.load(child.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        with suppress(OSError), child:
            child.kill()
        raise SearchError(f"the search's process ended with status {child.wait()}") from None
    return is_done, result


def _serve() -> None:
    # Whatever a library prints must not get into the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = True, task(*arguments)
            except Exception:
                answer = False, traceback.format_exc()
            answers.write(pickle.dumps(answer))
            answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
