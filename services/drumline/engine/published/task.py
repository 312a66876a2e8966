"""What a method is asked, and what it hands to the checker."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from drumline.engine.budget import Stop
from drumline.engine.published.fit import MisfitError, named
from drumline.shop.fields import FOREVER
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Figures, LineStart, Operation, Unscheduled


@dataclass(frozen=True)
class Task:
    stop: Stop
    seed: int = 0
    variant: str | None = None


@dataclass(frozen=True)
class Draft:
    operations: Sequence[Operation]
    notes: Sequence[str] = ()
    unscheduled: Sequence[Unscheduled] = ()
    lines: Sequence[LineStart] = ()
    bound: float | None = None
    """On the publication's objective, and true of every schedule, not only of the model's."""
    figures: Figures = field(default_factory=dict)
    """The method's own quantities."""
    infeasible: bool = False
    """It has proved that no schedule meets every deadline."""


def operation(
    step: RouteStep,
    machine: str | None,
    start: int,
    end: int,
    *,
    setup: int = 0,
    load: str | None = None,
    extra: int = 0,
) -> Operation:
    if end > FOREVER:
        raise MisfitError(f"{named(step)}, which would end after the last tick, {FOREVER}")
    return Operation(
        order=step.route.id,
        step=step.id,
        machine=machine,
        start=start,
        end=end,
        setup=setup,
        load=load,
        extra=extra,
    )


def share_out(spans: Sequence[tuple[int, int]], machines: int) -> list[int]:
    """A machine for each span, given that no more than `machines` of them overlap."""
    free, chosen = [0] * machines, [0] * len(spans)
    for at in sorted(range(len(spans)), key=spans.__getitem__):
        chosen[at] = free.index(min(free))
        free[chosen[at]] = spans[at][1]
    return chosen
