"""Judges the copies that a version names. It shares no reasoning with the code that names them.

What the floor has done is never a fault, even where it has one copy in two places.
"""

from collections import defaultdict
from collections.abc import Iterator

from drumline.shop.fields import FOREVER
from drumline.shop.live.crib import Use
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Tool
from drumline.shop.routes import Route
from drumline.shop.schedule import Operation, Schedule, ToolCopy
from drumline.shop.workload import Workload

_Claim = tuple[bool, int, int, str, str]
"""Whether it is still to begin, its start and end, and the order and step that first need it."""


def misnamed_copies(state: ShopState, workload: Workload, schedule: Schedule) -> list[str]:
    """Started work has the copies that the crib says, and no planned use has one that is taken."""
    rows = {(row.order, row.step): row for row in schedule.operations}
    orders = {order for (order, _), row in rows.items() if row.tools}
    claims = _Claims(state)
    for route in workload.routes:
        if route.id in orders:
            claims.read(route, rows)
    for (tool, number), of_copy in claims.by_copy.items():
        claims.faults += _clashes(state, state.index.tools[tool], number, of_copy)
    return claims.faults


class _Claims:
    def __init__(self, state: ShopState) -> None:
        self._crib = state.crib
        self.by_copy: dict[tuple[str, int], list[_Claim]] = defaultdict(list)
        self.faults: list[str] = []

    def read(self, route: Route, rows: dict[tuple[str, str], Operation]) -> None:
        first: Operation | None = None
        held: tuple[ToolCopy, ...] = ()
        last_end = 0
        for step in route.steps:
            if (row := rows.get((route.id, step.id))) is None:
                last_end = FOREVER
                continue
            named, history = row.tools, step.history
            end = FOREVER if history and history.stalled else row.end
            if route.tools:
                if first is None:
                    first, held = row, _of_order(route, named)
                elif row.start < first.start:
                    first = row
                if end > last_end:
                    last_end = end
                if named == held:
                    continue
                if named[: len(held)] != held:
                    self.faults.append(f"{route.id} changes its copy at {step}")
                    continue
                named = named[len(held) :]
            if named:
                claim = (history is None, row.start, end, route.id, step.id)
                self._enter(route, step.id, named, step.spec.tools, claim)
        if first:
            claim = (not route.started, first.start, last_end, route.id, first.step)
            self._enter(route, None, held, route.tools, claim)

    def _enter(
        self,
        route: Route,
        step: str | None,
        named: tuple[ToolCopy, ...],
        needed: tuple[str, ...],
        claim: _Claim,
    ) -> None:
        for entry in named:
            tool, number = entry.tool, entry.number
            if tool not in needed or (len(named) > 1 and [e.tool for e in named].count(tool) > 1):
                self.faults.append(f"{_who(claim)} names more copies of {tool} than it needs")
            elif claim[0] or self._held(Use(tool, route.id, step, route.sublot)) == number:
                self.by_copy[tool, number].append(claim)
            else:
                self.faults.append(f"{_who(claim)} does not hold copy {number} of {tool}")

    def _held(self, use: Use) -> int | None:
        hold = self._crib.hold(use)
        return hold.copy if hold else None


def _of_order(route: Route, named: tuple[ToolCopy, ...]) -> tuple[ToolCopy, ...]:
    """A row lists its order's tools first, but for those that have no copy."""
    count = 0
    for tool in route.tools:
        count += count < len(named) and named[count].tool == tool
    return named[:count]


def _clashes(state: ShopState, tool: Tool, number: int, claims: list[_Claim]) -> Iterator[str]:
    if not 1 <= number <= tool.count:
        yield f"{tool.id} has no copy {number}"
        return
    now, turnaround = state.now, tool.turnaround
    outages = [o for o in state.outages(tool) if o.number in (None, number) and o.end > now]
    holder, free_at = claims[0], 0
    for claim in sorted(claims):
        is_planned, start, end, _, _ = claim
        if (back := end + turnaround) <= start or back <= now:
            continue
        if is_planned and free_at > start:
            yield f"{_who(claim)} needs copy {number} of {tool.id}, which {_who(holder)} has"
        elif is_planned and outages and any(o.start < end and start < o.end for o in outages):
            yield f"{_who(claim)} needs copy {number} of {tool.id}, which is out"
        if back > free_at:
            holder, free_at = claim, back


def _who(claim: _Claim) -> str:
    return "/".join(claim[3:])
