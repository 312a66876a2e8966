"""Orders, the products that give them defaults, and what the floor has done of them."""

from typing import Annotated, Literal

from pydantic import Field

from drumline.shop.fields import (
    Amount,
    Count,
    Document,
    Pieces,
    SignedTicks,
    Text,
    Ticks,
    TicksByMachine,
)

MAX_STEPS = 500


class Step(Document):
    stage: Text
    id: Text | None = None
    duration: TicksByMachine = 0
    per_piece: TicksByMachine = 0
    recipe: Text | None = None
    tools: tuple[Text, ...] = ()
    feeds: Text | None = None
    min_wait: Ticks = 0
    max_wait: Ticks | None = None

    @property
    def name(self) -> str:
        return self.id or self.stage


Steps = Annotated[tuple[Step, ...], Field(min_length=1, max_length=MAX_STEPS)]


class Product(Document):
    id: Text
    family: Text | None = None
    size: Amount | None = None
    tools: tuple[Text, ...] | None = None
    steps: Steps | None = None


class Order(Document):
    id: Text
    product: Text | None = None
    customer: Text | None = None
    quantity: Count = 1
    release: Ticks = 0
    due: SignedTicks | None = None
    deadline: Ticks | None = None
    weight: Amount = 1
    family: Text | None = None
    size: Amount | None = None
    tools: tuple[Text, ...] | None = None
    steps: Steps | None = None

    def with_defaults(self, product: Product | None) -> "Order":
        """The order with what it leaves open taken from its product."""
        if product is None:
            return self
        open_keys = [k for k in ("family", "size", "tools", "steps") if getattr(self, k) is None]
        return self.model_copy(update={key: getattr(product, key) for key in open_keys})


class Progress(Document):
    """What the floor has reported of one step."""

    order: Text
    step: Text
    state: Literal["running", "done"]
    machine: Text | None = None
    start: Ticks
    end: Ticks | None = None
    pieces: Pieces | None = None
    counted_at: Ticks | None = None
    scrapped: Pieces = 0


def fed_steps(steps: tuple[Step, ...]) -> list[str | None]:
    """For each step, the name of the step that it goes into."""
    following = [*(step.name for step in steps[1:]), None]
    return [step.feeds or default for step, default in zip(steps, following, strict=True)]
