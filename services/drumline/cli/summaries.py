"""Schedules as a terminal shows them."""

from collections.abc import Iterator, Sequence

from drumline.shop.clock import Clock
from drumline.shop.schedule import Figures, Schedule, Version, Violation

_MOST_LINES = 50
_MOST_CUSTOMERS = 10


def figures_text(figures: Figures) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures.items())


def gap_text(schedule: Schedule) -> str:
    """How far the first objective can at most be from its best."""
    for name, bound in schedule.bound.items():
        if (value := schedule.objective[name]) > bound:
            return f" ({name} is at least {bound}: a gap of {100 * (value - bound) / value:.3g}%)"
    return ""


def delivery_lines(schedule: Schedule, clock: Clock) -> Iterator[str]:
    """When everything is done on the plant's own clock, and how each customer fares."""
    if clock.origin and schedule.operations:
        yield f"  ends at {clock.show(int(schedule.figures['makespan']))}"
    for result in sorted(schedule.customers, key=lambda result: -result.late_by)[:_MOST_CUSTOMERS]:
        end = "not complete" if result.end is None else f"complete at {clock.show(result.end)}"
        late = (
            f", {result.late_orders} late by up to {result.late_by}" if result.late_orders else ""
        )
        yield f"  {result.customer}: {counted(result.orders, 'order')}{late}, {end}"
    if len(schedule.customers) > _MOST_CUSTOMERS:
        yield f"  and {len(schedule.customers) - _MOST_CUSTOMERS} more customers"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def trouble_lines(schedule: Schedule, violations: Sequence[Violation]) -> Iterator[str]:
    broken = [f"  breaks {violation.rule}: {violation.message}" for violation in violations]
    left_out = [f"  unscheduled {entry.order}: {entry.reason}" for entry in schedule.unscheduled]
    for lines in (broken, left_out):
        yield from lines[:_MOST_LINES]
        if len(lines) > _MOST_LINES:
            yield f"  and {len(lines) - _MOST_LINES} more"


def version_lines(version: Version, before: Version | None) -> Iterator[str]:
    """One line for the version, and one for each trouble that is new."""
    notes = [figures_text(version.objective)]
    notes += [f"{version.moved} moved"] if version.moved else []
    notes += [f"{len(version.unscheduled)} unscheduled"] if version.unscheduled else []
    notes += [counted(len(version.violations), "violation")] if version.violations else []
    head = f"{version.plant} version {version.version:<3} now {version.now:<5}"
    yield f"{head} {', '.join(notes)}  <- {version.cause}"
    known = {(v.rule, v.order) for v in before.violations} if before else set()
    left_out = {entry.order for entry in before.unscheduled} if before else set()
    unscheduled = tuple(entry for entry in version.unscheduled if entry.order not in left_out)
    violations = [v for v in version.violations if (v.rule, v.order) not in known]
    yield from trouble_lines(version.model_copy(update={"unscheduled": unscheduled}), violations)
