"""The plant: stages, machines, tools and products."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from drumline.shop.fields import (
    FOREVER,
    Amount,
    Count,
    Document,
    Instant,
    Interval,
    PositiveTicks,
    Text,
    Ticks,
)
from drumline.shop.intervals import merged
from drumline.shop.orders import Product

Objective = Literal[
    "makespan",
    "total_tardiness",
    "late_orders",
    "total_flow_time",
    "total_setup",
    "extra_pieces",
    "run_rank",
    "peak_buffer",
]


class Run(Document):
    recipe: Text
    start: Ticks
    end: Ticks


class Machine(Document):
    id: Text
    unavailable: tuple[Interval, ...] = ()
    family: Text | None = None
    capacity: Amount | None = None
    runs: Annotated[tuple[Run, ...], Field(min_length=1)] | None = None
    repeat: PositiveTicks | None = None


class SetupRule(Document):
    from_family: Text | None = Field(None, alias="from")
    to_family: Text | None = Field(None, alias="to")
    machine: Text | None = None
    duration: Ticks


class Buffer(Document):
    capacity: Amount | None = None
    max_wait: Ticks | None = None


class Stage(Document):
    id: Text
    kind: Literal["discrete", "batch", "lot", "continuous"] = "discrete"
    machines: Annotated[tuple[Machine, ...], Field(min_length=1)]
    setups: tuple[SetupRule, ...] = ()
    buffer: Buffer | None = None
    cycle: PositiveTicks | None = None
    start_by: Ticks | None = None
    filler: StrictBool = False

    @property
    def is_line(self) -> bool:
        return self.kind == "continuous"

    def machine(self, name: str | None) -> Machine | None:
        return next((machine for machine in self.machines if machine.id == name), None)


class ToolOutage(Document):
    """One copy of a tool, or with no copy named all of them, out of service."""

    number: Count | None = Field(None, alias="copy")
    start: Ticks
    end: Ticks = FOREVER


class Tool(Document):
    id: Text
    count: Count = 1
    turnaround: Ticks = 0
    out: tuple[ToolOutage, ...] = ()

    def absences(self) -> list[tuple[int, int, int]]:
        """Spans of (start, end, copies missing)."""
        return [
            (start, end, 1 if number else self.count)
            for number in dict.fromkeys(outage.number for outage in self.out)
            for start, end in merged((o.start, o.end) for o in self.out if o.number == number)
        ]


class Plant(Document):
    name: Text = "plant"
    origin: Instant | None = None
    tick_seconds: Annotated[PositiveTicks, Field(le=366 * 86400)] = 60
    objective: Annotated[tuple[Objective, ...], Field(min_length=1)] = (
        "total_tardiness",
        "makespan",
    )
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)]
    tools: tuple[Tool, ...] = ()
    products: tuple[Product, ...] = ()

    def tick_at(self, instant: datetime, *, round_up: bool = False) -> int:
        """The tick in which an instant falls; 0 for any before the origin."""
        assert self.origin is not None, "a live plant always has an origin"
        ticks, rest = divmod(instant - self.origin, timedelta(seconds=self.tick_seconds))
        return max(0, ticks + (round_up and bool(rest)))

    def instant_of(self, tick: int) -> datetime:
        assert self.origin is not None, "a live plant always has an origin"
        return self.origin + timedelta(seconds=tick * self.tick_seconds)
