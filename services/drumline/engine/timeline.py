"""One machine's bookings, and the gaps between them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from drumline.shop.fields import FOREVER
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


class Timeline:
    def __init__(self, stage: Stage, machine: Machine, capacity: int | None, now: int) -> None:
        self.stage, self.machine, self.id = stage, machine, machine.id
        self.capacity, self.now = capacity, now
        self.bookings: list[Booking] = []
        self.starts: list[int] = []
        # Started work is not booked: all that matters is how it leaves the machine.
        self.free_at, self.family = 0, machine.family
        self.just_started: Booking | None = None
        self.setup_begun: tuple[str | None, int] | None = None
        self._downtime = merged(machine.unavailable)
        self._downtime_ends = [end for _, end in self._downtime]
        self._rules = [rule for rule in stage.setups if rule.machine in (None, machine.id)]
        self._setups: dict[tuple[str | None, str | None], int] = {}

    def setup(self, before: str | None, after: str | None) -> int:
        if not self._rules:
            return 0
        ticks = self._setups.get((before, after))
        if ticks is None:
            ticks = self._setups[before, after] = self._look_up_setup(before, after)
        return ticks

    def earliest(self, family: str | None, length: int, not_before: int) -> int | None:
        """The first start of a new booking that leaves room for its setup and the next one's."""
        bookings = self.bookings
        at = bisect_right(self.starts, not_before)
        previous = bookings[at - 1] if at else None
        for position in range(at, len(bookings)):
            following = bookings[position]
            if following.start - (previous.end if previous else 0) >= length:
                start = self._start_after(previous, family, length, not_before)
                if self._leaves_room(start, start + length, family, following):
                    return start
            previous = following
        start = self._start_after(previous, family, length, not_before)
        return start if start + length < FOREVER else None

    def earliest_run(self, recipe: str | None, work: int, not_before: int) -> Booking | None:
        """The first programmed run that is still empty and long enough."""
        runs = [
            r for r in self.machine.runs or () if r.recipe == recipe and r.end - r.start >= work
        ]
        period = self.machine.repeat
        shortest = min((run.end - run.start for run in runs), default=0)
        while coming := [
            (run.start if run.start >= not_before else _next_turn(run.start, period, not_before), n)
            for n, run in enumerate(runs)
            if period or run.start >= not_before
        ]:
            start, n = min(coming)
            length = runs[n].end - runs[n].start
            free = self.earliest(recipe, shortest, start)
            if free is None:
                break
            if free == start and self.earliest(recipe, length, start) == start:
                return Booking(start, start + length, recipe)
            not_before = max(free, start + 1)
        return None

    def loads_from(self, tick: int) -> Iterator[Booking]:
        if self.just_started and self.just_started.start >= tick:
            yield self.just_started
        for position in range(bisect_left(self.starts, tick), len(self.bookings)):
            yield self.bookings[position]

    def can_lengthen(self, booking: Booking | None, end: int) -> bool:
        """Whether a booking, or with None the running operation, could go on until `end`."""
        at = self.bookings.index(booking) + 1 if booking else 0
        start, family = (booking.start, booking.family) if booking else (self.now, self.family)
        old_end = booking.end if booking else self.free_at
        if end >= FOREVER or self.is_down(old_end, end):
            return False
        return at == len(self.bookings) or self._leaves_room(start, end, family, self.bookings[at])

    def horizon(self) -> int:
        stops = [end if end < FOREVER else start for start, end in self._downtime[-1:]]
        return max([self.free_at, *stops, *(booking.end for booking in self.bookings[-1:])])

    def is_down(self, start: int, end: int) -> bool:
        return self._clear_from(start, end - start) != start

    def insert(self, booking: Booking) -> None:
        at = bisect_right(self.starts, booking.start)
        booking.booked = True
        self.starts.insert(at, booking.start)
        self.bookings.insert(at, booking)

    def remove(self, booking: Booking) -> None:
        at = self.bookings.index(booking, bisect_left(self.starts, booking.start))
        del self.starts[at], self.bookings[at]

    def _start_after(
        self, previous: Booking | None, family: str | None, length: int, not_before: int
    ) -> int:
        if previous:
            free, setup = previous.end, self.setup(previous.family, family)
            # Two loads of no length at one tick would have no order, and so no defined setups.
            not_before = max(not_before, previous.start + (length == 0))
        else:
            begun = self.setup_begun
            since = begun[1] if begun and begun[0] == family else self.now
            free, setup = max(self.free_at, since), self.setup(self.family, family)
        return self._clear_from(max(free, not_before - setup), setup + length) + setup

    def _leaves_room(self, start: int, end: int, family: str | None, following: Booking) -> bool:
        setup_start = following.start - self.setup(family, following.family)
        fits = end <= setup_start and start < following.start
        return fits and not self.is_down(setup_start, following.start)

    def _clear_from(self, start: int, length: int) -> int:
        if length > 0:
            for at in range(bisect_right(self._downtime_ends, start), len(self._downtime)):
                down_start, down_end = self._downtime[at]
                if down_start >= start + length:
                    break
                start = down_end
        return start

    def _look_up_setup(self, before: str | None, after: str | None) -> int:
        if self.stage.kind == "lot":
            rules = [rule for rule in self._rules if rule.from_family is None]
        elif before is None:
            rules = []
        elif before == after:
            rules = [rule for rule in self._rules if rule.from_family == rule.to_family == after]
        else:
            rules = [rule for rule in self._rules if rule.from_family in (None, before)]
        return next((rule.duration for rule in rules if rule.to_family in (None, after)), 0)


def _next_turn(first: int, period: int | None, not_before: int) -> int:
    assert period is not None
    return not_before + (first - not_before) % period
