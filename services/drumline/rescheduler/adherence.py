"""Whether the floor starts each step where and when it was told to.

Every repair moves an overdue step to the present, so the latest plan would always seem to be
kept. A step is held to the place that it had when it first came due, or was first frozen.
"""

from drumline.shop.schedule import Operation, Version

OUTCOMES = ("as_planned", "early", "late", "other_machine")

_TOLERANCE_SECONDS = 300


class Adherence:
    def __init__(self) -> None:
        self._told: dict[tuple[str, str], Operation] = {}
        self._frozen_until = 0

    def starts_in(self, version: Version, tick_seconds: int) -> list[str]:
        """An outcome for each step that has started since the version before."""
        due_by = max(version.now, self._frozen_until)
        before, self._told, self._frozen_until = self._told, {}, version.frozen_until
        outcomes = []
        for row in version.operations:
            told = before.get(key := (row.order, row.step))
            if row.state == "planned":
                self._told[key] = told if told and told.start <= due_by else row
            elif told and row.machine:
                outcomes.append(_outcome(told, row, _TOLERANCE_SECONDS // tick_seconds))
        return outcomes


def _outcome(told: Operation, started: Operation, tolerance: int) -> str:
    if started.machine != told.machine:
        return "other_machine"
    if abs(started.start - told.start) <= tolerance:
        return "as_planned"
    return "late" if started.start > told.start else "early"
