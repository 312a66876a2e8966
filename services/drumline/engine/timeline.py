"""One machine's bookings, and the gaps between them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from drumline.engine.bounds.resources import setup_rule
from drumline.engine.profile import Profile
from drumline.shop.fields import FOREVER
from drumline.shop.hours import ALWAYS_OPEN, Hours, Shifts
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, Stage


@dataclass(eq=False, slots=True)
class Booking:
    """A stretch of work: one operation, or a whole load or lot. Its setup is implied."""

    start: int
    end: int
    family: str | None
    volume: int = 0
    label: str | None = None
    booked: bool = False


class Setup(NamedTuple):
    work: int
    tools: tuple[str, ...]
    hours: Hours


class Need(NamedTuple):
    """Work for a machine, and how it stands to the shifts."""

    family: str | None
    work: int
    hours: Hours
    may_pause: bool
    unattended: bool

    def first_start(self, tick: int) -> int:
        if self.hours is ALWAYS_OPEN:
            return tick
        return self.hours.first_stretch(tick, 1 if self.may_pause or self.unattended else self.work)

    def end(self, start: int) -> int:
        return self.hours.end_of(start, self.work) if self.may_pause else start + self.work

    def first_start_ending_from(self, end: int) -> int:
        if self.may_pause and self.work:
            return self.hours.start_of(end - 1, self.work) + 1
        return end - self.work


NO_SETUP = Setup(0, (), ALWAYS_OPEN)


class Timeline:
    def __init__(
        self,
        stage: Stage,
        machine: Machine,
        capacity: int | None,
        now: int,
        shifts: Shifts,
        tools: Mapping[str, Profile],
    ) -> None:
        self.stage, self.machine, self.id = stage, machine, machine.id
        self.capacity, self.now = capacity, now
        self.bookings: list[Booking] = []
        self.starts: list[int] = []
        # Started work is not booked: all that matters is how it leaves the machine.
        self.free_at, self.family = 0, machine.family
        self.just_started: Booking | None = None
        self.setup_begun: tuple[str | None, int] | None = None
        self._shifts, self._tools = shifts, tools
        self._downtime = merged(machine.unavailable)
        self._downtime_ends = [end for _, end in self._downtime]
        self._rules = [rule for rule in stage.setups if rule.machine in (None, machine.id)]
        self._setups: dict[tuple[str | None, str | None], Setup] = {}
        self.has_setup_tools = any(rule.tools for rule in self._rules)

    def setup(self, before: str | None, after: str | None) -> Setup:
        if not self._rules:
            return NO_SETUP
        setup = self._setups.get((before, after))
        if setup is None:
            setup = self._setups[before, after] = self._look_up_setup(before, after)
        return setup

    def setup_at(self, position: int) -> tuple[Setup, int]:
        """A booking's setup, and when that begins."""
        booking = self.bookings[position]
        setup = self.setup(
            self.bookings[position - 1].family if position else self.family, booking.family
        )
        return setup, setup.hours.start_of(booking.start, setup.work)

    def earliest(self, need: Need, not_before: int) -> Booking | None:
        """The first new booking that leaves room for its setup and the next one's."""
        bookings, work = self.bookings, need.work
        at = bisect_right(self.starts, not_before)
        previous = bookings[at - 1] if at else None
        for position in range(at, len(bookings)):
            following = bookings[position]
            if following.start - (previous.end if previous else 0) >= work:
                start = self.start_after(previous, need, not_before, following.start)
                if self._leaves_room(start, need.end(start), need.family, position):
                    return Booking(start, need.end(start), need.family)
            previous = following
        start = self.start_after(previous, need, not_before, FOREVER)
        return Booking(start, end, need.family) if (end := need.end(start)) < FOREVER else None

    def earliest_run(self, need: Need, not_before: int) -> Booking | None:
        """The first programmed run that is still empty and long enough."""
        runs = [r for r in self.machine.runs or () if r.recipe == need.family]
        runs, period = (
            [run for run in runs if run.end - run.start >= need.work],
            self.machine.repeat,
        )
        shortest = need._replace(work=min((run.end - run.start for run in runs), default=0))
        while coming := [
            (run.start if run.start >= not_before else _next_turn(run.start, period, not_before), n)
            for n, run in enumerate(runs)
            if period or run.start >= not_before
        ]:
            start, n = min(coming)
            free = self.earliest(shortest, start)
            if free is None:
                break
            if free.start == start:
                whole = self.earliest(need._replace(work=runs[n].end - runs[n].start), start)
                if whole and whole.start == start:
                    return whole
            not_before = max(free.start, start + 1)
        return None

    def loads_from(self, tick: int) -> Iterator[Booking]:
        if self.just_started and self.just_started.start >= tick:
            yield self.just_started
        for position in range(bisect_left(self.starts, tick), len(self.bookings)):
            yield self.bookings[position]

    def can_lengthen(self, booking: Booking | None, end: int) -> bool:
        """Whether a booking, or with None the running operation, could go on until `end`."""
        at = self.position(booking) + 1 if booking else 0
        start, family = (booking.start, booking.family) if booking else (self.now, self.family)
        old_end = booking.end if booking else self.free_at
        if end >= FOREVER or self.is_down(old_end, end):
            return False
        return at == len(self.bookings) or self._leaves_room(start, end, family, at)

    def horizon(self) -> int:
        stops = [end if end < FOREVER else start for start, end in self._downtime[-1:]]
        return max([self.free_at, *stops, *(booking.end for booking in self.bookings[-1:])])

    def is_down(self, start: int, end: int) -> bool:
        return self.down_until(start, end) is not None

    def down_until(self, start: int, end: int) -> int | None:
        """The end of the first downtime within [start, end)."""
        at = bisect_right(self._downtime_ends, start)
        if start < end and at < len(self._downtime) and self._downtime[at][0] < end:
            return self._downtime[at][1]
        return None

    def position(self, booking: Booking) -> int:
        return self.bookings.index(booking, bisect_left(self.starts, booking.start))

    def insert(self, booking: Booking) -> None:
        at = bisect_right(self.starts, booking.start)
        booking.booked = True
        self.starts.insert(at, booking.start)
        self.bookings.insert(at, booking)

    def remove(self, booking: Booking) -> None:
        at = self.position(booking)
        del self.starts[at], self.bookings[at]

    def start_after(self, previous: Booking | None, need: Need, start: int, give_up: int) -> int:
        if previous:
            free, setup = previous.end, self.setup(previous.family, need.family)
            # Two loads of no length at one tick would have no order, and so no defined setups.
            if start <= previous.start:
                start = previous.start + (need.work == 0)
        else:
            begun = self.setup_begun
            since = begun[1] if begun and begun[0] == need.family else self.now
            free, setup = max(self.free_at, since), self.setup(self.family, need.family)
        if setup.hours is need.hours is ALWAYS_OPEN and not setup.tools:
            # As below, without the calls that shifts need. Most time is spent here.
            if free + setup.work > start:
                start = free + setup.work
            while (
                self._downtime
                and start < give_up
                and (blocked := self.down_until(start - setup.work, start + need.work))
            ):
                start = max(start, blocked + setup.work)
            return start
        while True:
            start = need.first_start(max(start, setup.hours.end_of(free, setup.work)))
            if start >= give_up:
                return start
            begin = setup.hours.start_of(start, setup.work)
            blocked = self.down_until(begin, need.end(start))
            for tool in setup.tools:
                blocked = blocked or self._tools[tool].full_until(max(begin, self.now), start, 1)
            if blocked is None:
                return start
            free = blocked

    def _leaves_room(self, start: int, end: int, family: str | None, position: int) -> bool:
        following = self.bookings[position]
        setup = self.setup(family, following.family)
        begin = setup.hours.start_of(following.start, setup.work)
        if end > begin or start >= following.start or self.is_down(begin, following.start):
            return False
        for tool in setup.tools:
            old_setup, old_begin = self.setup_at(position)
            held_from = old_begin if tool in old_setup.tools else following.start
            if self._tools[tool].full_until(begin, held_from, 1):
                return False
        return True

    def _look_up_setup(self, before: str | None, after: str | None) -> Setup:
        rule = setup_rule(self.stage, self.id, before, after, self._rules)
        if rule is None:
            return NO_SETUP
        return Setup(rule.duration, rule.tools, self._shifts.hours(self.id, rule.tools))


def _next_turn(first: int, period: int | None, not_before: int) -> int:
    assert period is not None
    return not_before + (first - not_before) % period
