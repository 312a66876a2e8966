"""The plant: stages, machines, tools and products."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from drumline.shop.calendars import Calendar
from drumline.shop.clock import (
    Clock,
    End,
    Interval,
    Length,
    LengthLimit,
    NotAfter,
    Period,
    Start,
    clock_in,
    zone_named,
)
from drumline.shop.fields import (
    FOREVER,
    Amount,
    Count,
    Document,
    Pieces,
    PositiveTicks,
    Text,
    as_instant,
    as_text,
    as_whole,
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
Interrupted = Literal["resume", "redo"]


class Run(Document):
    recipe: Text
    start: Start
    end: End


class Machine(Document):
    id: Text
    unavailable: tuple[Interval, ...] = ()
    family: Text | None = None
    capacity: Amount | None = None
    runs: Annotated[tuple[Run, ...], Field(min_length=1)] | None = None
    repeat: Period | None = None
    calendar: Text | None = None


class SetupRule(Document):
    from_family: Text | None = Field(None, alias="from")
    to_family: Text | None = Field(None, alias="to")
    machine: Text | None = None
    duration: Length
    tools: tuple[Text, ...] = ()


class Buffer(Document):
    capacity: Amount | None = None
    max_wait: LengthLimit | None = None


class Stage(Document):
    id: Text
    kind: Literal["discrete", "batch", "lot", "continuous"] = "discrete"
    machines: Annotated[tuple[Machine, ...], Field(min_length=1)]
    setups: tuple[SetupRule, ...] = ()
    buffer: Buffer | None = None
    cycle: Period | None = None
    start_by: NotAfter | None = None
    filler: StrictBool = False
    calendar: Text | None = None
    may_pause: StrictBool | None = None
    unattended: StrictBool = False
    interrupted: Interrupted | None = None

    @property
    def is_line(self) -> bool:
        return self.kind == "continuous"

    def machine(self, name: str | None) -> Machine | None:
        return next((machine for machine in self.machines if machine.id == name), None)


class ToolOutage(Document):
    """One copy of a tool, or with no copy named all of them, out of service."""

    number: Count | None = Field(None, alias="copy")
    start: Start
    end: End = FOREVER


class Tool(Document):
    id: Text
    count: Count = 1
    turnaround: Length = 0
    calendar: Text | None = None
    out: tuple[ToolOutage, ...] = ()
    service_after: Count | None = None
    service_time: Length | None = None
    cycles: Pieces | None = None

    def absences(self) -> list[tuple[int, int, int]]:
        """Spans of (start, end, copies missing)."""
        return [
            (start, end, 1 if number else self.count)
            for number in dict.fromkeys(outage.number for outage in self.out)
            for start, end in merged((o.start, o.end) for o in self.out if o.number == number)
        ]


class LiveSettings(Document):
    """How a published schedule may change."""

    frozen: Length = 0
    move_price: Amount | None = None
    horizon: Period | None = None
    interrupted: Interrupted = "resume"
    overdue_after: Period | None = None


def _as_origin(value: object, info: ValidationInfo) -> datetime:
    return as_instant(value, clock_in(info).zone)


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


class Plant(Document):
    name: Text = "plant"
    origin: Annotated[datetime, BeforeValidator(_as_origin)] | None = None
    timezone: Annotated[Text, AfterValidator(_known_zone)] | None = None
    tick_seconds: Annotated[PositiveTicks, Field(le=366 * 86400)] = 60
    objective: Annotated[tuple[Objective, ...], Field(min_length=1)] = (
        "total_tardiness",
        "makespan",
    )
    stages: Annotated[tuple[Stage, ...], Field(min_length=1)]
    tools: tuple[Tool, ...] = ()
    products: tuple[Product, ...] = ()
    calendars: tuple[Calendar, ...] = ()
    calendar: Text | None = None
    live: LiveSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _set_clock(cls, data: Any, info: ValidationInfo) -> Any:
        """The rest of the document is read by this clock. Its own faults are told by its fields."""
        if isinstance(data, dict) and info.context is not None:
            zone, origin, tick_seconds = None, None, Clock().tick_seconds
            with suppress(ValueError):
                zone = zone_named(as_text(data.get("timezone")))
            with suppress(ValueError):
                tick_seconds = max(1, as_whole(data.get("tick_seconds")))
            with suppress(ValueError):
                origin = as_instant(data.get("origin"), zone or UTC)
            zone = zone or (origin and origin.tzinfo) or UTC
            info.context["clock"] = Clock(origin, tick_seconds, zone)
        return data

    @property
    def clock(self) -> Clock:
        """With no time zone, local time keeps the origin's offset."""
        offset = self.origin.tzinfo if self.origin else None
        zone = zone_named(self.timezone) if self.timezone else offset or UTC
        return Clock(self.origin, self.tick_seconds, zone)

    @property
    def settings(self) -> LiveSettings:
        return self.live or LiveSettings()

    def tick_at(self, instant: datetime) -> int:
        """The tick in which an instant falls; 0 for any before the origin."""
        return max(0, self.clock.tick(instant, "down"))

    def instant_of(self, tick: int) -> datetime:
        return self.clock.local(tick)
