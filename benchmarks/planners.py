"""Planners for the simulated floor with no log and no HTTP: the real fold, then one policy each."""

from drumline.engine.budget import Budget
from drumline.engine.repair import repair
from drumline.engine.solving import solve
from drumline.rescheduler.improving import improved, is_worth_asking, search_better
from drumline.rescheduler.presumptions import live_problem
from drumline.rescheduler.replanning import Publication, repaired
from drumline.shop.events import PLANT_OPENED, Fact
from drumline.shop.live.fold import apply
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule, Version
from drumline.shop.workload import Workload, workload_of
from drumline.simulator.site import Report


class Planner:
    """All policies open with the same searched schedule."""

    def __init__(self, problem: Problem, iterations: int, seed: int) -> None:
        self.iterations, self.seed = iterations, seed
        self.state = apply(None, Fact(0, problem.now, problem.now, PLANT_OPENED, problem.to_dict()))
        opening = solve(workload_of(self.state.problem()), Budget(iterations=iterations), seed)
        self.version = repaired(self.state, None, "opened", opening).version

    def answer(self, tick: int, reports: list[Report]) -> Version:
        for kind, data in reports:
            self.state = apply(self.state, Fact(self.state.sequence + 1, tick, tick, kind, data))
        if not self._went_as_planned(tick, reports):
            self.version = self.replan(reports[0].kind)
        return self.version

    def replan(self, cause: str) -> Version:
        raise NotImplementedError

    def workload(self) -> Workload:
        return workload_of(live_problem(self.state, self.version))

    def numbered(self, schedule: Schedule, cause: str) -> Version:
        head = {"plant": self.version.plant, "version": self.version.version + 1, "moved": 0}
        head |= {"now": self.state.now, "sequence": self.state.sequence, "cause": cause}
        return Version.model_construct(**dict(schedule) | head)

    def _went_as_planned(self, tick: int, reports: list[Report]) -> bool:
        """Such reports are no news, and planning for them would double the benchmark's cost."""
        rows = {(row.order, row.step): row for row in self.version.operations}
        for kind, data in reports:
            row = rows.get((data.get("order"), data.get("step")))
            ticks = {"operation.started": row.start, "operation.finished": row.end} if row else {}
            if ticks.get(kind) != tick:
                return False
        return True


class RightShift(Planner):
    """Steps keep their machines and go later where they must, and new orders go into the gaps."""

    def replan(self, cause: str) -> Version:
        rows = tuple(row for row in self.version.operations if row.order in self.state.orders)
        previous = self.version.model_copy(update={"operations": rows})
        return self.numbered(repair(self.workload(), previous), cause)


class Afresh(Planner):
    """The whole engine, with no regard for the schedule before."""

    def replan(self, cause: str) -> Version:
        budget = Budget(iterations=self.iterations)
        return self.numbered(solve(self.workload(), budget, self.seed), cause)


class Drumline(Planner):
    """As the rescheduler, with one search after each repair."""

    asked: Publication | None = None

    def replan(self, cause: str) -> Version:
        current = repaired(self.state, self.version, cause)
        if not is_worth_asking(self.asked, current):
            return current.version
        self.asked = current
        found = search_better(current, Budget(iterations=self.iterations), current.version.version)
        better = improved(self.state, current, found) if found else None
        return (better or current).version
