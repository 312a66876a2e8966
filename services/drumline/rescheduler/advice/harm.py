"""What a promise may not do to the live plan."""

from collections import Counter

from drumline.engine.live.weighing import moves_between
from drumline.rescheduler.alerts import subject_of
from drumline.rescheduler.replanning import Publication
from drumline.shop.schedule import Schedule, Violation


class Harm:
    def __init__(self, live: Publication) -> None:
        self.live = version = live.version
        until = version.frozen_until
        self.frozen = {
            (row.order, row.step): row
            for row in version.operations
            if row.state == "planned" and row.machine and row.start - row.setup < until
        }
        """With no frozen window, a setup that is under way still keeps its step."""

    def done_by(self, tried: Schedule) -> dict[str | None, str]:
        """By order, what it suffers. Harm to a line is under None."""
        harm: dict[str | None, str] = {}
        olds = {result.order: result for result in self.live.orders}
        for new in tried.orders:
            if (old := olds.get(new.order)) and old.end is not None:
                if new.end is None:
                    harm[new.order] = f"{new.order} would be unscheduled"
                elif new.late_by > old.late_by:
                    harm[new.order] = f"{new.order} would be later past its due date"
        broken = Counter(map(subject_of, self.live.violations))
        in_trouble = {order for _, order, _ in broken}
        for move in moves_between(self.live, tried):
            if (move.order, move.step) in self.frozen:
                harm[move.order] = f"{move.order}/{move.step} is frozen, and would move"
            elif move.order in in_trouble:
                harm[move.order] = f"{move.order} already breaks a limit, and would move"
        for violation in tried.violations:
            broken[limit := subject_of(violation)] -= 1
            if broken[limit] < 0 or self._runs_dry_sooner(violation):
                harm[limit[1]] = violation.message
        return harm

    def _runs_dry_sooner(self, new: Violation) -> bool:
        olds = (old.at or 0 for old in self.live.violations if old.rule == "line_dry")
        return new.rule == "line_dry" and (new.at or 0) < min(olds, default=0)
