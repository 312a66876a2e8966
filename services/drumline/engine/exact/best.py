"""The best schedule so far, and how much better one could be."""

from collections.abc import Callable
from threading import Lock

from drumline.engine.bounds import lower_bounds
from drumline.engine.drafting import rows_of
from drumline.engine.exact.scope import past_setup
from drumline.shop.checker import measure
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload


class Best:
    """Several threads may offer drafts."""

    def __init__(
        self,
        workload: Workload,
        incumbent: Schedule,
        on_better: Callable[[Schedule], None] | None = None,
    ) -> None:
        self.workload, self._on_better, self._lock = workload, on_better, Lock()
        self.schedule, self.is_new = incumbent, False
        self.figures: Figures = {}
        """The plant's objectives in their order, or none while the schedule is partial."""
        if not (incumbent.unscheduled or incumbent.violations):
            self.figures = self._objectives(incumbent.figures or measure(workload, incumbent))
        self.past_setup = past_setup(rows_of(workload, incumbent))
        self.floors = lower_bounds(workload)
        """Lower bounds for drafts, which show the incumbent's setups before started work."""
        if "total_setup" in self.floors:
            self.floors["total_setup"] += self.past_setup

    def offer(self, draft: Schedule) -> Figures:
        figures = self._objectives(measure(self.workload, draft))
        with self._lock:
            if not self.figures or list(figures.values()) < list(self.figures.values()):
                self.schedule, self.figures, self.is_new = draft, figures, True
                if self._on_better:
                    self._on_better(draft)
        return figures

    def now(self, objective: str) -> tuple[Schedule, Figures]:
        """The schedule, and its objectives up to and including one."""
        with self._lock:
            return self.schedule, up_to(self.figures, objective)

    def is_at_floor(self, objective: str) -> bool:
        return self.figures.get(objective) == self.floors[objective]

    def _objectives(self, figures: Figures) -> Figures:
        return {name: figures[name] for name in self.workload.problem.objective}


def up_to(figures: Figures, objective: str) -> Figures:
    names = list(figures)
    return {name: figures[name] for name in names[: names.index(objective) + 1]} if names else {}
