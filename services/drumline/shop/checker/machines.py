"""Rules on what one machine does, one load after another."""

from collections.abc import Iterator

from drumline.shop.checker.plan import Plan
from drumline.shop.schedule import Violation


def machines_do_one_thing_at_a_time(plan: Plan) -> Iterator[Violation]:
    for sequence in plan.sequences:
        busy = None
        for load in sequence:
            first = load.first
            if load.planned and busy and first.start - first.setup < busy.end:
                yield first.breaks("overlap", f"{first} overlaps {busy} on {load.machine.id}")
            for member in load.members:
                if busy is None or member.end > busy.end:
                    busy = member


def setups_follow_the_rules(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads:
        needed = load.setup_rule.duration if load.setup_rule else 0
        if load.planned and (given := plan.setup_worked(load)) != needed:
            message = f"{load.first} needs a setup of {needed}, and has {given}"
            yield load.first.breaks("setup", message)
    for placed in plan.placed.values():
        if placed.setup and placed.planned and not placed.takes_machine:
            yield placed.breaks("setup", f"{placed} needs no setup, and has {placed.setup}")


def downtime_is_kept_clear(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads:
        begin, until = load.first.start - load.first.setup, load.first.end
        for start, end in load.machine.unavailable if load.planned and begin < until else ():
            if begin < end and start < until and start < end:
                message = (
                    f"{load.first} needs {load.machine.id}, which is down from {plan.at(start)}"
                )
                yield load.first.breaks("downtime", message)
                break


def work_is_done_on_shift(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads if plan.workload.shifts.exist else ():
        first, row, hours = load.first, load.first.row, plan.hours_of(load)
        if not load.planned:
            continue
        if not hours.is_open(row.start):
            fault = f"starts at {plan.at(row.start)}, which is off shift"
        elif row.setup and not plan.setup_hours(load).is_open(row.start - row.setup):
            fault = f"begins its setup at {plan.at(row.start - row.setup)}, which is off shift"
        elif load.stage.unattended or hours.worked(row.start, row.end) == row.end - row.start:
            continue
        elif not load.may_pause:
            fault = "runs past the end of a shift, and may not pause"
        elif not hours.is_open(row.end - 1):
            fault = f"ends at {plan.at(row.end)}, which is off shift"
        else:
            continue
        yield first.breaks("shift", f"{first} on {load.machine.id} {fault}")
