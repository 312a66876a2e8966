"""Rules on which operations a schedule lists. The other rules make sense only once these hold."""

from collections import Counter
from collections.abc import Iterator

from drumline.shop.checker.plan import Plan
from drumline.shop.fields import MAX_LINE_PIECES
from drumline.shop.schedule import Violation


def operations_are_known(plan: Plan) -> Iterator[Violation]:
    if len(plan.placed) == len(plan.schedule.operations) and not plan.left_out:
        return
    known = {(step.route.id, step.id) for step in plan.placed}
    listed = Counter((row.order, row.step) for row in plan.schedule.operations)
    for (order, step), times in listed.items():
        if (order, step) not in known or times > 1:
            fault = (
                f"is listed {times} times" if (order, step) in known else "is not in the problem"
            )
            message = f"{order}/{step} {fault}"
            yield Violation(rule="unknown_operation", order=order, step=step, message=message)
    for order in sorted(plan.left_out - {route.id for route in plan.workload.routes}):
        message = f"{order} is listed as unscheduled, but is not in the problem"
        yield Violation(rule="unknown_operation", order=order, message=message)


def orders_are_whole(plan: Plan) -> Iterator[Violation]:
    routes = plan.workload.routes
    doubtful = (route for route in routes if route.id in plan.left_out or not plan.is_whole(route))
    for step in (step for route in doubtful for step in route.steps):
        route, fault = step.route, None
        if step not in plan.placed:
            feeds_planned_step = step.feeds in plan.placed and not step.feeds.history
            if route.id not in plan.left_out or step.history or feeds_planned_step:
                fault = "is not scheduled"
        elif route.id in plan.left_out and not route.committed:
            fault = "is scheduled, but its order is listed as unscheduled"
        elif step.history and step.history.stalled and route.id not in plan.left_out:
            fault = "is on a machine that is down with no known end, so its order cannot finish"
        if fault:
            message = f"{step} {fault}"
            yield Violation(rule="whole_order", order=route.id, step=step.id, message=message)


def machines_are_eligible(plan: Plan) -> Iterator[Violation]:
    stage_of = {m.id: stage.id for stage in plan.problem.stages for m in stage.machines}
    for step, placed in plan.placed.items():
        machine = placed.machine
        if not placed.planned or step.stage.kind == "continuous":
            continue
        if machine is None:
            yield placed.breaks("eligibility", f"{step} has no machine")
        elif stage_of.get(machine) != step.stage.id or not step.runs_on(machine):
            yield placed.breaks("eligibility", f"{step} may not run on {machine}")


def filler_only_feeds_lines(plan: Plan) -> Iterator[Violation]:
    total = 0
    for step, placed in plan.placed.items():
        if not (extra := placed.extra):
            continue
        total += max(0, extra)
        if extra < 0 or (placed.planned and not step.may_add_filler):
            yield placed.breaks("filler", f"{step} may not add {extra} pieces")
        elif total > MAX_LINE_PIECES:
            yield placed.breaks("filler", f"{step} takes the filler past {MAX_LINE_PIECES} pieces")


def started_work_stays(plan: Plan) -> Iterator[Violation]:
    for step, placed in plan.placed.items():
        history, row = step.history, placed.row
        if history is None:
            continue
        machine = history.machine.id if history.machine else None
        is_working = not (history.done or history.stalled) and step.stage.kind == "discrete"
        may_add = is_working and step.may_add_filler
        extra = max(row.extra, history.extra) if may_add else history.extra
        # A running step on a line ends when its last piece is through, which `line_span` judges.
        end = row.end if step.stage.is_line and not history.done else step.expected_end(extra)
        if (row.machine, row.start, row.end, row.extra) != (machine, history.start, end, extra):
            where = f" on {machine}" if machine else ""
            filler = f" with {extra} extra pieces" if extra != row.extra else ""
            fact = f"from {history.start} to {end}{where}{filler}"
            yield placed.breaks("started_work", f"{step} has started, and must stay {fact}")
