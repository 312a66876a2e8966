"""`assembly-ig`: the iterated greedy algorithm of section 3.4, as calibrated in section 4."""

import math

import numpy as np
from numpy.random import Generator

from drumline.engine.compiled import kernel
from drumline.engine.published.assembly.bursts import search_in_bursts
from drumline.engine.published.assembly.insertion import modified_neh
from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import (
    Ints,
    Jobs,
    Tables,
    copy_into,
    drawn,
    insert_best,
    local_search,
    move,
    tables_for,
    tabulate_all,
)
from drumline.engine.published.task import Draft, Task

_DESTRUCTION, _INSERTION_RATE = 10, 0.75


def solve(shop: AssemblyShop, task: Task) -> Draft:
    sequence, tables = modified_neh(shop, task.stop), tables_for(shop.jobs)
    best, random, temperature = sequence.copy(), np.random.default_rng(task.seed), shop.temperature

    def burst(_: int, iterations: int) -> None:
        _iterate(shop.jobs, sequence, best, tables, temperature, iterations, random)

    passes = 3 * _DESTRUCTION + len(best) // 2
    iterations = search_in_bursts(shop, best, task.stop, burst, passes)
    return shop.draft(best, f"{iterations:,} iterations after mneh")


@kernel
def _iterate(
    jobs: Jobs,
    sequence: Ints,
    best: Ints,
    tables: Tables,
    temperature: float,
    iterations: int,
    random: Generator,
) -> None:
    least = tabulate_all(jobs, best, tables)
    current = tabulate_all(jobs, sequence, tables)
    count, trial = len(sequence), sequence.copy()
    kept = max(0, count - _DESTRUCTION)
    for _ in range(iterations):
        copy_into(trial, sequence)
        for left in range(count, kept, -1):
            source = drawn(random, left)
            move(trial, source, count - 1, source < count - 1)
        for length in range(kept + 1, count + 1):
            insert_best(jobs, trial[:length], tables)
        loss = local_search(jobs, trial, tables, _INSERTION_RATE, random) - current
        if loss <= 0 or loss < -temperature * math.log(1 - random.random()):  # (14)
            current += loss
            copy_into(sequence, trial)
        if current < least:
            least = current
            copy_into(best, sequence)
