"""A schedule laid against its problem, in the shapes that the rules read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from drumline.shop.hours import Hours
from drumline.shop.plant import Machine, SetupRule, Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Schedule, Violation
from drumline.shop.workload import Workload


@dataclass(eq=False, slots=True)
class Placed:
    """A step together with its row in the schedule."""

    step: RouteStep
    row: Operation

    def __str__(self) -> str:
        return str(self.step)

    @property
    def planned(self) -> bool:
        """Started work is fact, so the rules judge only what is planned."""
        return self.step.history is None

    @property
    def work(self) -> int:
        return self.step.work(self.row.machine, self.row.extra)

    @property
    def volume(self) -> Fraction:
        return self.step.route.size * (self.step.route.quantity + self.row.extra)

    @property
    def takes_machine(self) -> bool:
        kind = self.step.stage.kind
        return kind != "continuous" and (kind != "discrete" or self.work > 0)

    @property
    def needs_parts_at(self) -> int:
        return self.row.start - (self.row.setup if self.step.stage.kind == "lot" else 0)

    def breaks(self, rule: str, message: str, at: int | None = None) -> Violation:
        order, step = self.step.route.id, self.step.id
        return Violation(rule=rule, order=order, step=step, message=message, at=at)


@dataclass(eq=False, slots=True)
class Load:
    """What a machine runs at one time: an oven load, a lot, or a single operation."""

    stage: Stage
    machine: Machine
    members: list[Placed]
    setup_rule: SetupRule | None = None

    @property
    def may_pause(self) -> bool:
        return all(member.step.may_pause for member in self.members)

    @property
    def first(self) -> Placed:
        return self.members[0]

    @property
    def planned(self) -> bool:
        return all(member.planned for member in self.members)

    @property
    def newcomer(self) -> Placed | None:
        """A member that is not yet fact."""
        return next((member for member in self.members if member.planned), None)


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
        for route in workload.routes:
            for step in route.steps:
                if row := rows.get((route.id, step.id)):
                    self.placed[step] = Placed(step, row)

    def placed_of(self, route: Route) -> list[Placed]:
        return [self.placed[step] for step in route.steps if step in self.placed]

    def is_whole(self, route: Route) -> bool:
        return all(s in self.placed and not (s.history and s.history.stalled) for s in route.steps)

    def at(self, tick: int) -> str:
        return self.problem.clock.show(tick)

    def hours_of(self, load: Load) -> Hours:
        tools = sorted({tool for member in load.members for tool in member.step.spec.tools})
        return self.workload.shifts.hours(load.machine.id, tools)

    def end_of(self, route: Route) -> int:
        return max(placed.row.end for placed in self.placed_of(route))

    @cached_property
    def handovers(self) -> list[tuple[Placed, Placed]]:
        """Each (feeder, fed) pair, except onto a line, where pieces move one by one."""
        return [
            (feeder, self.placed[step.feeds])
            for step, feeder in self.placed.items()
            if step.feeds and step.feeds in self.placed and not step.feeds.stage.is_line
        ]

    @cached_property
    def sequences(self) -> list[list[Load]]:
        """For each machine, its loads in the order in which it runs them."""
        groups: dict[str | None, dict[object, list[Placed]]] = defaultdict(dict)
        for placed in self.placed.values():
            if placed.takes_machine:
                alone = placed.step.stage.kind == "discrete" or placed.row.load is None
                key = placed if alone else placed.row.load
                groups[placed.row.machine].setdefault(key, []).append(placed)
        sequences, families = [], self.problem.families_now
        for stage in self.problem.stages:
            for machine in stage.machines:
                loads = [
                    Load(stage, machine, sorted(members, key=lambda member: member.planned))
                    for members in groups[machine.id].values()
                ]
                loads.sort(
                    key=lambda load: (load.planned, load.first.row.start, load.first.row.end)
                )
                family, is_past = machine.family, True
                for load in loads:
                    if is_past and load.planned:
                        family, is_past = families.get(machine.id, family), False
                    load.setup_rule, family = _setup_rule(load, family), load.first.step.family
                sequences.append(loads)
        return sequences

    @cached_property
    def loads(self) -> list[Load]:
        return [load for sequence in self.sequences for load in sequence]

    def setup_hours(self, load: Load) -> Hours:
        tools = load.setup_rule.tools if load.setup_rule else ()
        return self.workload.shifts.hours(load.machine.id, tools)

    def setup_worked(self, load: Load) -> int:
        """The ticks of a load's setup in which somebody works on it."""
        row = load.first.row
        return self.setup_hours(load).worked(row.start - row.setup, row.start) if row.setup else 0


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
