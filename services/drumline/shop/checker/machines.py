"""Rules on what one machine does, one load after another."""

from collections.abc import Iterator

from drumline.shop.checker.plan import Load, Plan
from drumline.shop.schedule import Violation


def machines_do_one_thing_at_a_time(plan: Plan) -> Iterator[Violation]:
    for sequence in plan.sequences:
        busy = None
        for load in sequence:
            first = load.first
            if load.planned and busy and first.row.start - first.row.setup < busy.row.end:
                yield first.breaks("overlap", f"{first} overlaps {busy} on {load.machine.id}")
            for member in load.members:
                if busy is None or member.row.end > busy.row.end:
                    busy = member


def setups_follow_the_rules(plan: Plan) -> Iterator[Violation]:
    for sequence in plan.sequences:
        family = sequence[0].machine.family if sequence else None
        for load in sequence:
            first = load.first
            if load.planned and first.row.setup != (needed := _setup(load, family)):
                message = f"{first} needs a setup of {needed}, and has {first.row.setup}"
                yield first.breaks("setup", message)
            family = first.step.family
    for placed in plan.placed.values():
        if placed.row.setup and placed.planned and not placed.takes_machine:
            yield placed.breaks("setup", f"{placed} needs no setup, and has {placed.row.setup}")


def downtime_is_kept_clear(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads:
        row = load.first.row
        for start, end in load.machine.unavailable if load.planned else ():
            if max(start, row.start - row.setup) < min(end, row.end):
                message = f"{load.first} needs {load.machine.id}, which is down from {start}"
                yield load.first.breaks("downtime", message)
                break


def _setup(load: Load, before: str | None) -> int:
    after = load.first.step.family
    if load.stage.kind == "lot":
        before = None
    elif before is None:
        return 0
    for rule in load.stage.setups:
        matches = (
            rule.from_family in (None, before)
            and rule.to_family in (None, after)
            and rule.machine in (None, load.machine.id)
        )
        if matches and (before != after or (rule.from_family and rule.to_family)):
            return rule.duration
    return 0
