"""`assembly-sa`: the simulated annealing of section 3.5, as calibrated in section 4."""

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
    drawn_pair,
    move,
    priced,
    tables_for,
    tabulate,
    tabulate_all,
)
from drumline.engine.published.task import Draft, Task

_COOLING, _EPOCH_PER_JOB, _INSERTION_RATE = 0.995, 15, 0.25


def solve(shop: AssemblyShop, task: Task) -> Draft:
    sequence, tables = modified_neh(shop, task.stop), tables_for(shop.jobs)
    best, random, hottest = sequence.copy(), np.random.default_rng(task.seed), shop.temperature

    def burst(done: int, moves: int) -> None:
        _anneal(shop.jobs, sequence, best, tables, hottest, done, moves, random)

    moves = search_in_bursts(shop, best, task.stop, burst, passes=1)
    return shop.draft(best, f"{moves:,} moves after mneh")


@kernel
def _anneal(
    jobs: Jobs,
    sequence: Ints,
    best: Ints,
    tables: Tables,
    hottest: float,
    done: int,
    moves: int,
    random: Generator,
) -> None:
    least = tabulate_all(jobs, best, tables)
    current = tabulate_all(jobs, sequence, tables)
    epoch, temperature = _EPOCH_PER_JOB * len(sequence), 0.0
    for number in range(done, done + moves):
        if number == done or number % epoch == 0:
            temperature = hottest * math.pow(_COOLING, number // epoch)
        source, target = drawn_pair(random, len(sequence))
        is_insertion = random.random() < _INSERTION_RATE
        first, last = min(source, target), max(source, target)
        move(sequence, source, target, is_insertion)
        loss = priced(jobs, sequence, tables, first, last) - current
        # Equation 14, turned round so that a temperature of zero divides nothing.
        if loss <= 0 or loss < -temperature * math.log(1 - random.random()):
            current = tabulate(jobs, sequence, tables, first, last)
            if current < least:
                least = current
                copy_into(best, sequence)
        else:
            move(sequence, target, source, is_insertion)
