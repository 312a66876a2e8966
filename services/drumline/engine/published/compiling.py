"""Notices when numba compiles, which it does once after an install, inside a method's time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def compilations() -> Iterator[list[float]]:
    """A list that gets the seconds spent compiling, if any were, as the block ends."""
    seconds: list[float] = []
    if "numba" not in sys.modules:
        yield seconds
        return
    from numba.core import event

    with event.install_timer("numba:compile", seconds.append):
        yield seconds
