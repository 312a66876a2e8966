"""Dedicated component machines that feed one assembly machine, in the paper's terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drumline.engine.published.assembly.timing import Ints, Jobs, tables_for, tabulate_all
from drumline.engine.published.fit import MisfitError, named, require_only, used_stages
from drumline.engine.published.task import Draft, operation
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload

_KEYS = {"step.max_wait", "buffer.max_wait"}


@dataclass(frozen=True)
class AssemblyShop:
    steps: Sequence[Sequence[RouteStep]]
    """Of each job, in the order of the columns of `jobs`."""
    jobs: Jobs

    @property
    def temperature(self) -> float:
        """Equation 15."""
        return float(self.jobs.work.mean()) / 10

    @property
    def floor(self) -> int:
        """No sequence ends sooner, so a search that gets here can stop."""
        parts, assembly = self.jobs.work[:, :-1], self.jobs.work[:, -1]
        by_parts = parts.sum(axis=0).max() + assembly.min()
        return int(max(by_parts, parts.max(axis=1).min() + assembly.sum()))

    def completions(self, sequence: Ints) -> Ints:
        """For each position, when its job leaves each machine."""
        tables = tables_for(self.jobs)
        tabulate_all(self.jobs, sequence, tables)
        return tables.heads[1:]

    def makespan(self, sequence: Ints) -> int:
        return int(self.completions(sequence)[-1, -1])

    def draft(self, sequence: Ints, *notes: str) -> Draft:
        rows = []
        for job, ends in zip(sequence.tolist(), self.completions(sequence).tolist(), strict=True):
            for step, end in zip(self.steps[job], ends, strict=True):
                rows.append(operation(step, step.stage.machines[0].id, end - _work(step), end))
        return Draft(rows, notes)


def read(workload: Workload) -> AssemblyShop:
    require_only(workload, ("discrete",), _KEYS)
    for stage in used_stages(workload):
        if len(stage.machines) > 1:
            raise MisfitError(f"{named(stage)}, which has more than one machine")
    steps = [_columns(route) for route in workload.routes]
    stages = [step.stage.id for step in steps[0]]
    for route, own in zip(workload.routes, steps, strict=True):
        if [step.stage.id for step in own] != stages:
            first = named(workload.routes[0])
            raise MisfitError(f"{named(route)}, whose stages differ from those of {first}")
    work = [[_work(step) for step in own] for own in steps]
    in_turn = sum(map(sum, work))
    if in_turn >= 2**60:
        raise MisfitError("more work than 64 bits can count")
    waits = [[in_turn if s.max_wait is None else s.max_wait for s in own] for own in steps]
    return AssemblyShop(steps, Jobs(np.array(work, np.int64), np.array(waits, np.int64)))


def _columns(route: Route) -> list[RouteStep]:
    *parts, assembly = route.steps
    if not parts or any(part.feeds is not assembly for part in parts):
        raise MisfitError(f"{named(route)}, whose route is not components and then one assembly")
    if len({step.stage.id for step in route.steps}) < len(route.steps):
        raise MisfitError(f"{named(route)}, which visits a stage twice")
    return [*sorted(parts, key=lambda part: part.stage.id), assembly]


def _work(step: RouteStep) -> int:
    return step.work(step.stage.machines[0].id)
