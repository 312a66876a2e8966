"""Compiles the kernels once, in processes of their own, so that no service stalls meanwhile.

python -m drumline.engine.compiling        compiles ahead of time, as an image build would
"""

import hashlib
import logging
import os
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from functools import cache
from importlib.metadata import version
from pathlib import Path

from drumline.engine.budget import Stop
from drumline.engine.cache import cache_of, cache_root

_KERNELS = Path(__file__).parent / "kernels"
_PARTS = ("general", "accelerators")

_logger = logging.getLogger(__name__)
_lock = threading.Lock()
_children: list[subprocess.Popen[bytes]] = []


def is_compiled() -> bool:
    return all(_marker(part).exists() for part in _PARTS)


def start_compiling(*, politely: bool) -> None:
    """The processes finish even if this one ends first, so that their work is not lost."""
    with _lock:
        for part in () if _children else _PARTS:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", __spec__.name, part, *["politely"] * politely],
                env=os.environ | {"NUMBA_CACHE_DIR": str(cache_root())},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=cache_root(),
                start_new_session=True,
            )
            _children.append(child)
            threading.Thread(target=child.wait, daemon=True).start()


def wait_for_compiling(stop: Stop) -> bool:
    start_compiling(politely=False)
    while any(child.returncode is None for child in _children):
        if stop():
            return False
        time.sleep(0.05)
    if not is_compiled():
        _logger.warning("the search could not be compiled; `python -m %s` says why", __spec__.name)
    return is_compiled()


@cache
def _marker(part: str) -> Path:
    """Named after all that numba's own cache depends on."""
    stamps = [(str(path), path.stat().st_mtime) for path in sorted(_KERNELS.rglob("*.py"))]
    build = repr((stamps, sys.version, version("numba"))).encode()
    return cache_of(_KERNELS) / f"{part}-{hashlib.sha256(build).hexdigest()[:16]}.ready"


def _compile(part: str) -> None:
    from drumline.engine.searchers.warm_up import warm_up

    with closing(sqlite3.connect(_marker(part).with_suffix(".lock"), timeout=600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not _marker(part).exists():
            warm_up(general=part == "general")
            _marker(part).touch()


if __name__ == "__main__":
    if "politely" in sys.argv and hasattr(os, "nice"):
        os.nice(10)
    for name in [part for part in _PARTS if part in sys.argv] or _PARTS:
        _compile(name)
