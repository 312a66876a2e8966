"""A schedule laid against its problem, in the shapes that the rules read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import attrgetter

from drumline.shop.hours import Hours
from drumline.shop.plant import Machine, SetupRule, Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Schedule, Violation
from drumline.shop.workload import Workload


class Placed:
    """A step together with its row, whose fields are several times quicker to read from here."""

    __slots__ = (
        *("end", "extra", "machine", "setup", "start"),
        *("needs_parts_at", "planned", "row", "step", "takes_machine", "work"),
    )

    def __init__(self, step: RouteStep, row: Operation) -> None:
        self.step, self.row, kind = step, row, step.stage.kind
        self.machine, self.extra = row.machine, row.extra
        self.start, self.end, self.setup = row.start, row.end, row.setup
        self.planned = step.history is None
        """Started work is fact, so the rules judge only what is planned."""
        self.work = step.work(self.machine, self.extra)
        self.takes_machine = self.work > 0 if kind == "discrete" else kind != "continuous"
        self.needs_parts_at = self.start - self.setup if kind == "lot" else self.start

    def __str__(self) -> str:
        return str(self.step)

    @property
    def volume(self) -> Fraction | int:
        return cheap(self.step.route.size) * (self.step.route.quantity + self.extra)

    def breaks(self, rule: str, message: str, at: int | None = None) -> Violation:
        order, step = self.step.route.id, self.step.id
        return Violation(rule=rule, order=order, step=step, message=message, at=at)


class Load:
    """What a machine runs at one time: an oven load, a lot, or a single operation."""

    __slots__ = ("first", "machine", "members", "newcomer", "planned", "setup_rule", "stage")

    def __init__(self, stage: Stage, machine: Machine, members: list[Placed]) -> None:
        if len(members) > 1:
            members.sort(key=attrgetter("planned"))
        self.stage, self.machine, self.members, self.first = stage, machine, members, members[0]
        self.planned = self.first.planned
        self.newcomer = (
            self.first if self.planned else next((m for m in members if m.planned), None)
        )
        """A member that is not yet fact."""
        self.setup_rule: SetupRule | None = None

    @property
    def may_pause(self) -> bool:
        return all(member.step.may_pause for member in self.members)


@dataclass
class OrderOnLine:
    placed: Placed
    feeder: Placed | None
    made: Sequence[int]
    slots: list[int] = field(default_factory=list)


@dataclass
class Passage:
    """How the pieces go onto one line."""

    start: int | None
    orders: list[OrderOnLine]
    dry: tuple[int, OrderOnLine] | None = None
    """The first slot from now on that stays empty, and whose piece comes too late for it."""


class Plan:
    def __init__(self, workload: Workload, schedule: Schedule) -> None:
        self.workload, self.schedule = workload, schedule
        self.problem, self.now = workload.problem, workload.problem.now
        self.left_out = {entry.order for entry in schedule.unscheduled}
        self.passages: dict[str, Passage] = {}
        rows = {(row.order, row.step): row for row in schedule.operations}
        self.placed: dict[RouteStep, Placed] = {}
        self._by_route: dict[Route, list[Placed]] = {}
        self._ends: dict[Route, int] = {}
        for route in workload.routes:
            own = self._by_route[route] = []
            for step in route.steps:
                if row := rows.get((route.id, step.id)):
                    placed = self.placed[step] = Placed(step, row)
                    own.append(placed)

    def placed_of(self, route: Route) -> list[Placed]:
        return self._by_route[route]

    def is_whole(self, route: Route) -> bool:
        is_stalled = route.started and any(s.history and s.history.stalled for s in route.steps)
        return len(self._by_route[route]) == len(route.steps) and not is_stalled

    def at(self, tick: int) -> str:
        return self.problem.clock.show(tick)

    def hours_of(self, load: Load) -> Hours:
        tools = sorted({tool for member in load.members for tool in member.step.spec.tools})
        return self.workload.shifts.hours(load.machine.id, tools)

    def end_of(self, route: Route) -> int:
        if route not in self._ends:
            self._ends[route] = max([placed.end for placed in self._by_route[route]])
        return self._ends[route]

    @cached_property
    def handovers(self) -> list[tuple[Placed, Placed]]:
        """Each (feeder, fed) pair, except onto a line, where pieces move one by one."""
        return [
            (feeder, self.placed[step.feeds])
            for step, feeder in self.placed.items()
            if step.feeds in self.placed and step.feeds.stage.kind != "continuous"
        ]

    @cached_property
    def sequences(self) -> list[list[Load]]:
        """For each machine, its loads in the order in which it runs them."""
        groups: dict[str | None, dict[object, list[Placed]]] = defaultdict(dict)
        for placed in self.placed.values():
            if placed.takes_machine:
                alone = placed.step.stage.kind == "discrete" or placed.row.load is None
                key = placed if alone else placed.row.load
                groups[placed.machine].setdefault(key, []).append(placed)
        sequences, families = [], self.problem.families_now
        for stage in self.problem.stages:
            for machine in stage.machines:
                loads = [Load(stage, machine, members) for members in groups[machine.id].values()]
                loads.sort(key=attrgetter("planned", "first.start", "first.end"))
                family, is_past = machine.family, True
                rules: dict[tuple[str | None, str | None], SetupRule | None] = {}
                for load in loads if stage.setups else ():
                    if is_past and load.planned:
                        family, is_past = families.get(machine.id, family), False
                    if (change := (family, load.first.step.family)) not in rules:
                        rules[change] = _setup_rule(load, family)
                    load.setup_rule, family = rules[change], change[1]
                sequences.append(loads)
        return sequences

    @cached_property
    def loads(self) -> list[Load]:
        return [load for sequence in self.sequences for load in sequence]

    @cached_property
    def shared_loads(self) -> list[Load]:
        return [load for load in self.loads if len(load.members) > 1]

    def setup_hours(self, load: Load) -> Hours:
        tools = load.setup_rule.tools if load.setup_rule else ()
        return self.workload.shifts.hours(load.machine.id, tools)

    def setup_worked(self, load: Load) -> int:
        """The ticks of a load's setup in which somebody works on it."""
        first = load.first
        if not (first.setup and self.workload.shifts.exist):
            return first.setup
        return self.setup_hours(load).worked(first.start - first.setup, first.start)


def cheap(amount: Fraction) -> Fraction | int:
    """Whole numbers add up many times quicker."""
    return amount.numerator if amount.denominator == 1 else amount


def _setup_rule(load: Load, before: str | None) -> SetupRule | None:
    after = load.first.step.family
    if load.stage.kind == "lot":
        before = None
    elif before is None:
        return None
    for rule in load.stage.setups:
        matches = (
            rule.from_family in (None, before)
            and rule.to_family in (None, after)
            and rule.machine in (None, load.machine.id)
        )
        if matches and (before != after or (rule.from_family and rule.to_family)):
            return rule
    return None
