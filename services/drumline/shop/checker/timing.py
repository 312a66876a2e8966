"""Rules on when an order's steps may run."""

from collections.abc import Iterator

from drumline.shop.checker.plan import Plan
from drumline.shop.schedule import Violation


def nothing_is_planned_in_the_past(plan: Plan) -> Iterator[Violation]:
    begun = {(setup.machine, setup.family): setup.start for setup in plan.problem.setups_begun}
    for step, placed in plan.placed.items():
        # A running line takes pieces by itself, whether or not anyone reports them.
        if (
            placed.start < plan.now
            and placed.planned
            and step.stage.id not in plan.workload.running_lines
        ):
            yield placed.breaks(
                "past", f"{step} starts at {placed.start}, but it is now {plan.now}"
            )
    for load in plan.loads:
        first = load.first
        if (setup_start := first.start - first.setup) >= plan.now:
            continue
        earliest = begun.get((load.machine.id, first.step.family), plan.now)
        if load.planned and setup_start < earliest and first.start >= plan.now:
            message = f"the setup of {first} starts at {setup_start}, but it is now {plan.now}"
            yield first.breaks("past", message)


def orders_wait_for_release(plan: Plan) -> Iterator[Violation]:
    for step, placed in plan.placed.items():
        release = step.route.order.release
        if placed.planned and not step.route.started and placed.needs_parts_at < release:
            message = f"{step} begins at {placed.needs_parts_at}, before its release at {release}"
            yield placed.breaks("release", message)


def deadlines_are_met(plan: Plan) -> Iterator[Violation]:
    for route in plan.workload.routes:
        deadline, last = route.order.deadline, route.steps[-1]
        is_over = last.history is not None and last.history.done
        if deadline is None or is_over or route.abandoned or not plan.is_whole(route):
            continue
        if (end := plan.end_of(route)) > deadline:
            message = (
                f"{route.name} ends at {plan.at(end)}, after its deadline of {plan.at(deadline)}"
            )
            yield plan.placed[last].breaks("deadline", message, deadline)


def steps_wait_for_their_feeders(plan: Plan) -> Iterator[Violation]:
    for feeder, fed in plan.handovers:
        ready = feeder.end + feeder.step.spec.min_wait
        if fed.planned and fed.needs_parts_at < ready:
            rule = "precedence" if fed.needs_parts_at < feeder.end else "min_wait"
            message = f"{fed} begins at {fed.needs_parts_at}, but {feeder} is ready at {ready}"
            yield fed.breaks(rule, message)


def parts_do_not_wait_too_long(plan: Plan) -> Iterator[Violation]:
    for feeder, fed in plan.handovers:
        limit, wait = feeder.step.max_wait, fed.start - feeder.end
        if fed.planned and limit is not None and wait > limit:
            message = f"{feeder} waits {wait} ticks for {fed.step.id}, and may wait {limit} ticks"
            yield feeder.breaks("max_wait", message, feeder.end + limit)


def pins_are_kept(plan: Plan) -> Iterator[Violation]:
    for step, placed in plan.placed.items():
        pin, row = step.pin, placed.row
        if pin is None or not placed.planned:
            continue
        if pin.machine not in (None, row.machine):
            fault = f"is pinned to {pin.machine}, and is on {row.machine}"
            yield placed.breaks("pin", f"{step} {fault}", row.start)
        elif pin.start is not None and pin.start != row.start:
            fault = f"is pinned to {plan.at(pin.start)}, and starts at {plan.at(row.start)}"
            yield placed.breaks("pin", f"{step} {fault}", min(pin.start, row.start))
