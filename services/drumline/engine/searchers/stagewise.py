"""The accelerator that refines a hybrid flow shop's schedule step by step."""

from functools import cache
from itertools import groupby, zip_longest
from random import Random

import numpy as np

from drumline.engine.drafting import Placement, Placements
from drumline.engine.kernels.lanes import LANES
from drumline.engine.kernels.stagewise import tables
from drumline.engine.kernels.stagewise.sweeps import sweep
from drumline.engine.kernels.support import Table, seeded, stops_table
from drumline.engine.searchers.base import Start, cooled
from drumline.engine.searchers.tail import Remainder, remainder_of
from drumline.shop.routes import RouteStep

_MARGIN = 2.0, 0.2
"""In steps of average work: how close to the makespan a path must come to count as strained."""
_HEAT = 0.015, 0.005
_WITH_A_SECOND_MOVE = 0.3


class StagewiseSearcher:
    def __init__(self, start: Start) -> None:
        remainder = self._remainder = remainder_of(start.workload, start.incumbent)
        self._columns = _columns(remainder)
        self._machines = [
            sorted(remainder.machines_of(column[0].stage), key=remainder.free.__getitem__)
            for column in self._columns
        ]
        # Prices are floats, so ticks are counted from the first that is of use.
        self._origin = min(remainder.free.values(), default=0)
        widest = max(map(len, self._machines), default=1)
        count = max(map(len, self._columns), default=0) + widest
        cells = len(self._columns) * count
        stops = [stop for names in self._machines for own in self._stops(names) for stop in own]
        self._shop = tables.Shop(
            sizes=tables.sizes_table(),
            stages=tables.stages_table(len(self._columns)),
            machines=tables.machines_table(len(self._columns) * widest),
            stops=np.array(stops, stops_table(0).dtype),
            works=np.zeros(cells, np.int64),
            releases=np.zeros(cells, np.int64),
            rests=np.zeros(cells, np.int64),
            ends=np.zeros(cells, np.int64),
            best_ends=np.zeros(cells, np.int64),
            chosen=np.zeros(cells, np.int64),
            best_chosen=np.zeros(cells, np.int64),
            sequences=np.zeros(cells, np.int64),
            orders=tables.orders_table(count),
            trial=np.zeros(count, np.int64),
            arrivals=np.zeros(count + LANES, np.float32),
            lengths=np.zeros(count + LANES, np.float32),
            overhangs=np.zeros(count + LANES, np.float32),
            free=np.zeros(widest, np.int64),
            running=np.zeros(widest * LANES, np.float32),
            machine_tails=np.zeros((count + 1) * widest, np.int64),
            arrangements=_arrangements(),
            draws=-np.random.default_rng(0).gumbel(size=tables.DRAWS).astype(np.float32),
            random=seeded(start.seed),
        )
        work = sum(step.work(None) for step in remainder.planned)
        self._unit, sizes = work / max(1, len(remainder.planned)), self._shop.sizes[0]
        sizes["row_length"], sizes["widest"], sizes["stages"] = count, widest, len(self._columns)
        sizes["stage"], sizes["way"], sizes["best_way"] = len(self._columns) - 1, -1, 1
        sizes["best"] = sizes["for_good"] = remainder.end - self._origin
        self._enter_machines()
        for stage in range(len(self._columns)):
            self._enter_orders(stage)

    def advance(self, moves: int, progress: float) -> None:
        if not self._columns:
            return
        sizes = self._shop.sizes[0]
        sizes["margin"] = margin = round(self._unit * cooled(*_MARGIN, progress)) + 1
        sizes["strained_from"] = sizes["strained_from"] or sizes["best"] - margin
        temperature = margin * self._unit * cooled(*_HEAT, progress)
        sweep(self._shop, 1 + moves // len(self._columns[-1]), temperature)

    def first_objective(self) -> float:
        return float(max(self._remainder.head_makespan, self._origin + self._shop.sizes[0]["best"]))

    def finish(self) -> float:
        return self.first_objective()

    def proposal(self) -> Placements:
        shop, remainder, placements = self._shop, self._remainder, dict(self._remainder.head)
        ends = shop.best_ends
        if shop.sizes[0]["best_way"] < 0:
            ends = shop.sizes[0]["best"] - ends + shop.works
        shape = -1, shop.sizes[0]["row_length"]
        starts = (ends - shop.works + self._origin).reshape(shape).tolist()
        chosen = shop.best_chosen.reshape(shape).tolist()
        for at, (column, names) in enumerate(zip(self._columns, self._machines, strict=True)):
            if shop.stages[at]["has_stops"]:
                for step, start, number in zip(column, starts[at], chosen[at], strict=False):
                    placements[step] = Placement(names[number], start, start + step.work(None))
                continue
            free = {name: remainder.free[name] for name in names}
            for _, step in sorted(zip(starts[at], column, strict=False), key=lambda pair: pair[0]):
                machine = min(free, key=free.__getitem__)
                arrivals = (placements[f].end + f.spec.min_wait for f in step.feeders)
                start = max([free[machine], remainder.release(step), *arrivals])
                free[machine] = start + step.work(None)
                placements[step] = Placement(machine, start, free[machine])
        return placements

    def _stops(self, names: list[str]) -> list[list[tuple[int, int]]]:
        """Of each machine of a stage. If it has any, a late opening is one more."""
        remainder, origin = self._remainder, self._origin
        if not any(name in remainder.stops for name in names):
            return [[] for _ in names]
        first = remainder.free[names[0]]
        return [
            [
                (begin - origin, min(end, remainder.end) - origin)
                for begin, end in [(first, remainder.free[name]), *remainder.stops.get(name, ())]
                if begin < end
            ]
            for name in names
        ]

    def _enter_machines(self) -> None:
        shop, sizes, first_stop = self._shop, self._shop.sizes[0], 0
        for stage, names in enumerate(self._machines):
            stops, own = self._stops(names), shop.stages[stage]
            openings = [self._remainder.free[name] - self._origin for name in names]
            rows = shop.machines[stage * sizes["widest"] :]
            for row, opening, own_stops in zip(rows, openings, stops, strict=False):
                row["opening"], row["first_stop"] = opening, first_stop
                row["end_stop"] = first_stop = first_stop + len(own_stops)
            # The first opening is in every release, which leaves a machine that never closes.
            late = [] if any(stops) else [tick for tick in openings if tick > openings[0]]
            own["width"], own["orders"] = len(names), len(self._columns[stage])
            own["closings"], own["has_stops"] = len(late), any(stops)
            for cell, opening in enumerate(late, stage * sizes["row_length"] + own["orders"]):
                shop.works[cell] = sizes["for_good"]
                shop.releases[cell] = opening - sizes["for_good"]
        sizes["has_stops"] = first_stop > 0

    def _enter_orders(self, stage: int) -> None:
        shop, remainder, origin = self._shop, self._remainder, self._origin
        column, names = self._columns[stage], self._machines[stage]
        row, opening = stage * shop.sizes[0]["row_length"], remainder.free[names[0]]
        cells, spots = slice(row, row + len(column)), [remainder.planned[step] for step in column]
        shop.works[cells] = [step.work(None) for step in column]
        shop.releases[cells] = [max(opening, remainder.release(step)) - origin for step in column]
        shop.rests[cells] = [step.spec.min_wait for step in column]
        shop.ends[cells] = shop.best_ends[cells] = [spot.end - origin for spot in spots]
        shop.best_chosen[cells] = [names.index(spot.machine or "") for spot in spots]
        shop.sequences[cells] = np.argsort(shop.ends[cells])


def _columns(remainder: Remainder) -> list[list[RouteStep]]:
    """The steps of each stage that has any. Orders that join the chain later are listed later."""
    rests = [list(steps)[::-1] for _, steps in groupby(remainder.planned, lambda step: step.route)]
    from_the_end = zip_longest(*sorted(rests, key=len, reverse=True))
    return [[step for step in column if step] for column in from_the_end][::-1]


@cache
def _arrangements() -> Table:
    """The first lane keeps the window as it is. The others change which order comes first."""
    random, shape = Random(0), (tables.WINDOW, tables.VARIANTS, LANES, tables.WINDOW)
    sources = np.broadcast_to(np.arange(tables.WINDOW, dtype=np.int32), shape).copy()
    for last in range(1, tables.WINDOW):
        for variant in sources[last]:
            found = dict.fromkeys(_arrangement(last, random) for _ in range(2 * LANES))
            variant[1 : 1 + len(found)] = list(found)[: LANES - 1]
    return sources.swapaxes(2, 3).ravel()


def _arrangement(last: int, random: Random) -> tuple[int, ...]:
    sources = list(range(tables.WINDOW))
    for move in range(1 + (random.random() < _WITH_A_SECOND_MOVE)):
        later = random.randint(1, last)
        one, other = random.sample((random.randrange(later) if move else 0, later), 2)
        if random.randrange(3):
            sources.insert(other, sources.pop(one))
        else:
            sources[one], sources[other] = sources[other], sources[one]
    return tuple(sources)
