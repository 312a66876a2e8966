"""`assembly-ga`: the genetic algorithm of section 3.3, as calibrated in section 4."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from drumline.engine.compiled import kernel
from drumline.engine.published.assembly.bursts import search_in_bursts
from drumline.engine.published.assembly.insertion import modified_neh
from drumline.engine.published.assembly.rules import sequence_by
from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import (
    Ints,
    Jobs,
    Tables,
    copy_into,
    drawn,
    drawn_pair,
    local_search,
    makespan,
    move,
    tables_for,
)
from drumline.engine.published.registry import LIST_RULES
from drumline.engine.published.task import Draft, Task

# The calibrated mutation rate is 1, so every offspring is mutated.
_SIZE, _CROSSOVER_RATE, _INSERTION_RATE = 30, 0.2, 0.5
_SEARCH_AFTER, _RESTART_AFTER = 60, 60
_SEARCH, _RESTART = 0, 1


class _Population(NamedTuple):
    members: Ints
    ends: Ints
    best: Ints
    stalled: Ints
    """The generations with no gain that count towards the next `_SEARCH` and `_RESTART`."""


def solve(shop: AssemblyShop, task: Task) -> Draft:
    random, tables = np.random.default_rng(task.seed), tables_for(shop.jobs)
    members = [sequence_by(shop, rule) for rule in LIST_RULES]
    members += [modified_neh(shop, task.stop, rule) for rule in LIST_RULES]
    members += [random.permutation(members[0]) for _ in range(_SIZE - len(members))]
    ends = np.array([shop.makespan(member) for member in members], np.int64)
    best = members[ends.argmin()]
    population = _Population(np.array(members), ends, best, np.zeros(2, np.int64))

    def burst(_: int, generations: int) -> None:
        _evolve(shop.jobs, population, tables, generations, random)

    generations = search_in_bursts(shop, best, task.stop, burst, passes=_SIZE)
    return shop.draft(best, f"{generations:,} generations")


@kernel
def order_crossover(first: Ints, second: Ints, cut: int, child: Ints) -> None:
    """OX1: the first parent up to the cut, then the other jobs in the second parent's order."""
    taken = np.zeros(len(first), np.bool_)
    for position in range(cut):
        child[position], taken[first[position]] = first[position], True
    for job in second:
        if not taken[job]:
            child[cut] = job
            cut += 1


@kernel
def _mutate(sequence: Ints, is_insertion: bool, random: Generator) -> None:
    source, target = drawn_pair(random, len(sequence))
    move(sequence, source, target, is_insertion)


@kernel
def _tournament(ends: Ints, random: Generator) -> int:
    one, other = drawn_pair(random, len(ends))
    return one if ends[one] <= ends[other] else other


@kernel
def _breed(jobs: Jobs, population: _Population, free: Ints, random: Generator) -> None:
    members, ends = population.members, population.ends
    children = members[:2].copy()
    for _ in range(_SIZE // 2):
        parents = (_tournament(ends, random), _tournament(ends, random))
        is_crossed = random.random() < _CROSSOVER_RATE
        cut = 1 + drawn(random, members.shape[1] - 1)
        for side in range(2):
            own, other = members[parents[side]], members[parents[1 - side]]
            if is_crossed:
                order_crossover(own, other, cut, children[side])
            else:
                copy_into(children[side], own)
            _mutate(children[side], random.random() < _INSERTION_RATE, random)
        for side in range(2):
            worst, end = np.argmax(ends), makespan(jobs, children[side], free)
            if end < ends[worst]:
                ends[worst] = end
                copy_into(members[worst], children[side])


@kernel
def _restart(jobs: Jobs, population: _Population, free: Ints, random: Generator) -> None:
    """Keep the best fifth, add a fifth by each kind of mutation, and draw the rest anew."""
    members, ends, fifth = population.members, population.ends, _SIZE // 5
    for place in range(fifth):
        fittest = place + np.argmin(ends[place:])
        ends[place], ends[fittest] = ends[fittest], ends[place]
        for at in range(members.shape[1]):
            members[place, at], members[fittest, at] = members[fittest, at], members[place, at]
    for place in range(fifth, _SIZE):
        member = members[place]
        copy_into(member, members[drawn(random, fifth)])
        if place < 3 * fifth:
            _mutate(member, place < 2 * fifth, random)
        else:
            for at in range(1, len(member)):
                other = drawn(random, at + 1)
                member[at], member[other] = member[other], member[at]
        ends[place] = makespan(jobs, member, free)


@kernel
def _evolve(
    jobs: Jobs, population: _Population, tables: Tables, generations: int, random: Generator
) -> None:
    """Figure 3. The best so far is always a member, since no step removes the fittest."""
    members, ends, best, stalled = population
    for _ in range(generations):
        least = ends[np.argmin(ends)]
        _breed(jobs, population, tables.free, random)
        fittest = np.argmin(ends)
        for trigger in (_SEARCH, _RESTART):
            stalled[trigger] = 0 if ends[fittest] < least else stalled[trigger] + 1
        if stalled[_SEARCH] == _SEARCH_AFTER:
            ends[fittest] = local_search(jobs, members[fittest], tables, _INSERTION_RATE, random)
            stalled[_SEARCH] = 0
            if ends[fittest] < least:
                stalled[_RESTART] = 0
        if stalled[_RESTART] == _RESTART_AFTER:
            _restart(jobs, population, tables.free, random)
            stalled[_RESTART] = 0
            if ends[np.argmin(ends)] < least:
                stalled[_SEARCH] = 0
    copy_into(best, members[np.argmin(ends)])
