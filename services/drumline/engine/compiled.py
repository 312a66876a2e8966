"""Compiles kernels with numba, and keeps the machine code between runs."""

import atexit
import hashlib
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use. The result runs without the interpreter's lock."""
    return compile_with(function)


def compile_with(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    chosen, config.CACHE_DIR = (
        config.CACHE_DIR,
        str(cache_of(Path(inspect.getfile(function)).parent)),
    )
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **options)(function))
    finally:
        config.CACHE_DIR = chosen


@cache
def cache_of(package: Path) -> Path:
    """numba notices edits only to a kernel's own file, so all of its package names the folder."""
    sources = b"".join(path.read_bytes() for path in sorted(package.glob("*.py")))
    name = f"{package.name}-{hashlib.sha256(sources).hexdigest()[:16]}"
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(home, "drumline"), name)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        folder = Path(tempfile.mkdtemp(prefix="drumline-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
