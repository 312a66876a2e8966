"""A line of lot stages in the case study's terms."""

from collections.abc import Sequence
from dataclasses import dataclass

from drumline.engine.bounds.resources import setup_rule
from drumline.engine.published.fit import flow_line, identical_work, require_only
from drumline.engine.published.task import operation, share_out
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Stage
from drumline.shop.routes import Route
from drumline.shop.schedule import Operation
from drumline.shop.workload import Workload

_KEYS = {"stage.setups", "setup.to_family", "setup.from_family", "order.release", "order.deadline"}


@dataclass(frozen=True, eq=False)
class Job:
    route: Route
    release: int
    deadline: int
    setups: tuple[int, ...]
    """Of its family, at each stage."""
    works: tuple[int, ...]


class Lot:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs, self.setups = jobs, jobs[0].setups
        self.release = max(job.release for job in jobs)
        # Constraint 12: the setup counts as part of the lot's time at each stage.
        self.lengths = list(map(sum, zip(self.setups, *(job.works for job in jobs), strict=True)))
        self.length: int = sum(self.lengths)


@dataclass(frozen=True)
class Plan:
    lots: Sequence[Lot]
    starts: Sequence[Sequence[int]]
    """For each lot, when its setup starts at each stage."""

    def merit(self) -> tuple[int, int]:
        """The jobs that miss their deadline, then the makespan."""
        ends = [(lot, at[-1] + lot.lengths[-1]) for lot, at in self.timed()]
        missed = sum(end > job.deadline for lot, end in ends for job in lot.jobs)
        return missed, max((end for _, end in ends), default=0)

    def timed(self) -> list[tuple[Lot, Sequence[int]]]:
        return list(zip(self.lots, self.starts, strict=True))


@dataclass(frozen=True)
class LotShop:
    stages: Sequence[Stage]
    jobs: Sequence[Job]

    def rows(self, plan: Plan) -> list[Operation]:
        rows = []
        for at, stage in enumerate(self.stages):
            spans = [(starts[at], starts[at] + lot.lengths[at]) for lot, starts in plan.timed()]
            machines = share_out(spans, len(stage.machines))
            for number, lot in enumerate(plan.lots):
                (start, end), setup = spans[number], lot.setups[at]
                machine, load = stage.machines[machines[number]].id, f"L{number + 1}.{at + 1}"
                rows += [
                    operation(step, machine, start + setup, end, setup=setup, load=load)
                    for step in (job.route.steps[at] for job in lot.jobs)
                ]
        return rows


def read(workload: Workload) -> LotShop:
    require_only(workload, ("lot",), _KEYS)
    stages = flow_line(workload)
    jobs = [
        Job(
            route,
            route.order.release,
            FOREVER if route.order.deadline is None else route.order.deadline,
            tuple(_setup(stage, route.family) for stage in stages),
            tuple(identical_work(step) for step in route.steps),
        )
        for route in workload.routes
    ]
    return LotShop(stages, jobs)


def _setup(stage: Stage, family: str) -> int:
    rule = setup_rule(stage, stage.machines[0].id, None, family)
    return rule.duration if rule else 0
