"""Groups of machines or copies of a tool, each with the time that the orders must take of it."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from drumline.engine.bounds.outlook import Outlook, Task, volume_of
from drumline.engine.bounds.setups import least_setups
from drumline.shop.fields import FOREVER
from drumline.shop.hours import ALWAYS_OPEN, Hours
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, Stage

_MOST_GROUPS = 24
_MOST_POOLS_WHEN_LARGE = 3
_PARTS = 2**20

Demand = tuple[int, int, int, str]
"""A head, an amount, a tail and an order. A tool's rest is in the amount, and off the tail."""


@dataclass(frozen=True, slots=True)
class Unit:
    free_from: int
    hours: Hours = ALWAYS_OPEN
    down: list[tuple[int, int]] = field(default_factory=list)

    def offers(self, start: int, end: int) -> int:
        if (start := max(start, self.free_from)) >= end:
            return 0
        lost = (
            self.hours.worked(max(a, start), min(b, end))
            for a, b in self.down
            if b > start and a < end
        )
        return self.hours.worked(start, end) - sum(lost)


@dataclass
class Pool:
    count: int
    demands: list[Demand]
    units: list[Unit] = field(default_factory=list)
    """Where it is known when each is there."""
    stage: Stage | None = None
    tasks: list[Task] = field(default_factory=list)
    parts: int = 1
    """Amounts are in this part of a tick, where loads are shared by volume."""

    machines: Sequence[Machine] = ()

    def busy_ticks(self, outlook: Outlook) -> int:
        """Work and setups in all, from each unit's first start to its last end."""
        ticks = -(-sum(demand[1] for demand in self.demands) // self.parts)
        if self.stage is None:
            return ticks
        if self.stage.kind == "batch":
            ticks = max(ticks, sum(t for _, t in least_loads(self.machines, self.tasks).values()))
        return ticks + least_setups(outlook, self.stage, self.tasks, self.count)

    def done_by(self, start: int, ticks: int) -> int:
        """The first tick by which the units can have worked so long since `start`."""
        least = start + -(-ticks // self.count)
        if not self.units:
            return least

        def is_enough(end: int) -> bool:
            return sum(unit.offers(start, end) for unit in self.units) >= ticks

        reach = 1
        while not is_enough(least + reach - 1):
            if (reach := reach * 8) > FOREVER:
                return least
        return least + bisect_left(range(least, least + reach), True, key=is_enough)


def pools_of(outlook: Outlook) -> Iterable[Pool]:
    """In a large plant, only the most loaded: the others seldom decide, and take as long."""
    pools = _all_pools(outlook)
    return pools if outlook.is_small else heapq.nlargest(_MOST_POOLS_WHEN_LARGE, pools, key=_load)


def _load(pool: Pool) -> float:
    return sum(map(itemgetter(1), pool.demands)) / (pool.count * pool.parts)


def _all_pools(outlook: Outlook) -> Iterator[Pool]:
    for stage in outlook.problem.stages:
        if not stage.is_line:
            for machines, tasks in _groups(stage, outlook.tasks[stage.id]):
                yield _pool(outlook, stage, machines, tasks)
    yield from _tool_pools(outlook)


def _groups(stage: Stage, tasks: list[Task]) -> Iterator[tuple[list[Machine], list[Task]]]:
    """Sets of machines, each with the tasks that can run nowhere else."""
    by_machines: dict[tuple[str, ...], list[Task]] = defaultdict(list)
    for task in tasks:
        if task.work:
            by_machines[tuple(task.works)].append(task)
    by_load = sorted(by_machines, key=lambda names: -len(by_machines[names]) / len(names))
    groups = [frozenset(names) for names in by_load[:_MOST_GROUPS]]
    everything = frozenset(name for names in by_machines for name in names)
    left = 3 * len(tasks) + 1000
    for group in dict.fromkeys([everything, *groups]) if everything else ():
        own = [t for names, ts in by_machines.items() if group.issuperset(names) for t in ts]
        if (left := left - len(own)) >= 0:
            yield [machine for machine in stage.machines if machine.id in group], own


def _pool(outlook: Outlook, stage: Stage, machines: list[Machine], tasks: list[Task]) -> Pool:
    units = [_unit(outlook, stage, machine) for machine in machines]
    if all(unit == Unit(0) for unit in units):
        units = []
    if stage.kind != "batch":
        demands = [(t.start, t.work, t.tail, t.step.route.id) for t in tasks]
        return Pool(len(machines), demands, units, stage, tasks)
    # A load lasts as long as its longest member, so it covers each member's share of the oven.
    per_volume = _PARTS * _share(machines)
    demands = [
        (t.start, int(volume_of(t) * per_volume) * t.work, t.tail, t.step.route.id) for t in tasks
    ]
    return Pool(len(machines), demands, units, stage, tasks, _PARTS, machines)


def least_loads(
    machines: Sequence[Machine], tasks: list[Task]
) -> dict[str | None, tuple[int, int]]:
    """For each family, the fewest loads that hold its tasks, and the least that ovens run for them.

    With the longest tasks first, each time that the volume passes a full load another must open.
    """
    share = _share(machines)
    loads: dict[str | None, tuple[int, int]] = {}
    filled: dict[str | None, float] = defaultdict(float)
    for task in sorted(tasks, key=lambda task: -task.work):
        family = task.step.family
        count, ticks = loads.get(family) or (0, 0)
        filled[family] += volume_of(task) * share
        if filled[family] > count or not count:
            loads[family] = (count + 1, ticks + task.work)
    return loads


def _share(machines: Sequence[Machine]) -> float:
    """The part of the largest load that a unit of volume fills, less a margin for rounding."""
    if not all(machine.capacity for machine in machines):
        return 0
    return (1 - 1e-9) / max(machine.capacity or 0 for machine in machines)


def _unit(outlook: Outlook, stage: Stage, machine: Machine) -> Unit:
    if stage.id in outlook.joinable:
        return Unit(0)
    hours = ALWAYS_OPEN if stage.unattended else outlook.workload.shifts.hours(machine.id)
    return Unit(outlook.states[machine.id].busy_until, hours, merged(machine.unavailable))


def _tool_pools(outlook: Outlook) -> Iterator[Pool]:
    tools = {tool.id: tool for tool in outlook.problem.tools}
    demands: dict[str, list[Demand]] = defaultdict(list)
    for route, tasks in outlook.by_route.items() if tools else ():
        # On a running line, a step may lie before now, where tools are not counted.
        if route.tools and tasks and not outlook.workload.running_lines:
            start = min(task.start for task in tasks)
            ticks = max(task.work + task.tail for task in tasks)
            for name in route.tools if ticks else ():
                rest = tools[name].turnaround
                demands[name].append((start, ticks + rest, -rest, route.id))
        for task in tasks:
            for name in task.step.spec.tools if task.work else ():
                rest = tools[name].turnaround
                demands[name].append((task.start, task.work + rest, task.tail - rest, route.id))
    for name, own in demands.items():
        if len(own) > tools[name].count:
            yield Pool(tools[name].count, own)
