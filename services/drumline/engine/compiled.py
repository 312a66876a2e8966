"""Compiles kernels with numba, and keeps the machine code between runs."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from drumline.engine.cache import cache_of

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use. The result runs without the interpreter's lock."""
    return compile_with(function)


def compile_with(function: Function, package: Path | None = None, **options: Any) -> Function:
    """`package` holds all that the kernel calls. By default it is the kernel's own folder."""
    config: Any = numba.config
    chosen, config.CACHE_DIR = (
        config.CACHE_DIR,
        str(cache_of(package or Path(inspect.getfile(function)).parent)),
    )
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **options)(function))
    finally:
        config.CACHE_DIR = chosen
