"""A plan as an explanation looks things up in it: by machine, by tool and by buffer."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from drumline.runtime.advice import Link, LinkKind
from drumline.shop.checker.levels import Claim, levels, tool_claims, waiting
from drumline.shop.checker.plan import Load, Placed, Plan
from drumline.shop.fields import exact
from drumline.shop.hours import Hours
from drumline.shop.intervals import merged
from drumline.shop.plant import Stage
from drumline.shop.routes import Route

Spans = list[tuple[int, int]]

_MOST_NAMED = 3


class Stop(NamedTuple):
    start: int
    end: int
    kind: LinkKind


class Crowding:
    """When something shared, a tool or a buffer, has no room for a further amount."""

    def __init__(self, claims: Sequence[Claim], room: Fraction | int) -> None:
        self._levels, self._room = list(levels(claims)), room
        self._ending = {claim.end: claim for claim in claims if claim.start < claim.end}
        self._ends = cache(self._ends_of_crowds)

    def last_in_the_way(self, amount: Fraction | int, tick: int) -> Claim | None:
        """The claim whose end last made room, at or before `tick`."""
        ends = self._ends(amount)
        return self._ending[ends[at - 1]] if (at := bisect_right(ends, tick)) else None

    def _ends_of_crowds(self, amount: Fraction | int) -> list[int]:
        most = self._room - amount
        changes = pairwise(self._levels)
        return [tick for (_, level), (tick, _) in changes if level > most and tick in self._ending]


class Layout:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.tools = plan, {tool.id: tool for tool in plan.problem.tools}
        self.load_of = {member: load for load in plan.loads for member in load.members}
        self.before = {
            later: earlier for loads in plan.sequences for earlier, later in pairwise(loads)
        }
        self._buffers: dict[str, Crowding] = {}

    def members(self, placed: Placed) -> list[Placed]:
        """The step itself, then those that share its load or lot."""
        load = self.load_of.get(placed)
        return (
            [placed, *(member for member in load.members if member is not placed)]
            if load
            else [placed]
        )

    def opener(self, route: Route) -> Placed:
        return min(self.plan.placed_of(route), key=lambda placed: placed.row.start)

    def setup_start(self, placed: Placed) -> int:
        """The floor reports no setups, so a started step is taken to have had the usual one."""
        load, row = self.load_of.get(placed), placed.row
        if placed.planned or load is None or load.setup_rule is None:
            return row.start - row.setup
        return row.start - load.setup_rule.duration

    def buffer(self, stage: Stage) -> Crowding | None:
        if stage.buffer is None or stage.buffer.capacity is None:
            return None
        if stage.id not in self._buffers:
            room = exact(stage.buffer.capacity)
            self._buffers[stage.id] = Crowding(waiting(self.plan, stage), room)
        return self._buffers[stage.id]

    @cached_property
    def copies(self) -> dict[str, Crowding]:
        """Each claim is `by` the step that takes the copy, or by nobody while the copy is out."""
        takers = {
            (name, placed.row.start): placed
            for step, placed in self.plan.placed.items()
            for name in (*step.spec.tools, *step.route.tools)
        }
        crowding = {}
        for name, claims in tool_claims(self.plan).items():
            absences = self.tools[name].absences()
            # The checker blames nobody for finished work, but that too can have held a step up.
            named = [
                c if c.by or c[:3] in absences else c._replace(by=takers.get((name, c.start)))
                for c in claims
            ]
            crowding[name] = Crowding(named, self.tools[name].count)
        return crowding

    def stops(self, placed: Placed, start: int, end: int, *, shifts: bool = True) -> list[Stop]:
        """When a step's machine, or every lane of its line, stands still between two ticks."""
        stage, hours = placed.step.stage, self.plan.workload.shifts.hours
        machines = [m for m in stage.machines if stage.is_line or m.id == placed.row.machine]
        if start >= end or not machines or not (stage.is_line or placed.takes_machine):
            return []
        tools = () if stage.is_line else sorted(placed.step.spec.tools)
        down = _common(_within(m.unavailable, start, end) for m in machines)
        closed = [(m, hours(m.id, tools).closed if shifts else []) for m in machines]
        still = _common(_within([*m.unavailable, *off], start, end) for m, off in closed)
        off_shift = _common([still, Hours(down).closed])
        return sorted(
            [*(Stop(*span, "downtime") for span in down), *(Stop(*s, "shift") for s in off_shift)]
        )


def setup_tools(load: Load | None) -> tuple[str, ...]:
    return load.setup_rule.tools if load and load.setup_rule and load.planned else ()


def link(kind: LinkKind, start: int, about: Placed, sentence: str, **names: Any) -> Link:
    """Its end is not known until the chain is put together."""
    row = about.row
    own = {"order": row.order, "step": row.step, "machine": row.machine, "load": row.load}
    return Link(kind=kind, start=start, end=start, sentence=sentence, **own | names)


def place_of(placed: Placed) -> str:
    return placed.row.machine or placed.step.stage.id


def listed(names: Iterable[str]) -> str:
    *others, last = names = list(dict.fromkeys(names))
    if len(names) > _MOST_NAMED + 1:
        others, last = names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else last


def _within(spans: Iterable[tuple[int, int]], start: int, end: int) -> Spans:
    return merged((max(a, start), min(b, end)) for a, b in spans if a < end and b > start)


def _common(sets: Iterable[Spans]) -> Spans:
    return Hours(merged(gap for spans in sets for gap in Hours(spans).closed)).closed
