"""Each use of a tool in a schedule, with the time for which it holds a copy."""

from collections.abc import Iterator
from typing import NamedTuple

from drumline.shop.fields import FOREVER
from drumline.shop.live.crib import Use, uses_of
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Schedule
from drumline.shop.workload import Workload

Rows = dict[tuple[str, str], Operation]


class Span(NamedTuple):
    start: int
    end: int
    """`FOREVER` while nobody knows when its work can finish."""
    tool: str
    step: RouteStep
    """The first that needs it."""
    rows: list[Operation]
    """All that need it, the first one first."""
    place: int
    """In the `tools` of those rows, where the order's come before the step's."""

    @property
    def is_for_order(self) -> bool:
        return self.place < len(self.step.route.tools)

    @property
    def has_begun(self) -> bool:
        return self.step.route.started if self.is_for_order else self.step.history is not None

    @property
    def use(self) -> Use:
        return uses_of(self.step)[self.place]

    def copy_in(self, row: Operation | None) -> int | None:
        """The copy that one of its rows names for it, in this version or another."""
        is_second = not self.is_for_order and self.tool in self.step.route.tools
        for entry in row.tools if row else ():
            if entry.tool == self.tool:
                if not is_second:
                    return entry.number
                is_second = False
        return None


def rows_of(schedule: Schedule) -> Rows:
    return {(row.order, row.step): row for row in schedule.operations}


def spans_of(workload: Workload, rows: Rows) -> Iterator[Span]:
    for route in workload.routes:
        if route.tools:
            yield from _of_order(route, rows)
        for step in route.steps:
            if step.spec.tools and (row := rows.get((route.id, step.id))):
                end = FOREVER if step.history and step.history.stalled else row.end
                for place, tool in enumerate(step.spec.tools, len(route.tools)):
                    yield Span(row.start, end, tool, step, [row], place)


def _of_order(route: Route, rows: Rows) -> Iterator[Span]:
    listed: list[Operation] = []
    first, end = route.steps[0], 0
    for step in route.steps:
        row = rows.get((route.id, step.id))
        if row is None or (step.history and step.history.stalled):
            end = FOREVER
        if row is None:
            continue
        if not listed or row.start < listed[0].start:
            first = step
            listed.insert(0, row)
        else:
            listed.append(row)
        if row.end > end:
            end = row.end
    for place, tool in enumerate(route.tools if listed else ()):
        yield Span(listed[0].start, end, tool, first, listed, place)
