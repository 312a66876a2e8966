"""`lot-model`: the mathematical model of constraints 1 to 28."""

from collections import Counter
from dataclasses import dataclass, replace

from ortools.sat.python import cp_model

from drumline.engine.budget import Stop
from drumline.engine.published.furniture.shop import Job, Lot, LotShop, Plan
from drumline.engine.published.furniture.splitting import best_plan
from drumline.engine.published.solver import Answer, require_size, solve_model, unimproved
from drumline.engine.published.task import Draft, Task
from drumline.shop.schedule import Unscheduled


@dataclass(frozen=True)
class _LotVariables:
    holds: dict[Job, cp_model.IntVar]
    """X. A lot is known by its first job, so it exists (F) if it holds that one."""
    starts: list[cp_model.IntVar]
    lengths: list[cp_model.IntVar]
    ends: list[cp_model.IntVar]


def solve(shop: LotShop, task: Task) -> Draft:
    hopeless = [job for job in shop.jobs if job.release + Lot([job]).length > job.deadline]
    reason = "it misses its deadline even with the plant to itself"
    left_out = [Unscheduled(order=job.route.id, reason=reason) for job in hopeless]
    shop = replace(shop, jobs=[job for job in shop.jobs if job not in hopeless])
    if not shop.jobs:
        return Draft((), unscheduled=left_out)
    families = Counter(job.route.family for job in shop.jobs)
    pairs = sum(count * (count + 1) // 2 for count in families.values())
    require_size(pairs * (len(shop.stages) + 6), "the number of orders in one family")
    start = best_plan(shop, task.stop)
    model = _Model(shop, start)
    answer = solve_model(model.model, task) if model.build(task.stop) else Answer()
    if answer.solution:
        plan = model.plan(answer.solution)
        return Draft(shop.rows(plan), [f"lots: {len(plan.lots)}"], left_out, bound=answer.bound)
    if answer.proved:
        note = "proved: no schedule meets every deadline, so this is the one from lot-split"
        return Draft(shop.rows(start), [note], left_out, infeasible=True)
    return Draft(shop.rows(start), [unimproved("lot-split")], left_out, bound=answer.bound)


class _Model:
    def __init__(self, shop: LotShop, start: Plan) -> None:
        self.shop, self.start, self.model = shop, start, cp_model.CpModel()
        missed, makespan = start.merit()
        self.start_is_valid = not missed
        in_turn = max(j.release for j in shop.jobs) + sum(Lot([j]).length for j in shop.jobs)
        self.horizon = in_turn if missed else makespan
        self.makespan = self.model.new_int_var(0, self.horizon, "")
        self.lots: dict[Job, _LotVariables] = {}
        self.intervals: list[list[cp_model.IntervalVar]] = [[] for _ in shop.stages]

    def build(self, stop: Stop) -> bool:
        # With the latest release first, a lot's first job gives its release: constraint 9.
        jobs = sorted(self.shop.jobs, key=lambda job: -job.release)
        for at, first in enumerate(jobs):
            self._add_lot([job for job in jobs[at:] if job.route.family == first.route.family])
            if stop():
                return False
        for job in jobs:
            choices = (lot.holds[job] for lot in self.lots.values() if job in lot.holds)
            self.model.add_exactly_one(choices)  # (1)
        for stage, intervals in zip(self.shop.stages, self.intervals, strict=True):
            demands = [1] * len(intervals)
            self.model.add_cumulative(intervals, demands, len(stage.machines))  # (19) to (28)
        self.model.minimize(self.makespan)
        if self.start_is_valid:
            self._hint()
        return True

    def _add_lot(self, candidates: list[Job]) -> None:
        model, first = self.model, candidates[0]
        holds = {job: model.new_bool_var("") for job in candidates}  # (2) to (4)
        exists, lot = holds[first], _LotVariables(holds, [], [], [])
        for at, intervals in enumerate(self.intervals):
            start, end = (model.new_int_var(first.release, self.horizon, "") for _ in range(2))
            length = model.new_int_var(0, self.horizon, "")
            work = sum(x * job.works[at] for job, x in holds.items())
            model.add(length == exists * first.setups[at] + work)  # (12)
            intervals.append(model.new_optional_interval_var(start, length, end, exists, ""))
            if lot.ends:
                model.add(start >= lot.ends[-1])  # (10), (11)
            lot.starts.append(start)
            lot.lengths.append(length)
            lot.ends.append(end)
        for job, x in holds.items():
            model.add_implication(x, exists)  # (6)
            if job.deadline < self.horizon:
                model.add(lot.ends[-1] <= job.deadline).only_enforce_if(x)  # (15) to (17)
        model.add(self.makespan >= lot.ends[-1])  # (18)
        self.lots[first] = lot

    def _hint(self) -> None:
        place = {job: at for at, job in enumerate(self.lots)}
        led = {min(lot.jobs, key=place.__getitem__): (lot, at) for lot, at in self.start.timed()}
        self.model.add_hint(self.makespan, self.horizon)
        for first, variables in self.lots.items():
            lot, starts = led.get(first, (None, [first.release] * len(self.intervals)))
            for job, x in variables.holds.items():
                self.model.add_hint(x, lot is not None and job in lot.jobs)
            for at, start in enumerate(starts):
                length = lot.lengths[at] if lot else 0
                self.model.add_hint(variables.starts[at], start)
                self.model.add_hint(variables.lengths[at], length)
                self.model.add_hint(variables.ends[at], start + length)

    def plan(self, solution: cp_model.CpSolver) -> Plan:
        used = [lot for first, lot in self.lots.items() if solution.value(lot.holds[first])]
        used.sort(key=lambda lot: solution.value(lot.starts[0]))
        return Plan(
            [Lot([job for job, x in lot.holds.items() if solution.value(x)]) for lot in used],
            [[solution.value(start) for start in lot.starts] for lot in used],
        )
