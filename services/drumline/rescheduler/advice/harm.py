"""What a promise may not do to the live plan."""

from collections import Counter

from drumline.rescheduler.advice.difference import moves_between
from drumline.shop.schedule import Schedule, Version, Violation

_LINE_RULES = ("line_start", "line_dry")


def harm_done(live: Version, tried: Schedule) -> dict[str | None, str]:
    """By order, what it suffers. Harm to a line is under None."""
    harm: dict[str | None, str] = {}
    olds = {result.order: result for result in live.orders}
    in_trouble = {v.order for v in live.violations if v.rule not in _LINE_RULES}
    for new in tried.orders:
        if (old := olds.get(new.order)) and old.end is not None:
            if new.end is None:
                harm[new.order] = f"{new.order} would be unscheduled"
            elif new.late_by > old.late_by:
                harm[new.order] = f"{new.order} would be later past its due date"
    frozen = frozen_steps(live)
    for move in moves_between(live, tried):
        if (move.order, move.step) in frozen:
            harm[move.order] = f"{move.order}/{move.step} is frozen, and would move"
        elif move.order in in_trouble and move.start > move.from_start:
            harm[move.order] = f"{move.order} already breaks a limit, and would go later"
    broken = Counter(map(_limit, live.violations))
    for violation in tried.violations:
        broken[limit := _limit(violation)] -= 1
        if broken[limit] < 0:
            harm[limit[1]] = violation.message
    return harm


def frozen_steps(live: Version) -> set[tuple[str, str]]:
    """With no frozen window, a setup that is under way still keeps its step."""
    until = max(live.frozen_until, live.now)
    planned = (row for row in live.operations if row.state == "planned" and row.machine)
    return {(row.order, row.step) for row in planned if row.start - row.setup < until}


def _limit(violation: Violation) -> tuple[str, str | None, str | None]:
    """A line that runs dry names whichever order comes next, so that does not identify it."""
    if violation.rule in _LINE_RULES:
        return violation.rule, None, None
    return violation.rule, violation.order, violation.step
