"""A schedule: where and when each step runs, and what could not be done."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StrictFloat, StrictInt

from drumline.shop.fields import Document, SignedTicks, StepName, Text

Figures = dict[str, int | float]
Status = Literal["optimal", "feasible", "partial", "infeasible"]

_ZeroIfNull = Annotated[SignedTicks, BeforeValidator(lambda value: 0 if value is None else value)]
_Claims = Annotated[
    dict[str, StrictInt | StrictFloat],
    BeforeValidator(
        lambda claims: (
            {name: value for name, value in claims.items() if value is not None}
            if isinstance(claims, dict)
            else claims or {}
        )
    ),
]


class _Result(Document):
    # Other programs add their own keys to a schedule, and the checker has no quarrel with those.
    model_config = ConfigDict(extra="ignore")


class ToolCopy(_Result):
    tool: Text
    number: int = Field(alias="copy")


class Operation(_Result):
    order: Text
    step: StepName
    machine: Text | None = None
    start: SignedTicks
    end: SignedTicks
    setup: _ZeroIfNull = 0
    load: Text | None = None
    extra: _ZeroIfNull = 0
    state: Literal["planned", "running", "done"] = "planned"
    pieces: SignedTicks | None = None
    sublot: SignedTicks | None = None
    tools: tuple[ToolCopy, ...] = ()


class LineStart(_Result):
    stage: Text
    start: SignedTicks


class Unscheduled(_Result):
    order: Text
    reason: str


class Violation(_Result):
    rule: Text
    order: Text | None = None
    step: StepName | None = None
    message: str
    at: int | None = None
    """When a limit is passed."""


class OrderResult(_Result):
    """An order as a whole, however it was split. It has no end if it is unscheduled."""

    order: Text
    customer: Text | None = None
    end: int | None = None
    due: int | None = None
    late_by: int = 0


class CustomerResult(_Result):
    """A customer has no end while one of its orders has none."""

    customer: Text
    end: int | None = None
    orders: int = 0
    late_orders: int = 0
    late_by: int = 0


class Schedule(_Result):
    status: Status = "feasible"
    objective: _Claims = {}  # noqa: RUF012 (pydantic copies defaults)
    bound: _Claims = {}  # noqa: RUF012
    figures: _Claims = {}  # noqa: RUF012
    operations: tuple[Operation, ...]
    lines: tuple[LineStart, ...] = ()
    unscheduled: tuple[Unscheduled, ...] = ()
    violations: tuple[Violation, ...] = ()
    orders: tuple[OrderResult, ...] = ()
    customers: tuple[CustomerResult, ...] = ()

    def to_dict(self) -> dict[str, object]:
        """The schedule as plain JSON data."""
        return self.model_dump(mode="json")


class Move(_Result):
    """Where a planned operation was in the version before."""

    order: str
    step: str
    from_machine: str | None = None
    from_start: int


class OpenAlert(_Result):
    """Trouble that is here, or that the schedule cannot avoid."""

    rule: str
    order: str | None = None
    step: str | None = None
    machine: str | None = None
    message: str
    at: int
    """When it bites, so the time left is this less `now`."""


class Version(Schedule):
    """A schedule as it was published for a live plant."""

    plant: str
    version: int
    now: int
    sequence: int
    cause: str
    moved: int
    moves: tuple[Move, ...] = ()
    change: _Claims = {}  # noqa: RUF012
    """Each figure less that of the version before."""
    frozen_until: int = 0
    overdue: tuple[Move, ...] = ()
    """The steps that could have started and have not, each with when it should have."""
    alerts: tuple[OpenAlert, ...] = ()
    published_at: str | None = None
