"""The accelerator for assembly shops with limited waits, and for no-wait flow shops."""

import numpy as np

from drumline.engine.drafting import Placement, Placements, placements_of
from drumline.engine.kernels import permutation as kernel
from drumline.engine.kernels.support import seeded
from drumline.engine.searchers.base import Start, cooled
from drumline.engine.searchers.tail import tail_of
from drumline.shop.routes import RouteStep

_LONG = 200
_HEAT, _HEAT_OF_LONG_LISTS = (0.1, 0.008), (0.07, 0.015)


class PermutationSearcher:
    def __init__(self, start: Start) -> None:
        tail = self._tail = tail_of(start.workload, start.incumbent)
        routes = tail.routes
        column = {step.stage.id: at for at, step in enumerate(routes[0].steps)}
        self._rows = [sorted(route.steps, key=lambda s: column[s.stage.id]) for route in routes]
        count, width = len(routes), len(column)
        steps = kernel.steps_table(count * width)
        steps[:] = [(s.work(None), s.spec.min_wait, s.max_wait or 0) for r in self._rows for s in r]
        sizes = kernel.sizes_table()
        # Giving up early on a move pays only in long assemblies, where little time is idle.
        is_star = len(routes[0].steps[-1].feeders) == width - 1
        sizes[0] = (
            count,
            width,
            -1,
            2**62,
            steps["work"][width - 1 :: width].sum(),
            is_star,
            3 if is_star and count > _LONG else 30,
        )
        placed = placements_of(start.workload, start.incumbent)
        ends = [placed[r.steps[-1]].end if r.steps[-1] in placed else 0 for r in routes]
        sequence = np.argsort(ends, kind="stable").astype(np.int64)
        lags = np.ones((count + 1) * width, np.int64)
        free = np.array([tail.free[step.stage.machines[0].id] for step in routes[0].steps])
        self._opening, lags[-width:] = int(free[-1]), free - free[-1]
        self._shop = kernel.Shop(
            sizes=sizes,
            feeds=np.array([column[s.feeds.stage.id] for s in self._rows[0] if s.feeds], np.int64),
            steps=steps,
            sequence=sequence,
            best=sequence.copy(),
            spare=sequence.copy(),
            lags=lags,
            gains=np.zeros(count, np.int64),
            free=np.zeros(width, np.int64),
            ready=np.zeros(width, np.int64),
            cuts=np.zeros(4, np.int64),
            random=seeded(start.seed),
        )
        self._scale = max(1.0, float(steps["work"].mean()))
        self._heat = _HEAT_OF_LONG_LISTS if count > _LONG else _HEAT

    def advance(self, moves: int, progress: float) -> None:
        kernel.anneal(self._shop, moves, self._scale * cooled(*self._heat, progress))

    def first_objective(self) -> float:
        return float(self._opening + self._shop.sizes[0]["best"])

    def finish(self) -> float:
        return self.first_objective()

    def proposal(self) -> Placements:
        free, placements = dict(self._tail.free), dict(self._tail.head)
        for order in self._shop.best:
            row, ends = self._rows[order], dict[RouteStep, int]()
            for step in row:
                ready = [ends[feeder] + feeder.spec.min_wait for feeder in step.feeders]
                ends[step] = max([free[step.stage.machines[0].id], *ready]) + step.work(None)
            for step in reversed(row):
                latest = placements[step.feeds].start - (step.max_wait or 0) if step.feeds else 0
                machine = step.stage.machines[0].id
                end = free[machine] = max(ends[step], latest)
                placements[step] = Placement(machine, end - step.work(None), end)
        return placements
