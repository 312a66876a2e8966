"""Working time: when a machine and the tools that it needs are all on shift."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate

from drumline.shop.calendars import ALWAYS, Calendar, open_ticks
from drumline.shop.clock import Clock
from drumline.shop.fields import FOREVER
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine
from drumline.shop.problem import Problem

YEARS_AHEAD = 5


class Hours:
    """Open intervals, in order. A result of FOREVER or more means never."""

    def __init__(self, opened: list[tuple[int, int]]) -> None:
        self.starts = [start for start, _ in opened]
        self.ends = [end for _, end in opened]
        self.worked_before = [0, *accumulate(end - start for start, end in opened)]

    @cached_property
    def closed(self) -> list[tuple[int, int]]:
        return merged(zip([0, *self.ends], [*self.starts, FOREVER], strict=True))

    def worked(self, start: int, end: int) -> int:
        return self.worked_by(end) - self.worked_by(start)

    def is_open(self, tick: int) -> bool:
        return self.worked(tick, tick + 1) == 1

    def first_stretch(self, tick: int, length: int) -> int:
        """The first open tick from `tick` on that begins so long a stretch with no break."""
        for at in range(bisect_right(self.ends, tick), len(self.ends)):
            start = max(tick, self.starts[at])
            if start + length <= self.ends[at]:
                return start
        return FOREVER

    def end_of(self, start: int, work: int) -> int:
        if work == 0:
            return start
        total = self.worked_by(start) + work
        at = bisect_left(self.worked_before, total) - 1
        return self.starts[at] + total - self.worked_before[at] if at < len(self.ends) else FOREVER

    def start_of(self, end: int, work: int) -> int:
        """The last tick from which the work is done by `end`. Negative if there is none."""
        total = self.worked_by(end) - work
        if work == 0 or total < 0:
            return end if work == 0 else -1
        at = bisect_right(self.worked_before, total) - 1
        return self.starts[at] + total - self.worked_before[at]

    def worked_by(self, tick: int) -> int:
        at = bisect_right(self.starts, tick) - 1
        if at < 0:
            return 0
        return self.worked_before[at] + min(tick, self.ends[at]) - self.starts[at]


class _AlwaysOpen(Hours):
    """The same answers with no searching, for the many plants that never close."""

    def end_of(self, start: int, work: int) -> int:
        return start + work

    def start_of(self, end: int, work: int) -> int:
        return end - work


ALWAYS_OPEN: Hours = _AlwaysOpen([(-4 * FOREVER, 4 * FOREVER)])


class Shifts:
    """The hours of a problem's machines and tools."""

    def __init__(self, problem: Problem) -> None:
        self._clock, calendars = problem.clock, {c.id: c for c in problem.calendars}
        self._of_machine = {
            machine.id: calendars.get(
                machine.calendar or stage.calendar or problem.calendar or ALWAYS
            )
            for stage in problem.stages
            for machine in stage.machines
        }
        self._of_tool = {tool.id: calendars.get(tool.calendar or ALWAYS) for tool in problem.tools}
        self._hours: dict[tuple[str, ...], Hours] = {}
        self.exist = any((*self._of_machine.values(), *self._of_tool.values()))
        if self.exist:
            earliest = min((report.start for report in problem.progress), default=problem.now)
            self._years = (self._year(earliest), self._year(problem.now) + YEARS_AHEAD)

    def hours(self, machine: str | None, tools: Iterable[str] = ()) -> Hours:
        if not self.exist or machine is None:
            return ALWAYS_OPEN
        if (key := (machine, *tools)) not in self._hours:
            calendars = (self._of_machine[machine], *(self._of_tool[tool] for tool in key[1:]))
            self._hours[key] = _common(
                frozenset(filter(None, calendars)), self._clock, *self._years
            )
        return self._hours[key]

    def stops(self, machine: Machine, tools: Iterable[str] = ()) -> list[tuple[int, int]]:
        """A machine's downtime together with its time off shift."""
        return merged([*machine.unavailable, *self.hours(machine.id, tools).closed])

    def _year(self, tick: int) -> int:
        try:
            return min(max(self._clock.local(tick).year, 3), 9990)
        except OverflowError:
            return 9990


@lru_cache(maxsize=256)
def _common(calendars: frozenset[Calendar], clock: Clock, first_year: int, last_year: int) -> Hours:
    if not calendars:
        return ALWAYS_OPEN
    days = date(first_year - 1, 12, 30), date(last_year, 12, 31)
    closed = [gap for c in calendars for gap in Hours(open_ticks(c, clock, *days)).closed]
    return Hours(Hours(merged(closed)).closed)
