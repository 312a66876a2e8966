"""The accelerator for the makespan of plain discrete work."""

import numpy as np

from drumline.engine.drafting import Placement, Placements, placements_of
from drumline.engine.kernels import job_shop as kernel
from drumline.engine.kernels.support import seeded
from drumline.engine.searchers.base import Start


class JobShopSearcher:
    def __init__(self, start: Start) -> None:
        self._steps = list(start.workload.steps())
        self._machines = [m.id for stage in start.workload.problem.stages for m in stage.machines]
        none, number = len(self._steps), {step: at for at, step in enumerate(self._steps)}
        machine_number = {name: at for at, name in enumerate(self._machines)}
        placed = placements_of(start.workload, start.incumbent)
        steps, feeders, options = (
            kernel.steps_table(none + 1),
            list[int](),
            list[tuple[int, int, int]](),
        )
        steps["before"] = steps["after"] = steps["feeds"] = none
        for row, step in zip(steps, self._steps, strict=False):
            if step.feeds:
                row["feeds"], row["min_wait"] = number[step.feeds], step.spec.min_wait
            row["release"], row["first_feeder"], row["first_option"] = (
                step.route.order.release,
                len(feeders),
                len(options),
            )
            feeders += [number[feeder] for feeder in step.feeders]
            eligible = [machine.id for machine in step.stage.machines if step.runs_on(machine.id)]
            options += [(machine_number[name], step.work(name), 0) for name in eligible]
            row["end_feeder"], row["end_option"] = len(feeders), len(options)
            name = placed[step].machine or ""
            row["machine"], row["work"] = machine_number[name], step.work(name)
        last_on: dict[str | None, int] = {}
        for step in sorted(self._steps, key=lambda step: placed[step].start):
            before = steps[number[step]]["before"] = last_on.get(placed[step].machine, none)
            steps[before]["after"] = last_on[placed[step].machine] = number[step]
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            steps=steps,
            best=steps.copy(),
            feeders=np.array(feeders, np.int64),
            options=np.array(options, kernel.options_table(0).dtype),
            firsts=np.zeros(len(self._machines), np.int64),
            ordered=np.zeros(none + 2, np.int64),
            path=np.zeros(none, np.int64),
            random=seeded(start.seed),
        )
        sizes = self._shop.sizes[0]
        sizes["steps"], sizes["machines"], sizes["best"] = none, len(self._machines), 2**62
        sizes["patience"] = max(500, 5_000_000 // none)
        kernel.search(self._shop, 1)

    def advance(self, moves: int, progress: float) -> None:
        kernel.search(self._shop, moves)

    def first_objective(self) -> float:
        return float(self._shop.sizes[0]["best"])

    def finish(self) -> float:
        return self.first_objective()

    def proposal(self) -> Placements:
        spots = self._shop.best[["machine", "head", "work"]].tolist()
        return {
            step: Placement(self._machines[machine], head, head + work)
            for step, (machine, head, work) in zip(self._steps, spots, strict=False)
        }
