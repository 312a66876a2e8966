"""The genetic algorithm of section 4.2, compiled. A gene is the start of a part's lay-up."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from drumline.engine.compiled import kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_FROM_WORSE, _FROM_BETTER, _BEFORE_WORSE = 0.25, 0.5, 0.75  # a, b and c of Table 5


class Arrays(NamedTuple):
    work: Ints
    volume: Ints
    max_wait: Ints
    earliest: Ints
    latest: Ints
    """The range of each gene."""
    shift: Ints
    """P max: the longest lay-up among the parts of the same recipe."""
    first_option: Ints
    option_run: Ints
    option_start: Ints
    """A part's options are those from its `first_option` to the next part's."""
    run_start: Ints
    run_end: Ints
    run_rank: Ints
    run_room: Ints
    hold_part: Ints
    hold_rest: Ints
    hold_is_mold: Ints
    first_hold: Ints
    """A resource's holds are those from its `first_hold` to the next resource's."""
    copies: Ints
    buffer_room: int
    volume_scale: int


class Parameters(NamedTuple):
    crossover_rate: float
    mutation_rate: float
    generations: int
    penalty: float


class Population(NamedTuple):
    genes: Ints
    fitness: Floats
    champion: Ints
    """The best individual so far that breaks no limit."""
    champion_ranks: Floats
    """Its sum of ranks, as the only element."""


@kernel
def decoded(shop: Arrays, genes: Ints) -> tuple[Ints, Ints]:
    """Each part's run, the first after its lay-up, and the volume in each run."""
    runs, filled = np.empty_like(genes), np.zeros_like(shop.run_room)
    for part in range(len(genes)):
        option, end = shop.first_option[part], shop.first_option[part + 1]
        while shop.option_start[option] < genes[part] + shop.work[part]:
            option += 1
        run = shop.option_run[option]
        while (
            filled[run] + shop.volume[part] > shop.run_room[run]
            and option + 1 < end
            and shop.option_start[option + 1] == shop.option_start[option]
        ):
            option += 1
            run = shop.option_run[option]
        runs[part] = run
        filled[run] += shop.volume[part]
    return runs, filled


@kernel
def _overuse(ticks: Ints, changes: Ints, limit: int) -> float:
    """The sum over time of how far a level, which changes at the ticks, is above its limit."""
    total, level, since = 0.0, 0, 0
    for at in np.argsort(ticks):
        total += float(max(0, level - limit)) * (ticks[at] - since)
        level, since = level + changes[at], ticks[at]
    return total


@kernel
def appraised(shop: Arrays, genes: Ints) -> tuple[float, float]:
    """The sum of ranks, and the sum of all excesses over the limits."""
    runs, filled = decoded(shop, genes)
    ticks = np.empty(2 * len(shop.hold_part), np.int64)
    changes, ranks, excess = np.empty_like(ticks), 0.0, 0.0
    for part in range(len(genes)):
        laid, cured = genes[part] + shop.work[part], shop.run_start[runs[part]]
        ranks += shop.run_rank[runs[part]]
        excess += max(0, cured - laid - shop.max_wait[part])
        ticks[2 * part], changes[2 * part] = laid, shop.volume[part]
        ticks[2 * part + 1], changes[2 * part + 1] = cured, -shop.volume[part]
    volume = _overuse(ticks[: 2 * len(genes)], changes[: 2 * len(genes)], shop.buffer_room)
    for run in range(len(filled)):
        volume += max(0, filled[run] - shop.run_room[run])
    for hold in range(len(shop.hold_part)):
        part = shop.hold_part[hold]
        end = shop.run_end[runs[part]] if shop.hold_is_mold[hold] else genes[part] + shop.work[part]
        ticks[2 * hold], changes[2 * hold] = genes[part], 1
        ticks[2 * hold + 1], changes[2 * hold + 1] = end + shop.hold_rest[hold], -1
    for resource in range(len(shop.copies)):
        first, last = 2 * shop.first_hold[resource], 2 * shop.first_hold[resource + 1]
        if last - first > 2 * shop.copies[resource]:
            excess += _overuse(ticks[first:last], changes[first:last], shop.copies[resource])
    return ranks, excess + volume / shop.volume_scale


@kernel
def offspring(worse: Ints, better: Ints, shift: Ints, draws: Floats) -> Ints:
    """Each gene comes from one of the parents, either as it is or `shift` earlier."""
    child = np.empty_like(worse)
    for at, draw in enumerate(draws):
        if draw < _FROM_BETTER:
            child[at] = worse[at] if draw < _FROM_WORSE else better[at]
        else:
            child[at] = (worse[at] if draw < _BEFORE_WORSE else better[at]) - shift[at]
    return child


@kernel
def admit(shop: Arrays, population: Population, place: int, genes: Ints, penalty: float) -> None:
    own = population.genes[place]
    for part in range(len(genes)):
        own[part] = min(max(genes[part], shop.earliest[part]), shop.latest[part])
    ranks, excess = appraised(shop, own)
    population.fitness[place] = ranks + penalty * excess
    if excess == 0 and ranks < population.champion_ranks[0]:
        population.champion_ranks[0] = ranks
        for part in range(len(genes)):
            population.champion[part] = own[part]


@kernel
def _spun(fitness: Floats, random: Generator) -> int:
    """The roulette wheel, on which each individual has a share of one over its fitness."""
    wheel = 0.0
    for value in fitness:
        wheel += 1 / value
    ball = random.random() * wheel
    for place, value in enumerate(fitness):
        ball -= 1 / value
        if ball < 0:
            return place
    return len(fitness) - 1


@kernel
def breed(shop: Arrays, population: Population, parameters: Parameters, random: Generator) -> None:
    """One generation. The fittest individual stays, and offspring replace the others."""
    parents, fitness = population.genes.copy(), population.fitness.copy()
    size, parts = parents.shape
    elite, draws = np.argmin(fitness), np.empty(parts)
    pool = [_spun(fitness, random) for _ in range(size - 1)]
    for place in range(size):
        if place == elite:
            continue
        worse = pool[place if place < elite else place - 1]
        child = parents[worse].copy()
        if random.random() < parameters.crossover_rate:
            better = pool[int(random.random() * len(pool))]
            if fitness[better] > fitness[worse]:
                worse, better = better, worse
            for at in range(parts):
                draws[at] = random.random()
            child = offspring(parents[worse], parents[better], shop.shift, draws)
        if random.random() < parameters.mutation_rate:
            one, other = int(random.random() * parts), int(random.random() * parts)
            child[one], child[other] = child[other], child[one]
        admit(shop, population, place, child, parameters.penalty)
