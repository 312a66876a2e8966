"""One child process, of low priority, for all live searches.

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

from drumline.runtime.log import Record

Answer = Callable[[Record], Record]

_NICENESS = 5

_turns = ThreadPoolExecutor(1, "search")
_idle: list[subprocess.Popen[bytes]] = []


class SearchError(RuntimeError):
    """The search failed, or its process was ended."""


async def answer_elsewhere(answer: Answer, record: Record) -> Record:
    """First come, first served. `answer` is a module's own function."""
    busy: list[subprocess.Popen[bytes]] = []
    is_wanted = threading.Event()

    def ask() -> Record:
        busy.append(child := _idle.pop() if _idle and _idle[0].poll() is None else _start())
        try:
            return _exchange(child, answer, record, is_wanted)
        finally:
            busy.clear()

    is_wanted.set()
    try:
        return await asyncio.wrap_future(_turns.submit(ask))
    finally:
        is_wanted.clear()
        for child in busy[:]:
            child.kill()


def _start() -> subprocess.Popen[bytes]:
    """In a session of its own, Ctrl-C does not reach it. It ends when its input does."""
    _idle.clear()
    command, pipe = [sys.executable, "-P", "-m", __spec__.name], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)


def _exchange(
    child: subprocess.Popen[bytes], answer: Answer, record: Record, is_wanted: threading.Event
) -> Record:
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        if not is_wanted.is_set():
            raise EOFError
        child.stdin.write(pickle.dumps((answer, record)))
        child.stdin.flush()
        result = pickle.load(child.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        with suppress(OSError), child:
            child.kill()
        raise SearchError(f"the search's process ended with status {child.wait()}") from None
    _idle.append(child)
    if isinstance(result, Record):
        return result
    raise SearchError(result)


def _serve() -> None:
    # Whatever a library prints must not get into the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            answer, record = pickle.load(sys.stdin.buffer)
            try:
                result = answer(record)
            except Exception:
                result = traceback.format_exc()
            answers.write(pickle.dumps(result))
            answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
