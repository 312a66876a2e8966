"""Names the trouble in a schedule, and says when it is raised and when it is over."""

from collections.abc import Iterator

from drumline.runtime.log import Record, Topic
from drumline.runtime.records import announce
from drumline.shop.intervals import end_with_pauses
from drumline.shop.problem import Problem
from drumline.shop.schedule import Move, OpenAlert, Schedule, Version, Violation
from drumline.shop.workload import Workload

_OVERDUE_SECONDS = 15 * 60


def open_alerts(
    workload: Workload, schedule: Schedule, overdue: tuple[Move, ...]
) -> tuple[OpenAlert, ...]:
    """The most pressing first."""
    problem = workload.problem
    alerts = (
        *_broken_limits(schedule, problem.now),
        *_orders_in_trouble(problem, schedule),
        *_starts_that_never_came(problem, overdue),
        *_overruns(workload, schedule),
    )
    return tuple(sorted(alerts, key=lambda alert: alert.at))


def alerts_between(before: Version | None, version: Version, tick_seconds: int) -> list[Record]:
    """They are stored together with the version, so that each is published once."""
    old, new = _by_subject(before) if before else {}, _by_subject(version)
    changes = [("cleared", alert) for key, alert in old.items() if key not in new]
    changes += [("raised", alert) for key, alert in new.items() if key not in old]
    return [
        announce(
            Topic.ALERTS,
            version.plant,
            f"alert.{change}",
            "rescheduler",
            f"{version.plant}/{version.version}/{number}",
            alert.model_dump(mode="json")
            | {"version": version.version, "seconds_left": (alert.at - version.now) * tick_seconds},
        )
        for number, (change, alert) in enumerate(changes, 1)
    ]


def subject_of(trouble: OpenAlert | Violation) -> tuple[str, str | None, str | None]:
    """What identifies a trouble from version to version, as its message and time do not.

    A line that runs dry names whichever order comes next, so only its step counts.
    """
    if trouble.rule == "line_dry":
        return trouble.rule, None, (trouble.step or "").partition("#")[0]
    return trouble.rule, trouble.order, trouble.step


def _by_subject(version: Version) -> dict[object, OpenAlert]:
    # A version that an older release stored has its trouble, but no alerts.
    left_out = (
        OpenAlert(rule="unscheduled", order=entry.order, message=entry.reason, at=version.now)
        for entry in version.unscheduled
    )
    alerts = version.alerts or (*left_out, *_broken_limits(version, version.now))
    return {subject_of(alert): alert for alert in alerts}


def _broken_limits(schedule: Schedule, now: int) -> Iterator[OpenAlert]:
    for violation in schedule.violations:
        yield OpenAlert(**dict(violation) | {"at": now if violation.at is None else violation.at})


def _orders_in_trouble(problem: Problem, schedule: Schedule) -> Iterator[OpenAlert]:
    reasons = {entry.order: entry.reason for entry in schedule.unscheduled}
    orders = [order for order in problem.orders if order.promised or order.id in reasons]
    ends = {result.order: result.end for result in schedule.orders} if orders else {}
    to_do = (
        {row.order for row in schedule.operations if row.state != "done"} & ends.keys()
        if orders
        else ()
    )
    for order in orders:
        if order.id in reasons:
            dates = (date for date in (order.due, order.deadline) if date is not None)
            at = min(dates, default=problem.now)
            yield OpenAlert(rule="unscheduled", order=order.id, message=reasons[order.id], at=at)
        elif (
            order.id in to_do and order.due is not None and (end := ends[order.id] or 0) > order.due
        ):
            show = problem.clock.show
            message = f"{order.id} ends at {show(end)}, and was promised for {show(order.due)}"
            yield OpenAlert(rule="promise", order=order.id, message=message, at=order.due)


def _starts_that_never_came(problem: Problem, overdue: tuple[Move, ...]) -> Iterator[OpenAlert]:
    for order, step, machine, since in (vars(move).values() for move in overdue):
        if problem.now - since >= _patience(problem):
            when = problem.clock.show(since)
            message = f"{order}/{step} was to start on {machine} at {when}, and has not"
            yield OpenAlert(
                rule="not_started",
                order=order,
                step=step,
                machine=machine,
                message=message,
                at=since,
            )


def _overruns(workload: Workload, schedule: Schedule) -> Iterator[OpenAlert]:
    problem = workload.problem
    filler = {(row.order, row.step): row.extra for row in schedule.operations if row.extra}
    for step in (step for route in workload.routes if route.started for step in route.steps):
        if (history := step.history) and history.machine and not (history.done or history.stalled):
            since, work = history.remaining
            to_fill = filler.get((step.route.id, step.id), 0) - history.extra
            work += step.per_piece(history.machine.id) * max(0, to_fill)
            due = end_with_pauses(since, work, history.pauses)
            if problem.now - due >= _patience(problem):
                machine, when = history.machine.id, problem.clock.show(due)
                message = f"{step} was to end on {machine} at {when}, and has not"
                yield OpenAlert(
                    rule="overrun",
                    order=step.route.id,
                    step=step.id,
                    machine=machine,
                    message=message,
                    at=due,
                )


def _patience(problem: Problem) -> int:
    return problem.settings.overdue_after or -(-_OVERDUE_SECONDS // problem.tick_seconds)
