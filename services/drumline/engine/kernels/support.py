"""What all kernels share: tables, and random numbers."""

import math
from typing import Any, TypeVar

import numpy as np

from drumline.engine.kernels.decorators import inline

Table = Any
"""A one-dimensional numpy array, often of records."""
Record = Any
Tables = TypeVar("Tables", bound=tuple[Any, ...])


def table(size: int, /, **fields: Any) -> Table:
    """Zeroed records. A field given as `int` is 64 bits wide."""
    return np.zeros(size, np.dtype(list(fields.items()), align=True))


def whole_table(size: int, names: str, /, **others: type) -> Table:
    """With a whole number for each of the names, which are separated by spaces."""
    return table(size, **dict.fromkeys(names.split(), int), **others)


def stops_table(size: int) -> Table:
    """Downtime."""
    return whole_table(size, "start end")


def copy_of(tables: Tables) -> Tables:
    """Of a named tuple of tables, or of such tuples."""
    return type(tables)(*(copy_of(t) if isinstance(t, tuple) else t.copy() for t in tables))


def seeded(seed: int) -> Table:
    return np.random.default_rng(seed % 2**64).integers(1, 2**63, 1, np.uint64)


@inline
def _next_bits(random: Table) -> int:
    """The SplitMix64 generator of Steele, Lea and Flood."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(33))  # type: ignore[return-value]


@inline
def below(random: Table, limit: int) -> int:
    return (_next_bits(random) * limit) >> 31


@inline
def chance(random: Table) -> float:
    return (_next_bits(random) + 0.5) / 2.0**31


@inline
def tolerance(random: Table, temperature: float) -> float:
    """How much worse a move may be and still be accepted."""
    return -temperature * math.log(chance(random))


@inline
def copy(source: Table, target: Table, start: int, end: int) -> None:
    for at in range(start, end):
        target[at] = source[at]


@inline
def relocate(items: Table, source: int, target: int) -> None:
    """Move one number within a table, shifting those between."""
    item = items[source]
    for at in range(source, target):
        items[at] = items[at + 1]
    for at in range(source, target, -1):
        items[at] = items[at - 1]
    items[target] = item
