"""`clique-ip`: the time-indexed program of equations 8 to 15, or with 3 and 5 its initial form."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from ortools.sat.python import cp_model

from drumline.engine.exact.grid import Choice, add_cliques
from drumline.engine.published.fit import volume_of, whole_scale
from drumline.engine.published.solver import (
    MOST_TERMS,
    Answer,
    require_size,
    solve_model,
    unimproved,
)
from drumline.engine.published.task import Draft, Task
from drumline.engine.published.transformers.greedy import greedy_plan
from drumline.engine.published.transformers.shop import FlowShop, Plan
from drumline.engine.published.transformers.windows import Windows, terms_of, windows_of
from drumline.shop.fields import exact, plain
from drumline.shop.plant import Machine
from drumline.shop.routes import Route, RouteStep


def solve(shop: FlowShop, task: Task) -> Draft:
    plan, is_pairwise = greedy_plan(shop), task.variant == "pairwise"
    if not shop.tardiness(plan):
        note = "its start, from company-greedy, has no tardiness to remove"
        return Draft(shop.rows(plan), [note], shop.left_out)
    horizon = max(shop.end(plan, step) for step in plan)
    windows = windows_of(shop, shop.tardiness(plan), horizon)
    require_size(terms_of(shop, windows, is_pairwise), "a horizon of too many ticks")
    found, answer, bound = _Model(shop, windows, is_pairwise).solve(plan, task)
    notes = [] if found else [unimproved("company-greedy")]
    plan = found or plan
    whole = windows_of(shop, shop.tardiness(plan), None)
    if whole.are_within(windows):
        return Draft(shop.rows(plan), notes, shop.left_out, bound=plain(bound))
    if not answer.proved:
        return Draft(shop.rows(plan), notes, shop.left_out)
    # A better schedule could lie beyond the horizon, so a bound holds only once that is lifted.
    notes.append(f"proved best among schedules that end by {horizon}")
    if terms_of(shop, whole, is_pairwise) > MOST_TERMS:
        return Draft(shop.rows(plan), notes, shop.left_out)
    found, answer, bound = _Model(shop, whole, is_pairwise).solve(plan, task)
    if answer.proved or shop.tardiness(found or plan) < shop.tardiness(plan):
        notes.pop()
    return Draft(shop.rows(found or plan), notes, shop.left_out, bound=plain(bound))


class _Model:
    def __init__(self, shop: FlowShop, windows: Windows, is_pairwise: bool) -> None:
        self.shop, self.windows, self.is_pairwise = shop, windows, is_pairwise
        self.model = cp_model.CpModel()
        self.choices: dict[RouteStep, list[Choice]] = {}
        self.on_machine: dict[str, list[tuple[RouteStep, Choice]]] = defaultdict(list)
        self.scale = whole_scale([exact(job.order.weight) for job in shop.jobs], "weights")

    def solve(self, start: Plan, task: Task) -> tuple[Plan | None, Answer, Fraction]:
        """A plan no worse than `start` if one is found, and the model's bound on tardiness."""
        if any(task.stop() for _ in self._build(start)):
            return None, Answer(), Fraction()
        answer = solve_model(self.model, task)
        bound = Fraction(answer.bound, self.scale)
        if (solution := answer.solution) is None:
            return None, answer, bound
        plan = {
            step: next((c.machine, c.start) for c in choices if solution.value(c.taken))
            for step, choices in self.choices.items()
        }
        return min(plan, start, key=self.shop.tardiness), answer, bound

    def _build(self, start: Plan) -> Iterator[None]:
        """Pauses often, since the pairwise form can take longer to write than the time allowed."""
        for job in self.shop.jobs:
            for step in job.steps:
                self._add_choices(step, start)
            for before, after in pairwise(job.steps):
                yield from self._add_precedence(before, after)
            yield
        for stage in self.shop.stages:
            for machine in stage.machines:
                if stage.kind == "batch":
                    yield from self._add_furnace(machine, start)
                else:
                    add_cliques(
                        self.model, [choice for _, choice in self.on_machine[machine.id]]
                    )  # (10)
                yield
        self.model.minimize(sum(self._tardiness(job) for job in self.shop.jobs))  # (8)

    def _add_choices(self, step: RouteStep, start: Plan) -> None:
        self.choices[step] = [
            Choice(machine, tick, tick + work, self.model.new_bool_var(""))
            for machine, work in self.shop.works[step].items()
            for tick in self.windows.starts(step, work)
        ]
        for choice in self.choices[step]:
            self.on_machine[choice.machine].append((step, choice))
            self.model.add_hint(choice.taken, start[step] == (choice.machine, choice.start))
        self.model.add_exactly_one(choice.taken for choice in self.choices[step])  # (9)

    def _add_precedence(self, before: RouteStep, after: RouteStep) -> Iterator[None]:
        lag, earlier, later = before.spec.min_wait, self.choices[before], self.choices[after]
        if self.is_pairwise:
            for first in earlier:
                for second in later:
                    if second.start < first.end + lag:
                        self.model.add_at_most_one(first.taken, second.taken)  # (3)
                yield
            return
        for tick in sorted({choice.start for choice in later}):
            unready = [choice.taken for choice in earlier if choice.end + lag > tick]
            begun = [choice.taken for choice in later if choice.start <= tick]
            self.model.add_at_most_one(unready + begun)  # (11)
            yield

    def _add_furnace(self, furnace: Machine, start: Plan) -> Iterator[None]:
        loads: dict[tuple[str | None, int], list[tuple[RouteStep, Choice]]] = defaultdict(list)
        for step, choice in self.on_machine[furnace.id]:
            loads[step.family, choice.start].append((step, choice))
        volumes = {job: volume_of(job) for job in self.shop.jobs}
        room = sum(volumes.values(), Fraction())
        room = room if furnace.capacity is None else min(room, exact(furnace.capacity))
        scale, runs = whole_scale([room, *volumes.values()], "sizes"), []
        for (_, tick), members in loads.items():
            run = members[0][1]._replace(taken=self.model.new_bool_var(""))
            self.model.add_hint(run.taken, any(start[s] == (furnace.id, tick) for s, _ in members))
            for _, choice in members:
                self.model.add_implication(choice.taken, run.taken)  # (13)
            # (10): runs do not overlap, so the jobs inside at any tick are those of one run.
            volume = sum(c.taken * int(volumes[step.route] * scale) for step, c in members)
            self.model.add(volume <= int(room * scale) * run.taken)
            runs.append(run)
            yield
        if not self.is_pairwise:
            add_cliques(self.model, runs)  # (12)
            return
        runs.sort(key=lambda run: run.start)
        for at, run in enumerate(runs):
            for other in runs[at + 1 :]:
                if other.start >= run.end:
                    break
                self.model.add_at_most_one(run.taken, other.taken)  # (5)
            yield

    def _tardiness(self, job: Route) -> cp_model.LinearExprT:
        due, weight = job.order.due, int(exact(job.order.weight) * self.scale)
        if due is None:
            return 0
        return sum(
            c.taken * weight * (c.end - due) for c in self.choices[job.steps[-1]] if c.end > due
        )
