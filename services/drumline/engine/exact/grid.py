"""The time-indexed model: a flag for each machine and tick at which a step may start.

Its linear relaxation is much tighter than the interval model's, which pays on a coarse grid.
The machines and ovens follow the transformer paper (docs/methods.md). Waits and objectives are
stated on flags that say whether a step has started or ended by a tick, which takes fewer terms.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from drumline.engine.exact.drafts import Placement
from drumline.engine.exact.formulation import Flag, Formulation, Sum, Values, total
from drumline.engine.exact.scope import Rows, Scope
from drumline.shop.plant import Machine
from drumline.shop.routes import RouteStep


class Choice(NamedTuple):
    """Something starts on a machine at a tick."""

    machine: str
    start: int
    end: int
    taken: Flag


def add_cliques(model: cp_model.CpModel, choices: Iterable[Choice]) -> None:
    """At most one of them is under way at any tick."""
    under_way: dict[int, list[Flag]] = defaultdict(list)
    for choice in choices:
        for tick in range(choice.start, choice.end):
            under_way[tick].append(choice.taken)
    for clique in under_way.values():
        model.add_at_most_one(clique)


class _Moment:
    """A tick that the solver chooses, as a flag for each tick that says it has come."""

    def __init__(self, form: Formulation, options: Iterable[tuple[int, Flag]]) -> None:
        at: dict[int, list[Flag]] = defaultdict(list)
        for tick, flag in options:
            at[tick].append(flag)
        self.first, self.last = min(at, default=0), max(at, default=0)
        self._always = form.always
        self._flags = [form.flag() for _ in range(self.first, self.last)]
        for tick in range(self.first, self.last + 1):
            form.model.add_exactly_one([self.is_by(tick - 1), *at[tick], ~self.is_by(tick)])

    def is_by(self, tick: int) -> Flag:
        if tick >= self.last:
            return self._always
        return self._flags[tick - self.first] if tick >= self.first else ~self._always  # type: ignore[return-value]


class GridModel(Formulation):
    """For the plants that `coverage.suits_grid` admits."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._choices: dict[RouteStep, list[Choice]] = {}
        self._ends: dict[RouteStep, _Moment] = {}

    def build(self) -> Iterator[None]:
        on_machine: dict[str, list[tuple[RouteStep, Choice]]] = defaultdict(list)
        for step in self.scope.windows:
            choices = self._choices[step] = list(self._choices_for(step))
            self.model.add_exactly_one(choice.taken for choice in choices)
            self._ends[step] = _Moment(self, ((choice.end, choice.taken) for choice in choices))
            self._keep_waits(step)
            for choice in choices:
                on_machine[choice.machine].append((step, choice))
            yield
        for stage in self.problem.stages:
            for machine in stage.machines:
                own = on_machine[machine.id]
                is_oven = stage.kind == "batch"
                add_cliques(
                    self.model, self._loads(machine, own) if is_oven else (c for _, c in own)
                )
                yield

    def _choices_for(self, step: RouteStep) -> Iterator[Choice]:
        window = self.scope.windows[step]
        latest = window.latest_start
        for feeder in step.feeders:
            if feeder.history and feeder.max_wait is not None:
                latest = min(latest, feeder.history.end + feeder.max_wait)
        for machine in (m for m in step.stage.machines if m.id in window.works):
            work = window.works[machine.id]
            earliest = max(window.earliest, self.states[machine.id].busy_until)
            for start in range(earliest, min(latest, window.latest_end - work) + 1):
                if all(max(a, start) >= min(b, start + work) for a, b in machine.unavailable):
                    yield Choice(machine.id, start, start + work, self.flag())

    def _keep_waits(self, step: RouteStep) -> None:
        if not (feeders := [feeder for feeder in step.feeders if not feeder.history]):
            return
        start = _Moment(self, ((choice.start, choice.taken) for choice in self._choices[step]))
        for feeder in feeders:
            end = self._ends[feeder]
            for tick in range(start.first, start.last + 1):
                self.model.add_implication(
                    start.is_by(tick), end.is_by(tick - feeder.spec.min_wait)
                )
            if (limit := feeder.max_wait) is not None:
                for tick in range(end.first, end.last + 1):
                    self.model.add_implication(end.is_by(tick), start.is_by(tick + limit))

    def _loads(self, oven: Machine, choices: list[tuple[RouteStep, Choice]]) -> Iterator[Choice]:
        loads: dict[tuple[str | None, int], list[tuple[RouteStep, Choice]]] = defaultdict(list)
        for step, choice in choices:
            loads[step.family, choice.start].append((step, choice))
        for members in loads.values():
            load = members[0][1]._replace(taken=self.flag())
            flags = [choice.taken for _, choice in members]
            volumes = [self.volumes[step.route] for step, _ in members]
            self.model.add_max_equality(load.taken, flags)
            if (room := self.room(oven.capacity, sum(volumes))) < sum(volumes):
                self.model.add(
                    cp_model.LinearExpr.weighted_sum(flags, volumes) <= room * load.taken
                )
            yield load

    def overrun(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        first = max([tick, *(self._ends[step].first for step in steps)])
        last = max((self._ends[step].last for step in steps), default=tick)
        return first - tick + total(self.overruns(steps, at) for at in range(first, last))

    def overruns(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        if len(steps) == 1:
            return ~self._ends[steps[0]].is_by(tick)
        is_late = self.flag()
        for step in steps:
            self.model.add_implication(~is_late, self._ends[step].is_by(tick))
        return is_late

    def hint(self, rows: Rows) -> None:
        for step, choices in self._choices.items():
            if row := rows.get(step):
                for machine, start, _, taken in choices:
                    self.model.add_hint(taken, (machine, start) == (row.machine, row.start))

    def placements(self, value: Values) -> dict[RouteStep, Placement]:
        placed = {}
        for step, choices in self._choices.items():
            machine, start, end, _ = next(choice for choice in choices if value(choice.taken))
            load = (machine, start) if step.stage.kind == "batch" else None
            placed[step] = Placement(machine, start, end, 0, load)
        return placed
