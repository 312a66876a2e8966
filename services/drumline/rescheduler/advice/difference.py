"""How a tried schedule differs from the live one."""

from collections.abc import Iterator
from typing import get_args

from drumline.engine.live.weighing import moves_between
from drumline.rescheduler.alerts import subject_of
from drumline.runtime.advice import Change, Difference, FigureChange, OrderChange, StepChange
from drumline.shop.schedule import OpenAlert, OrderResult, Schedule, Version


def difference_between(live: Version, tried: Version) -> Difference:
    gravity = get_args(Change)
    return Difference(
        moves=list(_moves(live, tried)),
        figures=[
            FigureChange(name=name, before=live.figures.get(name, 0), after=value)
            for name, value in tried.figures.items()
        ],
        orders=sorted(_orders(live, tried), key=lambda entry: gravity.index(entry.change)),
        alerts_raised=_only_in(tried, live),
        alerts_cleared=_only_in(live, tried),
    )


def _moves(live: Schedule, tried: Schedule) -> Iterator[StepChange]:
    rows = {(row.order, row.step): row for row in tried.operations}
    for move in moves_between(live, tried):
        row = rows[move.order, move.step]
        yield StepChange(**dict(move), machine=row.machine, start=row.start)


def _orders(live: Schedule, tried: Schedule) -> Iterator[OrderChange]:
    olds, news = ({result.order: result for result in s.orders} for s in (live, tried))
    for name in news | olds:
        if change := _change(olds.get(name), news.get(name)):
            old, new = (results.get(name, OrderResult(order=name)) for results in (olds, news))
            yield OrderChange(
                order=name,
                change=change,
                due=new.due if name in news else old.due,
                end_before=old.end,
                end=new.end,
                late_before=old.late_by,
                late_by=new.late_by,
            )


def _change(old: OrderResult | None, new: OrderResult | None) -> Change | None:
    if new is None:
        return "removed"
    if new.end is None:
        return "unscheduled" if old is None or old.end is not None else None
    if old is None or old.end is None:
        return "added" if old is None else "scheduled"
    if bool(old.late_by) != bool(new.late_by):
        return "late" if new.late_by else "on_time"
    if old.end != new.end:
        return "later" if new.end > old.end else "earlier"
    return "due_changed" if old.due != new.due else None


def _only_in(version: Version, other: Version) -> list[OpenAlert]:
    known = set(map(subject_of, other.alerts))
    return [alert for alert in version.alerts if subject_of(alert) not in known]
