"""Orders, the products that give them defaults, and what the floor has done of them."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool

from drumline.shop.clock import (
    Due,
    Length,
    LengthByMachine,
    LengthLimit,
    NotAfter,
    NotBefore,
    Start,
)
from drumline.shop.fields import Amount, Count, Document, Pieces, StepName, Text

MAX_STEPS = 500


class Step(Document):
    stage: Text
    id: Text | None = None
    duration: LengthByMachine = 0
    per_piece: LengthByMachine = 0
    recipe: Text | None = None
    tools: tuple[Text, ...] = ()
    feeds: Text | None = None
    min_wait: Length = 0
    max_wait: LengthLimit | None = None
    may_pause: StrictBool | None = None

    @property
    def name(self) -> str:
        return self.id or self.stage

    def runs_on(self, machine: str) -> bool:
        fixed, each = self.duration, self.per_piece
        return (isinstance(fixed, int) or machine in fixed) and (
            isinstance(each, int) or machine in each
        )


Steps = Annotated[tuple[Step, ...], Field(min_length=1, max_length=MAX_STEPS)]


class Product(Document):
    id: Text
    family: Text | None = None
    size: Amount | None = None
    tools: tuple[Text, ...] | None = None
    steps: Steps | None = None
    max_sublot: Count | None = None


class Pin(Document):
    """A planner's decision on where a step runs, when it starts, or both."""

    step: StepName
    machine: Text | None = None
    start: NotBefore | None = None


class Order(Document):
    id: Text
    product: Text | None = None
    customer: Text | None = None
    quantity: Count = 1
    release: NotBefore = 0
    due: Due | None = None
    deadline: NotAfter | None = None
    promised: StrictBool = False
    weight: Amount = 1
    family: Text | None = None
    size: Amount | None = None
    tools: tuple[Text, ...] | None = None
    steps: Steps | None = None
    max_sublot: Count | None = None
    pins: tuple[Pin, ...] = ()

    def with_defaults(self, product: Product | None) -> "Order":
        """The order with what it leaves open taken from its product."""
        if product is None:
            return self
        own = vars(self)
        return Order.trusted(own | {k: v for k, v in vars(product).items() if own[k] is None})


class Progress(Document):
    """What the floor has reported of one step."""

    order: Text
    step: StepName
    state: Literal["running", "done"]
    machine: Text | None = None
    start: Start
    end: NotBefore | None = None
    pieces: Pieces | None = None
    counted_at: NotBefore | None = None
    scrapped: Pieces = 0


def fed_steps(steps: tuple[Step, ...]) -> list[str | None]:
    """For each step, the name of the step that it goes into."""
    following = [*(step.name for step in steps[1:]), None]
    return [step.feeds or default for step, default in zip(steps, following, strict=True)]
