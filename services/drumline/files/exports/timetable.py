"""A schedule joined with its problem, and told in the plant's clock time."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from drumline.shop.consistency import PlantIndex
from drumline.shop.orders import Order, Step
from drumline.shop.plant import Machine, Stage
from drumline.shop.problem import Problem
from drumline.shop.schedule import Operation, Schedule


@dataclass(frozen=True, slots=True)
class Entry:
    operation: Operation
    order: Order
    stage: Stage
    pieces: int
    step: Step


@dataclass(frozen=True)
class Lane:
    """A machine or, with none, a continuous line, and its work in the order of its start."""

    stage: Stage
    machine: Machine | None
    entries: list[Entry] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.machine.id if self.machine else self.stage.id


class Timetable:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem, self.schedule, self.clock = problem, schedule, problem.clock
        self._index = PlantIndex(problem)
        self.orders = {order.id: self._index.filled(order) for order in problem.orders}
        origin = self.clock.origin
        self.shows_seconds = bool(problem.tick_seconds % 60 or (origin and origin.second))
        self.entries = sorted(self._entries(), key=lambda e: (e.operation.start, e.operation.end))
        lanes = {
            (stage.id, machine and machine.id): Lane(stage, machine)
            for stage in problem.stages
            for machine in ([None] if stage.is_line else stage.machines)
        }
        for entry in self.entries:
            # A step that nobody reported, but that must have been done, is on no machine.
            if lane := lanes.get((entry.stage.id, entry.operation.machine)):
                lane.entries.append(entry)
        self.lanes = list(lanes.values())

    def time(self, tick: int) -> datetime | int:
        """The tick itself if the plant has no origin, or no calendar reaches that far."""
        try:
            return tick if self.clock.origin is None else self.clock.local(tick)
        except (OverflowError, ValueError):
            return tick

    def length(self, ticks: float) -> timedelta | float:
        try:
            seconds = round(ticks * self.problem.tick_seconds)
            return ticks if self.clock.origin is None else timedelta(seconds=seconds)
        except OverflowError:
            return ticks

    def iso(self, tick: int) -> str | None:
        time = self.time(tick)
        return time.isoformat() if isinstance(time, datetime) else None

    def shown(self, value: object) -> str:
        if isinstance(value, datetime):
            precision = "seconds" if self.shows_seconds else "minutes"
            return value.replace(tzinfo=None).isoformat(" ", precision)
        if isinstance(value, timedelta):
            minutes, seconds = divmod(value.seconds, 60)
            parts = zip((value.days, *divmod(minutes, 60), seconds), "dhms", strict=True)
            return " ".join(f"{amount}{unit}" for amount, unit in parts if amount) or "0m"
        return "" if value is None else str(value)

    def _entries(self) -> list[Entry]:
        """A live problem may be newer than its schedule, so rows that it lacks are passed over."""
        index, entries = self._index, []
        steps = {name: index.steps_of(order) for name, order in self.orders.items()}
        for row in self.schedule.operations:
            if step := steps.get(row.order, {}).get(row.step):
                order = self.orders[row.order]
                pieces = row.pieces or order.quantity
                entries.append(Entry(row, order, index.stages[step.stage], pieces, step))
        return entries
