"""A hybrid flow shop of discrete and batch stages, in the paper's terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from drumline.engine.published.fit import (
    MisfitError,
    can_take,
    flow_line,
    named,
    require_only,
)
from drumline.engine.published.task import operation
from drumline.shop.fields import exact, shown
from drumline.shop.plant import Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Unscheduled
from drumline.shop.workload import Workload

_KEYS = {"machine.capacity", "order.release", "step.min_wait"}

Plan = dict[RouteStep, tuple[str, int]]
"""Each step's machine and start."""


@dataclass(frozen=True)
class FlowShop:
    stages: Sequence[Stage]
    jobs: Sequence[Route]
    works: dict[RouteStep, dict[str, int]]
    """For each step, its time on each machine that can take it."""
    left_out: Sequence[Unscheduled]

    def end(self, plan: Plan, step: RouteStep) -> int:
        machine, start = plan[step]
        return start + self.works[step][machine]

    def tardiness(self, plan: Plan) -> Fraction:
        dues = [(job, job.order.due) for job in self.jobs if job.order.due is not None]
        late = [exact(j.order.weight) * max(0, self.end(plan, j.steps[-1]) - d) for j, d in dues]
        return sum(late, Fraction())

    def rows(self, plan: Plan) -> list[Operation]:
        loads = sorted({(at, m) for step, (m, at) in plan.items() if step.stage.kind == "batch"})
        names = {load: f"L{number}" for number, load in enumerate(loads, 1)}
        return [
            operation(step, machine, start, self.end(plan, step), load=names.get((start, machine)))
            for step, (machine, start) in plan.items()
        ]


def read(workload: Workload) -> FlowShop:
    require_only(workload, ("discrete", "batch"), _KEYS)
    stages = flow_line(workload)
    works = {
        step: {m.id: step.work(m.id) for m in step.stage.machines if can_take(m, step)}
        for step in workload.steps()
    }
    _require_one_length_per_recipe(works)
    jobs, left_out = [], []
    for route in workload.routes:
        if stuck := next((step for step in route.steps if not works[step]), None):
            reason = f"no machine that may run {stuck} is large enough for it"
            left_out.append(Unscheduled(order=route.id, reason=reason))
        else:
            jobs.append(route)
    return FlowShop(stages, jobs, works, left_out)


def _require_one_length_per_recipe(works: dict[RouteStep, dict[str, int]]) -> None:
    lengths: dict[tuple[str, str | None], int] = {}
    for step, times in works.items():
        for machine, work in times.items():
            if not work:
                raise MisfitError(f"{named(step)}, which takes no time")
            is_batch = step.stage.kind == "batch"
            if is_batch and lengths.setdefault((machine, step.family), work) != work:
                raise MisfitError(
                    f"{named(step)}, whose time on {shown(machine)} differs from its recipe's"
                )
