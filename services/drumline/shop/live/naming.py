"""Names the physical copy for each use of a tool in a schedule, which itself only counts copies.

Uses are taken in order of their start, and each gets a copy that is free then. That cannot fail
where the counts hold, unless a single copy has an outage still to come.
"""

import logging
from collections import defaultdict, deque
from functools import lru_cache
from operator import itemgetter
from typing import TypeVar

from drumline.shop.fields import FOREVER
from drumline.shop.live.copy_check import misnamed_copies
from drumline.shop.live.copy_spans import Rows, Span, rows_of, spans_of
from drumline.shop.live.crib import numbers
from drumline.shop.live.state import ShopState
from drumline.shop.live.tool_service import Wear
from drumline.shop.plant import Tool
from drumline.shop.schedule import Schedule, ToolCopy
from drumline.shop.workload import Workload

_Schedule = TypeVar("_Schedule", bound=Schedule)

_Named = list[tuple[Span, int | None]]

_logger = logging.getLogger(__name__)


def name_copies(
    state: ShopState, workload: Workload, schedule: _Schedule, previous: Schedule | None
) -> _Schedule:
    """Sets `Operation.tools`. Started work has the crib's copies, and the rest keeps its own.

    The names are judged. If they fail, planned work goes without: the counts hold all the same.
    """
    if not state.plant.tools and not (previous and any(row.tools for row in previous.operations)):
        return schedule
    by_tool: dict[str, list[Span]] = defaultdict(list)
    for span in spans_of(workload, rows_of(schedule)):
        by_tool[span.tool].append(span)
    before = rows_of(previous) if previous and by_tool else {}
    named: _Named = []
    for name, spans in by_tool.items():
        named += _named(state, state.index.tools[name], spans, before)
    for some in (named, (pair for pair in named if pair[0].has_begun)):
        result = _with_names(schedule, list(some))
        if not (faults := misnamed_copies(state, workload, result)):
            return result
        _logger.error("%s: the check refused the tools' copies: %s", state.plant.name, faults[0])
    return _with_names(schedule, [])


def _with_names(schedule: _Schedule, named: _Named) -> _Schedule:
    tools = _by_row(named)
    rows = [
        row
        if row.tools == (own := tools.get(id(row), ()))
        else row.model_copy(update={"tools": own})
        for row in schedule.operations
    ]
    return schedule.model_copy(update={"operations": tuple(rows)})


def _named(state: ShopState, tool: Tool, spans: list[Span], before: Rows) -> _Named:
    begun, coming = _Named(), list[Span]()
    for span in sorted(spans, key=itemgetter(0, 1)):
        if not span.has_begun:
            coming.append(span)
        elif hold := state.crib.hold(span.use):
            begun.append((span, hold.copy))
    wishes = [s.copy_in(before.get((s.step.route.id, s.step.id))) for s in coming]
    chosen = _Rack(state, tool, begun).hand_out(coming, wishes)
    if None in chosen and any(o.number and o.start > state.now for o in state.outages(tool)):
        packed = _Rack(state, tool, begun).pack(coming)
        chosen = min(chosen, packed, key=lambda copies: copies.count(None))
    return begun + list(zip(coming, chosen, strict=True))


