"""The accelerator that refines a hybrid flow shop's schedule step by step."""

from functools import cache
from random import Random

import numpy as np

from drumline.engine.drafting import Placement, Placements, placements_of
from drumline.engine.kernels import stagewise as kernel
from drumline.engine.kernels.lanes import LANES
from drumline.engine.kernels.support import Table, seeded
from drumline.engine.searchers.base import Start, cooled
from drumline.shop.routes import RouteStep

_MARGIN = 2.0, 0.2
"""In steps of average work: how close to the makespan a path must come to count as strained."""
_HEAT = 0.015, 0.005
_WITH_A_SECOND_MOVE = 0.3


class StagewiseSearcher:
    def __init__(self, start: Start) -> None:
        routes, placed = start.workload.routes, placements_of(start.workload, start.incumbent)
        self._columns = list(zip(*(route.steps for route in routes), strict=True))
        count, cells = len(routes), [step for column in self._columns for step in column]
        works = np.array([step.work(None) for step in cells], np.int64)
        ends = np.array([placed[step].end for step in cells], np.int64)
        widths = np.array([len(column[0].stage.machines) for column in self._columns], np.int64)
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            widths=widths,
            works=works,
            rests=np.array([step.spec.min_wait for step in cells], np.int64),
            ends=ends,
            best_ends=ends.copy(),
            sequences=np.argsort(ends.reshape(-1, count)).ravel().astype(np.int64),
            orders=kernel.orders_table(count),
            trial=np.zeros(count, np.int64),
            arrivals=np.zeros(count + LANES, np.float32),
            lengths=np.zeros(count + LANES, np.float32),
            overhangs=np.zeros(count + LANES, np.float32),
            free=np.zeros(widths.max(), np.int64),
            running=np.zeros(widths.max() * LANES, np.float32),
            machine_tails=np.zeros((count + 1) * widths.max(), np.int64),
            arrangements=_arrangements(),
            draws=-np.random.default_rng(0).gumbel(size=kernel.DRAWS).astype(np.float32),
            random=seeded(start.seed),
        )
        self._unit, sizes = float(works.mean()), self._shop.sizes[0]
        sizes["orders"], sizes["stages"] = count, len(widths)
        sizes["stage"], sizes["way"] = len(widths) - 1, -1
        sizes["best"], sizes["best_way"] = ends.max(), 1

    def advance(self, moves: int, progress: float) -> None:
        sizes = self._shop.sizes[0]
        sizes["margin"] = margin = round(self._unit * cooled(*_MARGIN, progress)) + 1
        sizes["strained_from"] = sizes["strained_from"] or sizes["best"] - margin
        temperature = margin * self._unit * cooled(*_HEAT, progress)
        kernel.sweep(self._shop, 1 + moves // sizes["orders"], temperature)

    def first_objective(self) -> float:
        return float(self._shop.sizes[0]["best"])

    def finish(self) -> float:
        return self.first_objective()

    def proposal(self) -> Placements:
        shop, placements = self._shop, dict[RouteStep, Placement]()
        ends = shop.best_ends
        if shop.sizes[0]["best_way"] < 0:
            ends = shop.sizes[0]["best"] - ends + shop.works
        starts = (ends - shop.works).reshape(len(self._columns), -1).tolist()
        for column, own_starts in zip(self._columns, starts, strict=True):
            free = {machine.id: 0 for machine in column[0].stage.machines}
            for _, step in sorted(zip(own_starts, column, strict=True), key=lambda entry: entry[0]):
                machine = min(free, key=free.__getitem__)
                start = max(
                    [free[machine], *(placements[f].end + f.spec.min_wait for f in step.feeders)]
                )
                free[machine] = start + step.work(None)
                placements[step] = Placement(machine, start, free[machine])
        return placements


@cache
def _arrangements() -> Table:
    """The first lane keeps the window as it is. The others change which order comes first."""
    random, shape = Random(0), (kernel.WINDOW, kernel.VARIANTS, LANES, kernel.WINDOW)
    sources = np.broadcast_to(np.arange(kernel.WINDOW, dtype=np.int32), shape).copy()
    for last in range(1, kernel.WINDOW):
        for variant in sources[last]:
            found = dict.fromkeys(_arrangement(last, random) for _ in range(2 * LANES))
            variant[1 : 1 + len(found)] = list(found)[: LANES - 1]
    return sources.swapaxes(2, 3).ravel()


def _arrangement(last: int, random: Random) -> tuple[int, ...]:
    sources = list(range(kernel.WINDOW))
    for move in range(1 + (random.random() < _WITH_A_SECOND_MOVE)):
        later = random.randint(1, last)
        one, other = random.sample((random.randrange(later) if move else 0, later), 2)
        if random.randrange(3):
            sources.insert(other, sources.pop(one))
        else:
            sources[one], sources[other] = sources[other], sources[one]
    return tuple(sources)
