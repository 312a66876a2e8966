"""A schedule under construction. Every change is journalled, so any suffix can be taken back."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import lcm
from typing import NamedTuple, TypeVar

from drumline.engine.profile import Profile
from drumline.engine.timeline import Booking, Timeline
from drumline.shop.fields import FOREVER, exact
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import LineStart, Operation, Schedule, Unscheduled
from drumline.shop.workload import Workload, load_name

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


@dataclass(slots=True)
class Spot:
    """Where a step is. It has no timeline on a line, and no booking if it takes no machine time."""

    timeline: Timeline | None
    start: int
    end: int
    booking: Booking | None = None
    extra: int = 0


class Hold(NamedTuple):
    profile: Profile
    start: int
    end: int
    amount: int


class Board:
    def __init__(self, workload: Workload) -> None:
        problem = workload.problem
        self.workload, self.now = workload, problem.now
        self.spots: dict[RouteStep, Spot] = {}
        self.reserved: dict[RouteStep, Spot] = {}
        """The spots of steps that are pinned to a time, kept for them until their turn comes."""
        self.holds: dict[Hashable, Hold] = {}
        self.left_out: dict[Route, str] = {}
        self.line_starts: dict[str, int] = {}
        self._journal: list[Callable[[], object]] = []
        # Volumes are counted in a unit that makes every size whole, so that sums are exact.
        self._unit = lcm(*{route.size.denominator for route in workload.routes})
        self.sizes = {
            route: route.size.numerator * self._unit // route.size.denominator
            for route in workload.routes
        }
        self.tools = {tool.id: Profile(tool.count) for tool in problem.tools}
        self.timelines = {
            stage.id: [
                Timeline(
                    stage,
                    machine,
                    self.in_units(machine.capacity),
                    self.now,
                    workload.shifts,
                    self.tools,
                )
                for machine in stage.machines
            ]
            for stage in problem.stages
        }
        self.machines = {t.id: t for timelines in self.timelines.values() for t in timelines}
        self.buffers = {
            stage.id: Profile(room)
            for stage in problem.stages
            if stage.buffer and not stage.is_line
            if (room := self.in_units(stage.buffer.capacity)) is not None
        }
        self.turnarounds = {tool.id: tool.turnaround for tool in problem.tools}
        for tool in problem.tools:
            for absence in tool.absences():
                self.tools[tool.id].add(*absence)
        for setup in problem.setups_begun:
            self.machines[setup.machine].setup_begun = (setup.family, setup.start)
        self._enter_started_work()

    def in_units(self, capacity: float | None) -> int | None:
        return None if capacity is None else int(exact(capacity) * Fraction(self._unit))

    def volume(self, step: RouteStep, extra: int) -> int:
        return self.sizes[step.route] * (step.route.quantity + extra)

    def horizon(self) -> int:
        """From this tick on, nothing changes any more."""
        profiles = (*self.tools.values(), *self.buffers.values())
        changes = [profile.ticks[bisect_left(profile.ticks, FOREVER) - 1] for profile in profiles]
        return max([*changes, *(timeline.horizon() for timeline in self.machines.values())])

    def mark(self) -> int:
        return len(self._journal)

    def roll_back(self, mark: int) -> None:
        while len(self._journal) > mark:
            self._journal.pop()()

    def set(self, target: object, attribute: str, value: object) -> None:
        self._journal.append(partial(setattr, target, attribute, getattr(target, attribute)))
        setattr(target, attribute, value)

    def put(self, table: dict[Key, Value], key: Key, value: Value) -> None:
        undo = partial(table.__setitem__, key, table[key]) if key in table else None
        self._journal.append(undo or partial(table.__delitem__, key))
        table[key] = value

    def open_booking(self, timeline: Timeline, booking: Booking) -> None:
        timeline.insert(booking)
        self._journal.append(partial(timeline.remove, booking))
        if timeline.has_setup_tools:
            position = timeline.position(booking)
            for changed in range(position, min(position + 2, len(timeline.bookings))):
                self._hold_setup_tools(timeline, changed)

    def hold(self, key: Hashable, hold: Hold) -> None:
        """Take up room or a tool, in place of whatever was held under that key."""
        if earlier := self.holds.get(key):
            self._add(earlier.profile, earlier.start, earlier.end, -earlier.amount)
        self._add(*hold)
        self.put(self.holds, key, hold)

    def assign(self, step: RouteStep, spot: Spot) -> None:
        """Put a step at a spot, and hold its own tools there."""
        self.put(self.spots, step, spot)
        self.hold_step_tools(step, spot)

    def hold_step_tools(self, step: RouteStep, spot: Spot) -> None:
        end = FOREVER if step.history and step.history.stalled else spot.end
        for tool in step.spec.tools:
            rested = end + self.turnarounds[tool]
            self.hold((step, tool), Hold(self.tools[tool], spot.start, rested, 1))

    def order_span(self, route: Route) -> tuple[int, int]:
        """From first start to last end. Until every step has its spot, there is no end."""
        spots = [self.spots[step] for step in route.steps if step in self.spots]
        is_stalled = any(step.history.stalled for step in route.steps if step.history)
        is_whole = len(spots) == len(route.steps) and not is_stalled
        end = max(spot.end for spot in spots) if is_whole else FOREVER
        return min(spot.start for spot in spots), end

    def hold_order_tools(self, route: Route) -> None:
        if route.tools:
            start, end = self.order_span(route)
            for tool in route.tools:
                rested = end + self.turnarounds[tool]
                self.hold((route, tool), Hold(self.tools[tool], start, rested, 1))

    def hold_buffer(self, feeder: RouteStep) -> None:
        """Keep room for a step's output, without end while the step it feeds has no spot."""
        if feeder.feeds and (buffer := self.buffers.get(feeder.feeds.stage.id)):
            spot, fed = self.spots[feeder], self.spots.get(feeder.feeds)
            taken = fed.start if fed else FOREVER
            self.hold(feeder, Hold(buffer, spot.end, taken, self.volume(feeder, spot.extra)))

    def hold_all_of(self, route: Route) -> None:
        """Renew what an order holds between its steps."""
        placed = [step for step in route.steps if step in self.spots]
        for step in placed:
            self.hold_buffer(step)
        if placed:
            self.hold_order_tools(route)

    def hold_for_good(self, routes: Iterable[Route]) -> None:
        """All that placed orders hold, in one sweep. None of it can be taken back."""
        spans: dict[Profile, list[tuple[int, int, int]]] = defaultdict(list)
        for route in routes:
            if route.started:
                for step in route.steps:
                    self.hold_step_tools(step, self.spots[step])
                self.hold_all_of(route)
                continue
            start, end = self.order_span(route) if route.tools else (0, 0)
            for tool in route.tools:
                spans[self.tools[tool]].append((start, end + self.turnarounds[tool], 1))
            for step in route.steps:
                spot = self.spots[step]
                for tool in step.spec.tools:
                    spans[self.tools[tool]].append(
                        (spot.start, spot.end + self.turnarounds[tool], 1)
                    )
                if step.feeds and (buffer := self.buffers.get(step.feeds.stage.id)):
                    taken = self.spots[step.feeds].start
                    spans[buffer].append((spot.end, taken, self.volume(step, spot.extra)))
        for profile, own in spans.items():
            profile.add_all(own)
        self._journal.clear()

    def leave_out(self, route: Route, reason: str) -> None:
        self.put(self.left_out, route, reason)
        self.hold_all_of(route)

    def draft(self, earlier: Mapping[RouteStep, Operation] | None = None) -> Schedule:
        """Rows that are as they were `earlier` are shared with it."""
        setups: dict[Booking | None, int] = {}
        labels: dict[Booking | None, str | None] = {}
        for timeline in self.machines.values():
            for position, booking in enumerate(timeline.bookings if timeline.stage.setups else ()):
                setups[booking] = booking.start - timeline.setup_at(position)[1]
            if timeline.stage.kind in ("batch", "lot"):
                numbered = enumerate(timeline.bookings, self._loads_begun.get(timeline, 0) + 1)
                labels |= {booking: load_name(timeline.id, n) for n, booking in numbered}
            if timeline.just_started:
                labels[timeline.just_started] = timeline.just_started.label
        operations = []
        for step in self.workload.steps():
            if spot := self.spots.get(step):
                history, old = step.history, earlier.get(step) if earlier else None
                load = history.load if history else labels.get(spot.booking)
                fields = {
                    "order": step.route.id,
                    "step": step.id,
                    "machine": spot.timeline.id if spot.timeline else None,
                    "start": spot.start,
                    "end": spot.end,
                    "setup": setups.get(spot.booking) or self._past_setups.get(load or step, 0),
                    "load": load,
                    "extra": spot.extra,
                    "state": ("done" if history.done else "running") if history else "planned",
                    "pieces": step.route.quantity,
                    "sublot": step.route.sublot,
                    "tools": old.tools if old else (),
                }
                operations.append(old if old and vars(old) == fields else Operation.trusted(fields))
        left_out: dict[str, str] = {}
        for route in sorted(self.left_out, key=lambda route: route.position):
            left_out.setdefault(route.id, self.left_out[route])
        return Schedule(
            status="partial" if left_out else "feasible",
            operations=tuple(operations),
            lines=tuple(LineStart(stage=s, start=at) for s, at in self.line_starts.items()),
            unscheduled=tuple(
                Unscheduled(order=name, reason=why) for name, why in left_out.items()
            ),
        )

    def _hold_setup_tools(self, timeline: Timeline, position: int) -> None:
        booking, (setup, begin) = timeline.bookings[position], timeline.setup_at(position)
        for tool, profile in self.tools.items():
            if tool in setup.tools or (booking, tool) in self.holds:
                copies = int(tool in setup.tools)
                self.hold((booking, tool), Hold(profile, begin, booking.start, copies))

    def _add(self, profile: Profile, start: int, end: int, amount: int) -> None:
        profile.add(start, end, amount)
        self._journal.append(partial(profile.add, start, end, -amount))

    def _enter_started_work(self) -> None:
        self._past_setups: dict[object, int] = {}
        self._loads_begun: dict[Timeline, int] = {}
        begun = [route for route in self.workload.routes if route.started]
        started = [(s, s.history) for route in begun for s in route.steps if s.history]
        for step, history in sorted(started, key=lambda pair: (pair[1].start, pair[1].end)):
            timeline = self.machines[history.machine.id] if history.machine else None
            if history.stalled and timeline:
                reason = f"{step.id} is running on {timeline.id}, which is down with no known end"
                self.left_out[step.route] = reason
            # The line says when a step that is running on it will end.
            if history.done or not step.stage.is_line:
                self.assign(step, Spot(timeline, history.start, history.end, None, history.extra))
            if timeline and (history.load or step.work(timeline.id, history.extra)):
                self._run_on(timeline, step)
        for name, family in self.workload.problem.families_now.items():
            self.machines[name].family = family
        for route in begun:
            self.hold_all_of(route)
        self._journal.clear()

    def _run_on(self, timeline: Timeline, step: RouteStep) -> None:
        history = step.history
        assert history is not None
        if (history.load or step) not in self._past_setups:
            setup = timeline.setup(timeline.family, step.family)
            begin = max(timeline.free_at, setup.hours.start_of(history.start, setup.work))
            self._past_setups[history.load or step] = max(0, history.start - begin)
            self._loads_begun[timeline] = self._loads_begun.get(timeline, 0) + 1
            # An oven that closes at this very tick can take the members not yet reported.
            can_join = step.stage.kind == "batch" and history.start == self.now < history.end
            is_open = can_join and not history.done and not timeline.is_down(self.now, history.end)
            load = Booking(history.start, history.end, step.family, label=history.load, booked=True)
            timeline.just_started = load if is_open else None
        if timeline.just_started:
            timeline.just_started.volume += self.volume(step, history.extra)
        timeline.free_at, timeline.family = max(timeline.free_at, history.end), step.family