class _Rack:
    """The copies of one tool, as the schedule goes by."""

    def __init__(self, state: ShopState, tool: Tool, begun: _Named) -> None:
        self._now, self._turnaround = state.now, tool.turnaround
        self._wear = Wear(state, tool)
        self._free_at = dict.fromkeys(numbers(tool), 0)
        self._last_at: dict[str | None, int] = {}
        """By machine: the copy that a step last had there."""
        self._outages: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for outage in state.outages(tool):
            if outage.end > state.now:
                for copy in [outage.number] if outage.number else numbers(tool):
                    self._outages[copy].append((outage.start, outage.end))
        self._turns = deque(sorted(self._free_at, key=lambda n: state.crib.copy(tool, n).cycles))
        for span, number in begun:
            if number in self._free_at:
                self._take(number, span, wears=span.use in state.crib.copy(tool, number).users)

    def hand_out(self, spans: list[Span], wishes: list[int | None]) -> list[int | None]:
        """Each keeps the copy that it had if it can, and otherwise disturbs the fewest."""
        wanted: dict[int | None, deque[int]] = defaultdict(deque)
        for span, wish in zip(spans, wishes, strict=True):
            wanted[wish].append(span.start)
        chosen: list[int | None] = []
        for span, wish in zip(spans, wishes, strict=True):
            wanted[wish].popleft()
            number = wish if self._is_free(wish, span) else None
            if number is None or self._wear.is_away(number, span.start):
                number = self._another(span, wanted, number)
            chosen.append(self._take(number, span))
        return chosen

    def pack(self, spans: list[Span]) -> list[int | None]:
        """Each takes the free copy that goes out soonest after it, which spares the others."""

        def next_outage(number: int) -> int:
            starts = (start for start, _ in self._outages.get(number, ()) if start >= span.end)
            return min(starts, default=FOREVER)

        chosen: list[int | None] = []
        for span in spans:
            free = (number for number in self._free_at if self._is_free(number, span))
            chosen.append(self._take(min(free, key=next_outage, default=None), span))
        return chosen

    def _another(
        self, span: Span, wanted: dict[int | None, deque[int]], kept: int | None
    ) -> int | None:
        """A copy that is not away for service, and that no later use wants before it is back."""
        back = span.end + self._turnaround

        def drawbacks(number: int) -> tuple[bool, int]:
            next_wanted = wanted[number][0] if wanted.get(number) else back
            return self._wear.is_away(number, span.start), max(0, back - next_wanted)

        nearby = None if span.is_for_order else self._last_at.get(span.rows[0].machine)
        best, least = kept, (True, 0) if kept else (True, 2 * FOREVER + 1)
        for turn in range(len(self._turns) + 1):
            number = self._turns[0] if turn else nearby
            self._turns.rotate(-1 if turn else 0)
            if number and self._is_free(number, span) and (found := drawbacks(number)) < least:
                best, least = number, found
                if found == (False, 0):
                    break
        return best

    def _is_free(self, number: int | None, span: Span) -> bool:
        if number not in self._free_at:
            return False
        start = max(span.start, self._now)
        if span.end + self._turnaround <= start:
            return True
        outages = self._outages.get(number, ())
        is_out = outages and any(a < span.end and start < b for a, b in outages)
        return self._free_at[number] <= start and not is_out

    def _take(self, number: int | None, span: Span, *, wears: bool = True) -> int | None:
        if number is None:
            return None
        if span.end + self._turnaround > span.start:
            self._free_at[number] = max(self._free_at[number], span.end + self._turnaround)
        if not span.is_for_order:
            self._last_at[span.rows[0].machine] = number
        if wears:
            self._wear.add_cycle(number, span.end)
        return number


def _by_row(named: _Named) -> dict[int, tuple[ToolCopy, ...]]:
    tools: dict[int, tuple[ToolCopy, ...]] = {}
    for span, number in sorted(named, key=lambda pair: pair[0].place):
        if number is None:
            continue
        entry = _entry(span.tool, number)
        if not span.is_for_order and span.tool in span.step.route.tools:
            # Alone, the step's copy would be read as the order's.
            so_far = tools.get(id(span.rows[0]), ())
            entry = entry if any(other.tool == span.tool for other in so_far) else ()
        for key in map(id, span.rows):
            tools[key] = tools[key] + entry if key in tools else entry
    return tools


@lru_cache(maxsize=4096)
def _entry(tool: str, number: int) -> tuple[ToolCopy, ...]:
    """Shared, so that comparing a row's copies with those it had is mostly by identity."""
    return (ToolCopy(tool=tool, copy=number),)
