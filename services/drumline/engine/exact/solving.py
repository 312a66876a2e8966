"""Solves the whole problem, one objective after another."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from drumline.engine.bounds import lower_bounds
from drumline.engine.exact.coverage import is_exhaustive
from drumline.engine.exact.scope import Rows, past_setup, rows_of, whole_scope
from drumline.engine.exact.settings import Settings, Stop
from drumline.engine.exact.sizing import model_size
from drumline.shop.checker import measure
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload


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
    if stop() or model_size(workload) is None:
        return Outcome()
    from drumline.engine.exact.running import minimise

    settings, best = Settings(stop, seed, workers, effort), Best(workload, incumbent, on_better)
    rows = rows_of(workload, incumbent)
    floors, can_prove = floors_of(workload, rows), is_exhaustive(workload)
    objectives = workload.problem.objective
    bound, proved = floors[objectives[0]], 0
    for place, (name, floor) in enumerate(floors.items()):
        is_solved = False
        if best.figures.get(name) != floor:
            if settings.is_over:
                break
            ceilings = best.ceilings(place + 1)
            scope = whole_scope(workload, rows_of(workload, best.schedule), ceilings)
            answer = minimise(scope, name, ceilings, settings, floor=floor, on_draft=best.offer)
            if answer.draft:
                best.offer(answer.draft)
            elif answer.proved and not best.figures:
                return Outcome(infeasible=can_prove)
            if can_prove and place == 0 and answer.bound is not None:
                bound = max(bound, answer.bound)
            is_solved = answer.proved and answer.bound == best.figures.get(name)
        is_at_floor = best.figures.get(name) == floor
        if not (is_solved or is_at_floor):
            break
        if proved == place and (can_prove or is_at_floor):
            proved += 1
    if objectives[0] == "total_setup":
        bound -= past_setup(rows)  # Another schedule need not show them.
    # An objective may be named twice.
    proved = len(objectives) if proved == len(floors) else proved
    return Outcome(best.schedule if best.is_new else None, bound, proved)
