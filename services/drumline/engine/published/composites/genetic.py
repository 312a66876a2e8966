"""`cure-ga`: the genetic algorithm of section 4.2, seeded by the eight rules."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from drumline.engine.published.composites.genetic_kernels import (
    Arrays,
    Ints,
    Parameters,
    Population,
    admit,
    breed,
    decoded,
)
from drumline.engine.published.composites.horizon import Options, options_around
from drumline.engine.published.composites.programme import Run
from drumline.engine.published.composites.rules import plans_by_rule
from drumline.engine.published.composites.shop import CureShop, Plan
from drumline.engine.published.task import Draft, Task
from drumline.shop.fields import FOREVER


def parameters_for(parts: int) -> Parameters:
    """Table 5."""
    if parts <= 40:
        return Parameters(0.5, 0.2, 100, 10.0)
    return Parameters(0.8, 0.1, 600, 20.0) if parts <= 100 else Parameters(0.85, 0.5, 1000, 50.0)


def solve(shop: CureShop, task: Task) -> Draft:
    seeds = list(plans_by_rule(shop, task.stop).values())
    best, parameters, generations = min(seeds, key=shop.merit), parameters_for(len(shop.parts)), 0
    if best and not task.stop():
        evolved, generations = _evolved(shop, seeds, parameters, task)
        best = min(best, evolved, key=shop.merit)
    seeded = min(map(shop.merit, seeds))[1]
    note = f"{generations} of {parameters.generations} generations, from a best rule of {seeded}"
    return Draft(shop.rows(best), [note], shop.left_out(best))


def _evolved(
    shop: CureShop, seeds: list[Plan], parameters: Parameters, task: Task
) -> tuple[Plan, int]:
    """The best individual that breaks no limit, if any, and how many generations there were."""
    options = options_around(shop, seeds)
    runs = sorted({run for choices in options.values() for run in choices})
    arrays, random = arrays_of(shop, options, runs), np.random.default_rng(task.seed)
    genes = np.zeros((len(seeds), len(options)), np.int64)
    population = Population(genes, np.zeros(len(seeds)), genes[0].copy(), np.array([np.inf]))
    for place, seed in enumerate(seeds):
        starts = _ints(seed[part][0] if part in seed else 0 for part in options)
        admit(arrays, population, place, starts, parameters.penalty)
    generations = 0
    while generations < parameters.generations and not task.stop():
        breed(arrays, population, parameters, random)
        generations += 1
    if population.champion_ranks[0] == np.inf:
        return {}, generations
    chosen = decoded(arrays, population.champion)[0]
    places = zip(options, population.champion.tolist(), chosen.tolist(), strict=True)
    return {part: (start, runs[run]) for part, start, run in places}, generations


def arrays_of(shop: CureShop, options: Options, runs: list[Run]) -> Arrays:
    parts, numbers = list(options), {run: number for number, run in enumerate(runs)}
    longest: dict[str | None, int] = defaultdict(int)
    holds: list[list[tuple[int, bool]]] = [[] for _ in shop.resources]
    for at, part in enumerate(parts):
        recipe = part.route.steps[1].family
        longest[recipe] = max(longest[recipe], part.work)
        for resource in (part.cell, *part.lasers, *part.molds):
            holds[resource].append((at, resource in part.molds))
    rests = [resource.turnaround for resource in shop.resources]
    return Arrays(
        work=_ints(part.work for part in parts),
        volume=_ints(part.volume for part in parts),
        max_wait=_ints(FOREVER if part.max_wait is None else part.max_wait for part in parts),
        earliest=_ints(part.route.order.release for part in parts),
        latest=_ints(options[part][-1].start - part.work for part in parts),
        shift=_ints(longest[part.route.steps[1].family] for part in parts),
        first_option=_ints(accumulate(map(len, options.values()), initial=0)),
        option_run=_ints(numbers[run] for part in parts for run in options[part]),
        option_start=_ints(run.start for part in parts for run in options[part]),
        run_start=_ints(run.start for run in runs),
        run_end=_ints(run.end for run in runs),
        run_rank=_ints(map(shop.programme.rank, runs)),
        run_room=_ints(shop.rooms[run.oven] for run in runs),
        hold_part=_ints(at for held in holds for at, _ in held),
        hold_rest=_ints(rest for rest, held in zip(rests, holds, strict=True) for _ in held),
        hold_is_mold=_ints(is_mold for held in holds for _, is_mold in held),
        first_hold=_ints(accumulate(map(len, holds), initial=0)),
        copies=_ints(resource.copies for resource in shop.resources),
        buffer_room=shop.buffer_room,
        volume_scale=shop.volume_scale,
    )


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
