"""Solves the whole problem, one objective after another."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from drumline.engine.bounds import lower_bounds
from drumline.engine.exact.coverage import is_exhaustive, is_stated
from drumline.engine.exact.scope import Rows, near_horizon, past_setup, rows_of, whole_scope
from drumline.engine.exact.settings import Answer, Settings, Stop
from drumline.engine.exact.sizing import size_of
from drumline.shop.checker import measure
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload

_WORTH_CUTTING = 0.8


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule | None = None
    """A complete draft that is better than the incumbent. The checker has yet to judge it."""
    bound: int | float | None = None
    """On the first objective, for the whole problem."""
    proved: int = 0
    """How many objectives, from the first on, are at their best in it, or else in the incumbent."""
    infeasible: bool = False
    """It is proved that no schedule places every order and keeps every limit."""


class Best:
    """The best complete schedule so far. The solver's threads offer theirs."""

    def __init__(
        self,
        workload: Workload,
        incumbent: Schedule,
        on_better: Callable[[Schedule], None] | None = None,
    ) -> None:
        self._workload, self._on_better, self._lock = workload, on_better, Lock()
        self.schedule, self.is_new = incumbent, False
        self.figures: Figures = {}
        """The plant's objectives in their order, or none while the schedule is partial."""
        if not (incumbent.unscheduled or incumbent.violations):
            self.figures = self._objectives(incumbent.figures or measure(workload, incumbent))

    def offer(self, draft: Schedule) -> None:
        figures = self._objectives(measure(self._workload, draft))
        with self._lock:
            if not self.figures or list(figures.values()) < list(self.figures.values()):
                self.schedule, self.figures, self.is_new = draft, figures, True
                if self._on_better:
                    self._on_better(draft)

    def ceilings(self, count: int) -> Figures:
        return dict(list(self.figures.items())[:count])

    def _objectives(self, figures: Figures) -> Figures:
        return {name: figures[name] for name in self._workload.problem.objective}


def floors_of(workload: Workload, rows: Rows) -> Figures:
    """Lower bounds for the drafts that follow from an incumbent."""
    floors = lower_bounds(workload)
    if "total_setup" in floors:
        floors["total_setup"] += past_setup(rows)
    return floors


def solve_exactly(
    workload: Workload,
    incumbent: Schedule,
    stop: Stop,
    *,
    seed: int,
    workers: int,
    effort: float | None = None,
    on_better: Callable[[Schedule], None] | None = None,
) -> Outcome:
    """Improve on a checked schedule until all objectives are proved, or time or effort is up.

    `on_better` gets each better draft, on a thread of the solver's. With one worker and a limit
    on `effort` alone, the outcome reproduces exactly.
    """
    if stop() or not is_stated(workload):
        return Outcome()
    settings, best = Settings(stop, seed, workers, effort), Best(workload, incumbent, on_better)
    rows = rows_of(workload, incumbent)
    floors, can_prove = floors_of(workload, rows), is_exhaustive(workload)
    objectives = workload.problem.objective
    bound, proved = floors[objectives[0]], 0
    for place, (name, floor) in enumerate(floors.items()):
        answer = _minimise(workload, best, place, floors, settings)
        if answer.proved and not best.figures:
            return Outcome(infeasible=can_prove)
        if can_prove and place == 0 and answer.bound is not None:
            bound = max(bound, answer.bound)
        is_solved = answer.proved and answer.bound == best.figures[name]
        is_at_floor = best.figures.get(name) == floor
        if not (is_solved or is_at_floor):
            break
        if proved == place and (can_prove or is_at_floor):
            proved += 1
    if objectives[0] == "total_setup":
        bound -= past_setup(rows)  # Another schedule need not show them.
    return Outcome(best.schedule if best.is_new else None, bound, proved)


def _minimise(
    workload: Workload, best: Best, place: int, floors: Figures, settings: Settings
) -> Answer:
    """Minimise one objective with those before it fixed. The answer holds for the whole problem.

    Where a model grows with its horizon, the ticks up to the incumbent's end are searched first.
    What that finds narrows the true windows.
    """
    name = list(floors)[place]
    for is_first_try in (True, False):
        if best.figures.get(name) == floors[name] or settings.is_over:
            break
        from drumline.engine.exact.running import minimise

        ceilings, rows = best.ceilings(place + 1), rows_of(workload, best.schedule)
        whole = scope = whole_scope(workload, rows, ceilings)
        if is_first_try and rows:
            near = whole_scope(workload, rows, ceilings, near_horizon(workload, rows))
            scope = near if size_of(near) < _WORTH_CUTTING * size_of(whole) else whole
        answer = minimise(scope, name, ceilings, settings, floor=floors[name], on_draft=best.offer)
        if answer.draft:
            best.offer(answer.draft)
        if scope is whole:
            return answer
    return Answer()
