"""Equations 10 to 13, compiled, and the moves that the heuristics price with them.

Each array has a column for each component machine, and a last one for the assembly machine. The
equations only add and take maxima, so they can also be run backwards. With the heads of a sequence
(when each machine is free) and its tails (how long the rest then takes), a move is priced from the
jobs that it shifts alone, as Taillard did for the plain flow shop.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from drumline.engine.compiled import Function, compile_with, kernel

Ints = NDArray[np.int64]


def _inlined(function: Function) -> Function:
    return compile_with(function, inline="always")


class Jobs(NamedTuple):
    work: Ints
    max_wait: Ints


class Tables(NamedTuple):
    """Row r of each is for the gap before position r."""

    heads: Ints
    tails: Ints
    free: Ints
    """Scratch for one row of heads."""


def tables_for(jobs: Jobs) -> Tables:
    count, machines = jobs.work.shape
    heads = np.zeros((count + 1, machines), np.int64)
    return Tables(heads, heads.copy(), heads[0].copy())


@_inlined
def _advance(work: Ints, max_wait: Ints, job: int, free: Ints) -> None:
    """Equations 12 and 13. From machines that are free at 0, they are also 10 and 11."""
    assembler = len(free) - 1
    start = free[assembler]
    for machine in range(assembler):
        start = max(start, free[machine] + work[job, machine])
    for machine in range(assembler):
        free[machine] = max(free[machine] + work[job, machine], start - max_wait[job, machine])
    free[assembler] = start + work[job, assembler]


@_inlined
def _resume(heads: Ints, position: int, free: Ints) -> None:
    for machine in range(len(free)):
        free[machine] = heads[position, machine]


@_inlined
def _finish(tails: Ints, position: int, free: Ints) -> int:
    end = 0
    for machine in range(len(free)):
        end = max(end, free[machine] + tails[position, machine])
    return end


@kernel
def makespan(jobs: Jobs, sequence: Ints, free: Ints) -> int:
    work, max_wait = jobs
    free.fill(0)
    for job in sequence:
        _advance(work, max_wait, job, free)
    return int(free[-1])


@kernel
def tabulate(jobs: Jobs, sequence: Ints, tables: Tables, first: int, last: int) -> int:
    """Bring the tables up to date after a change from `first` to `last`. Gives the makespan."""
    (work, max_wait), (heads, tails, free) = jobs, tables
    count, assembler = len(sequence), len(free) - 1
    _resume(heads, first, free)
    for position in range(first, count):
        _advance(work, max_wait, sequence[position], free)
        for machine in range(len(free)):
            heads[position + 1, machine] = free[machine]
    tails[count].fill(0)
    for position in range(last, -1, -1):
        job = sequence[position]
        rest = work[job, assembler] + tails[position + 1, assembler]
        for machine in range(assembler):
            rest = max(rest, tails[position + 1, machine] - max_wait[job, machine])
        for machine in range(assembler):
            tails[position, machine] = work[job, machine] + max(rest, tails[position + 1, machine])
        tails[position, assembler] = rest
    return int(heads[count, assembler])


@kernel
def tabulate_all(jobs: Jobs, sequence: Ints, tables: Tables) -> int:
    return tabulate(jobs, sequence, tables, 0, len(sequence) - 1)


@kernel
def priced(jobs: Jobs, sequence: Ints, tables: Tables, first: int, last: int) -> int:
    """The makespan of a sequence that differs from the tables' only from `first` to `last`."""
    (work, max_wait), (heads, tails, free) = jobs, tables
    _resume(heads, first, free)
    for position in range(first, last + 1):
        _advance(work, max_wait, sequence[position], free)
    return _finish(tails, last + 1, free)


@kernel
def move(sequence: Ints, source: int, target: int, is_insertion: bool) -> None:
    """Insert or interchange. The same move from `target` to `source` undoes it."""
    job = sequence[source]
    if is_insertion:
        step = 1 if target > source else -1
        for position in range(source, target, step):
            sequence[position] = sequence[position + step]
    else:
        sequence[source] = sequence[target]
    sequence[target] = job


@kernel
def insert_best(jobs: Jobs, sequence: Ints, tables: Tables) -> int:
    """Move the last job to where the makespan is least, and give that position."""
    (work, max_wait), (heads, tails, free) = jobs, tables
    last = len(sequence) - 1
    tabulate_all(jobs, sequence[:last], tables)
    best, least = 0, -1
    for position in range(last + 1):
        _resume(heads, position, free)
        _advance(work, max_wait, sequence[last], free)
        end = _finish(tails, position, free)
        if least < 0 or end < least:
            best, least = position, end
    move(sequence, last, best, last > best)
    return best


@kernel
def drawn(random: Generator, count: int) -> int:
    return int(random.random() * count)


@kernel
def drawn_pair(random: Generator, count: int) -> tuple[int, int]:
    one = drawn(random, count)
    return one, (one + 1 + drawn(random, count - 1)) % count


@kernel
def copy_into(target: Ints, source: Ints) -> None:
    # A slice assignment does the same, but takes numba seconds to compile.
    for position, job in enumerate(source):
        target[position] = job


@kernel
def local_search(
    jobs: Jobs, sequence: Ints, tables: Tables, insertion_rate: float, random: Generator
) -> int:
    """Section 3.3.7: as many random moves as there are jobs, each kept if it is a gain."""
    current = tabulate_all(jobs, sequence, tables)
    for _ in sequence:
        source, target = drawn_pair(random, len(sequence))
        is_insertion = random.random() < insertion_rate
        first, last = min(source, target), max(source, target)
        move(sequence, source, target, is_insertion)
        if priced(jobs, sequence, tables, first, last) < current:
            current = tabulate(jobs, sequence, tables, first, last)
        else:
            move(sequence, target, source, is_insertion)
    return current
