"""The accelerator for the makespan of plain discrete work."""

import numpy as np

from drumline.engine.drafting import Placement, Placements
from drumline.engine.kernels import job_shop as kernel
from drumline.engine.kernels.support import Table, seeded, stops_table
from drumline.engine.searchers.base import Start
from drumline.engine.searchers.tail import remainder_of


class JobShopSearcher:
    def __init__(self, start: Start) -> None:
        remainder = self._remainder = remainder_of(start.workload, start.incumbent)
        self._steps, self._machines = list(remainder.planned), list(remainder.free)
        stops = [(name, *stop) for name, own in remainder.stops.items() for stop in own]
        none = len(self._steps) + len(stops)
        number = {step: at for at, step in enumerate(self._steps)}
        machine_number = {name: at for at, name in enumerate(self._machines)}
        steps, feeders, options = (
            kernel.steps_table(none + 1),
            list[int](),
            list[tuple[int, int, int]](),
        )
        steps["before"] = steps["after"] = steps["feeds"] = none
        for row, (step, spot) in zip(steps, remainder.planned.items(), strict=False):
            if step.feeds in number:
                row["feeds"], row["min_wait"] = number[step.feeds], step.spec.min_wait
            row["release"], row["first_feeder"], row["first_option"] = (
                remainder.release(step),
                len(feeders),
                len(options),
            )
            feeders += [number[feeder] for feeder in step.feeders if feeder in number]
            eligible = filter(step.runs_on, remainder.machines_of(step.stage))
            options += [(machine_number[name], step.work(name), 0) for name in eligible]
            row["end_feeder"], row["end_option"] = len(feeders), len(options)
            name = spot.machine or ""
            row["machine"], row["work"] = machine_number[name], step.work(name)
        for row, (name, _, _) in zip(steps[len(number) :], stops, strict=False):
            row["machine"] = machine_number[name]
            row["first_option"], row["end_option"] = len(options), len(options) + 1
            options.append((machine_number[name], 0, 0))
        starts = [spot.start for spot in remainder.planned.values()]
        _link_on_machines(steps, starts + [begin for _, begin, _ in stops])
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            steps=steps,
            best=steps.copy(),
            feeders=np.array(feeders, np.int64),
            options=np.array(options, kernel.options_table(0).dtype),
            stops=np.array([stop[1:] for stop in stops], stops_table(0).dtype),
            openings=np.array(list(remainder.free.values()), np.int64),
            firsts=np.zeros(len(self._machines), np.int64),
            ordered=np.zeros(none + 2, np.int64),
            path=np.zeros(none, np.int64),
            random=seeded(start.seed),
        )
        sizes = self._shop.sizes[0]
        sizes["steps"], sizes["stops"], sizes["machines"] = none, len(stops), len(self._machines)
        sizes["best"], sizes["patience"] = remainder.end + 1, max(500, 5_000_000 // max(1, none))
        kernel.search(self._shop, 1)

    def advance(self, moves: int, progress: float) -> None:
        kernel.search(self._shop, moves)

    def first_objective(self) -> float:
        return float(max(self._remainder.head_makespan, self._shop.sizes[0]["best"]))

    def finish(self) -> float:
        return self.first_objective()

    def proposal(self) -> Placements:
        spots = self._shop.best[["machine", "head", "work"]].tolist()
        return self._remainder.head | {
            step: Placement(self._machines[machine], head, head + work)
            for step, (machine, head, work) in zip(self._steps, spots, strict=False)
        }


def _link_on_machines(steps: Table, starts: list[int]) -> None:
    none, machines, last_on = len(starts), steps["machine"].tolist(), dict[int, int]()
    for index in sorted(range(none), key=starts.__getitem__):
        before = steps[index]["before"] = last_on.get(machines[index], none)
        steps[before]["after"] = last_on[machines[index]] = index
