"""What advice answers, as HTTP shows it. Each part has the fields of its gRPC message."""

from typing import Any, Literal

from pydantic import BaseModel, field_serializer

from drumline.shop.plant import Plant
from drumline.shop.problem import Problem
from drumline.shop.schedule import OpenAlert, Version

MOST_SEARCH_SECONDS = 10

LinkKind = Literal[
    "work",
    "machine",
    "setup",
    "tool",
    "load",
    "lot",
    "buffer",
    "wait",
    "line",
    "downtime",
    "shift",
    "pin",
    "release",
    "past",
    "plan",
    "unscheduled",
]
Change = Literal[
    "unscheduled",
    "late",
    "on_time",
    "scheduled",
    "added",
    "removed",
    "later",
    "earlier",
    "due_changed",
]


class StepChange(BaseModel):
    order: str
    step: str
    from_machine: str | None
    from_start: int
    machine: str | None
    start: int


class FigureChange(BaseModel):
    name: str
    before: int | float
    after: int | float


class OrderChange(BaseModel):
    order: str
    change: Change
    due: int | None
    end_before: int | None
    end: int | None
    late_before: int
    late_by: int


class Difference(BaseModel):
    moves: list[StepChange]
    figures: list[FigureChange]
    orders: list[OrderChange]
    alerts_raised: list[OpenAlert]
    alerts_cleared: list[OpenAlert]


class Trial(BaseModel):
    """A schedule that is not published, and how it differs from the one that is."""

    sequence: int
    version: int
    schedule: Version
    problem: Problem
    difference: Difference

    @field_serializer("problem")
    def _as_the_problem_route_gives_it(self, problem: Problem) -> dict[str, Any]:
        return problem.to_dict()


class WhatIf(Trial):
    searched: Trial | None


class Dated(BaseModel):
    order: str
    date: int | None
    time: str | None
    reason: str | None


class Quote(Dated):
    trial: Trial | None


class Commitment(Dated):
    committed: bool
    sequence: int | None


class Link(BaseModel):
    kind: LinkKind
    start: int
    end: int
    order: str | None = None
    step: str | None = None
    machine: str | None = None
    tool: str | None = None
    load: str | None = None
    sentence: str


class Loss(BaseModel):
    kind: LinkKind
    resource: str | None
    ticks: int


class Explanation(BaseModel):
    order: str
    version: int
    end: int | None
    due: int | None
    late_by: int
    summary: str
    links: list[Link]
    lost: list[Loss]


def spelled(ticks: int, plant: Plant) -> str:
    """A length as people say it, such as 2 h 30 min."""
    minutes, seconds = divmod(ticks * plant.tick_seconds, 60)
    hours, minutes = divmod(minutes, 60)
    parts = zip((*divmod(hours, 24), minutes, seconds), ("d", "h", "min", "s"), strict=True)
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "no time"
