"""`cure-model`: the MILP of constraints 1 to 17."""

from collections import defaultdict

from ortools.sat.python import cp_model

from drumline.engine.published.composites.horizon import Options, options_around, options_to_beat
from drumline.engine.published.composites.programme import Run
from drumline.engine.published.composites.rules import plans_by_rule
from drumline.engine.published.composites.shop import CureShop, Part, Plan
from drumline.engine.published.solver import Answer, solve_model, unimproved
from drumline.engine.published.task import Draft, Task


def solve(shop: CureShop, task: Task) -> Draft:
    def draft(plan: Plan, *notes: str, bound: int | None = None) -> Draft:
        return Draft(shop.rows(plan), notes, shop.left_out(plan), bound=bound)

    start = min(plans_by_rule(shop, task.stop).values(), key=shop.merit)
    if not (options := options_around(shop, [start])):
        return draft(start)
    plan, answer = _Model(shop, options).solve(start, task)
    if plan is None and answer.proved:
        return draft(start, "the model finds no room for all the parts, so this is from cure-rules")
    if plan is None:
        return draft(start, unimproved("cure-rules"))
    if not answer.proved:
        return draft(plan)
    # A better schedule could lie beyond the horizon, so a bound holds only once that is lifted.
    restricted = "proved best among the runs that the model was given"
    if not shop.is_whole or (whole := options_to_beat(shop, plan)) is None:
        return draft(plan, restricted)
    if any(len(runs) > len(options[part]) for part, runs in whole.items()):
        better, answer = _Model(shop, whole).solve(plan, task)
        plan = better or plan
    return draft(plan, bound=answer.bound)


class _Model:
    """A cumulative constraint stands for each sum of X, Z and K over the time slots."""

    def __init__(self, shop: CureShop, options: Options) -> None:
        self.shop, self.options, self.model = shop, options, cp_model.CpModel()
        self.starts: dict[Part, cp_model.IntVar] = {}
        self.cured_in: dict[Part, dict[Run, cp_model.IntVar]] = {}
        self.holds: dict[int, list[cp_model.IntervalVar]] = defaultdict(list)
        self.waits: list[cp_model.IntervalVar] = []

    def solve(self, start: Plan, task: Task) -> tuple[Plan | None, Answer]:
        """A plan no worse than `start`, if the solver finds one."""
        for part, runs in self.options.items():
            self._add_part(part, runs, start.get(part))
            if task.stop():
                return None, Answer()
        self._add_limits()
        rank = self.shop.programme.rank
        cures = (y * rank(run) for runs in self.cured_in.values() for run, y in runs.items())
        self.model.minimize(sum(cures))
        answer = solve_model(self.model, task)
        if (solution := answer.solution) is None:
            return None, answer
        plan = {
            part: (solution.value(self.starts[part]), run)
            for part, runs in self.cured_in.items()
            for run, y in runs.items()
            if solution.value(y)
        }
        return min(plan, start, key=self.shop.merit), answer

    def _add_part(self, part: Part, runs: list[Run], hint: tuple[int, Run] | None) -> None:
        model, last = self.model, max(run.end for run in runs)
        hinted_start, hinted_run = hint or (runs[0].start - part.work, runs[0])

        def variable(least: int, most: int, hinted: int) -> cp_model.IntVar:
            created = model.new_int_var(least, most, "")
            model.add_hint(created, hinted)
            return created

        cured_in = self.cured_in[part] = {r: variable(0, 1, r == hinted_run) for r in runs}  # (6)
        model.add_exactly_one(cured_in.values())  # (7)
        start = self.starts[part] = variable(part.route.order.release, last, hinted_start)  # (5)
        cure_start = variable(runs[0].start, last, hinted_run.start)
        cure_end = variable(runs[0].start, last, hinted_run.end)
        model.add(cure_start == sum(y * run.start for run, y in cured_in.items()))
        model.add(cure_end == sum(y * run.end for run, y in cured_in.items()))
        longest = last if part.max_wait is None else part.max_wait
        wait = variable(0, longest, hinted_run.start - hinted_start - part.work)  # (9), (10)
        self.waits.append(model.new_interval_var(start + part.work, wait, cure_start, ""))  # (13)
        for resource in (part.cell, *part.lasers):
            length = part.work + self.shop.resources[resource].turnaround
            self.holds[resource].append(model.new_fixed_size_interval_var(start, length, ""))
        shortest = part.work + min(run.end - run.start for run in runs)
        held = variable(shortest, last, hinted_run.end - hinted_start)
        for mold in part.molds:
            rest = self.shop.resources[mold].turnaround
            self.holds[mold].append(model.new_interval_var(start, held + rest, cure_end + rest, ""))

    def _add_limits(self) -> None:
        shop, model = self.shop, self.model
        for resource, holds in self.holds.items():
            copies = shop.resources[resource].copies
            model.add_cumulative(holds, [1] * len(holds), copies)  # (1), (2), (17)
        volumes = [part.volume for part in self.options]
        model.add_cumulative(self.waits, volumes, shop.buffer_room)  # (16)
        loads: dict[Run, list[cp_model.LinearExpr]] = defaultdict(list)
        for part, runs in self.cured_in.items():
            for run, y in runs.items():
                loads[run].append(y * part.volume)
        for run, load in loads.items():
            model.add(sum(load) <= shop.rooms[run.oven])  # (8)
