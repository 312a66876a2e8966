"""Remembers answers about documents, which never change but are slow or impossible to hash."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

_MOST_KEPT = 512


def by_identity(work: Callable[[*Arguments], Result]) -> Callable[[*Arguments], Result]:
    """Callers share the answer, so they must not change it."""
    known: dict[tuple[int, ...], tuple[Result, object]] = {}

    @wraps(work)
    def remembering(*arguments: *Arguments) -> Result:
        key = tuple(map(id, arguments))
        if (entry := known.get(key)) is None:
            if len(known) >= _MOST_KEPT:
                known.clear()
            # The arguments are kept alive, so that no other object can get their ids.
            entry = known[key] = (work(*arguments), arguments)
        return entry[0]

    return remembering
