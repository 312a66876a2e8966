"""Events from outside, the data that each type carries, and the facts that they become."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from drumline.shop.clock import End
from drumline.shop.errors import unknown
from drumline.shop.fields import (
    Count,
    Document,
    Instant,
    Pieces,
    StepName,
    Text,
    Ticks,
    as_text,
)

TYPE_PREFIX = "drumline."
TIME_PASSED = "time.passed"
EVENT_TYPES = (
    "order.created",
    "order.changed",
    "order.cancelled",
    "machine.down",
    "machine.up",
    "operation.started",
    "operation.finished",
    "operation.progressed",
    "operation.scrapped",
    "tool.out",
    "tool.back",
    "plant.changed",
    TIME_PASSED,
)
PLANT_OPENED = "plant.opened"
CLOCK_TICKED = "clock.ticked"
"""The intake's own note of the wall clock. Unlike `time.passed`, it takes no sequence."""
FOR_SERVICE = "service"
"""The `reason` of a `tool.out` after which a copy's cycles count from 0 again."""
PRESUMED = "presumed"
"""The key under which the intake adds to a fact's data what the event left unsaid."""


def _as_event_type(value: object) -> str:
    known = [TYPE_PREFIX + name for name in EVENT_TYPES]
    if (name := as_text(value)) not in known:
        raise ValueError(unknown("event type", name, known))
    return name


def _from_digits(value: object) -> object:
    """Headers carry numbers as text."""
    is_digits = isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 19
    return int(str(value)) if is_digits else value


_LongText = Annotated[str, BeforeValidator(lambda value: as_text(value, longest=1000))]
_CopyNumber = Annotated[Count, BeforeValidator(_from_digits)]


class Event(Document):
    """A CloudEvent. Extensions other than `expectedsequence` are allowed and ignored."""

    model_config = ConfigDict(extra="ignore")

    specversion: Literal["1.0"]
    id: _LongText
    source: _LongText
    type: Annotated[str, BeforeValidator(_as_event_type)]
    subject: Text | None = None
    time: Instant | None = None
    data: dict[str, Any]
    expectedsequence: Annotated[Ticks, BeforeValidator(_from_digits)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _time_needs_no_data(cls, given: Any) -> Any:
        is_time = isinstance(given, dict) and given.get("type") == TYPE_PREFIX + TIME_PASSED
        return given | {"data": {}} if is_time and given.get("data") is None else given


class TimePassed(Document):
    reason: str | None = None


class OrderCancelled(Document):
    id: Text
    reason: str | None = None


class MachineUp(Document):
    machine: Text
    reason: str | None = None


class MachineDown(MachineUp):
    until: End | None = None


class CopyTaken(Document):
    tool: Text
    number: _CopyNumber = Field(alias="copy")


class OperationStarted(Document):
    order: Text
    step: StepName
    machine: Text | None = None
    tools: tuple[CopyTaken, ...] | None = None


class OperationFinished(OperationStarted):
    pieces: Pieces | None = None


class OperationCounted(OperationStarted):
    pieces: Pieces


class ToolBack(Document):
    tool: Text
    number: _CopyNumber | None = Field(None, alias="copy")
    reason: str | None = None


class ToolOut(ToolBack):
    until: End | None = None


@dataclass(frozen=True, slots=True)
class Fact:
    """An event that was accepted, or time passing, which takes no sequence of its own."""

    sequence: int
    now: int
    tick: int
    type: str
    data: dict[str, Any]

    @property
    def told(self) -> dict[str, Any]:
        """The data as the event had it."""
        return {key: value for key, value in self.data.items() if key != PRESUMED}

    @property
    def presumed(self) -> dict[str, Any]:
        found: dict[str, Any] = self.data.get(PRESUMED, {})
        return found

    def __str__(self) -> str:
        data = self.data
        if self.type.startswith("operation."):
            return f"{self.type} {data['order']}/{data['step']}"
        subject = data.get("id") or data.get("machine") or data.get("tool")
        return f"{self.type} {subject}" if subject else self.type
