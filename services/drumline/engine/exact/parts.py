"""Improves a schedule by solving parts of it again."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import cycle
from random import Random

from drumline.engine.budget import Stop
from drumline.engine.drafting import rows_of
from drumline.engine.exact.best import Best, up_to
from drumline.engine.exact.coverage import is_stated
from drumline.engine.exact.neighbourhoods import Neighbourhood, nearby_orders, time_slice
from drumline.engine.exact.scope import near_horizon, whole_scope
from drumline.engine.exact.settings import Answer, Settings
from drumline.engine.exact.sizing import is_coarse
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload

_QUICK_START = "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1 "
_BY_RELAXATION = "linearization_level:2"
_BY_CORES = "linearization_level:0 optimize_with_core:true"
_BY_CLAUSES = "linearization_level:0"
_PATIENCE = 60


@dataclass
class _Tactic:
    neighbourhood: Neighbourhood
    size: float
    tuning: str
    is_hinted: bool
    """With no hint the solver returns any schedule that is as good, which crosses plateaus."""
    effort: float = 0.1


def _tactics(workload: Workload) -> list[_Tactic]:
    if not is_coarse(workload):
        return [_Tactic(nearby_orders, size, _BY_CLAUSES, True, 0.02) for size in (10, 20)]
    return [
        _Tactic(time_slice, 36, _BY_RELAXATION, False),
        _Tactic(time_slice, 36, _BY_CORES, False),
        _Tactic(time_slice, 36, _BY_CLAUSES, True),
    ]


def improve_part(
    workload: Workload,
    incumbent: Schedule,
    stop: Stop,
    *,
    seed: int,
    workers: int,
    effort: float | None = None,
) -> Schedule | None:
    """A better draft from the neighbourhood that the seed picks, if the solver finds one."""
    if stop() or incumbent.unscheduled or incumbent.violations or not is_stated(workload):
        return None
    best, random = Best(workload, incumbent), Random(seed)
    unmet = [name for name in best.floors if not best.is_at_floor(name)]
    if not unmet or all(step.history for step in workload.steps()):
        return None
    name = unmet[0] if random.random() < 0.8 else random.choice(unmet)
    tactic = random.choice(_tactics(workload))
    settings = Settings(stop, seed, workers, tactic.effort if effort is None else effort)
    if draft := _solve_part(best, *best.now(name), tactic, settings, random).draft:
        best.offer(draft)
    return best.schedule if best.is_new else None


def improve_until_stuck(best: Best, objective: str, settings: Settings) -> None:
    """Solve slice after slice of a grid. Given several workers, one also searches all of it."""
    if settings.workers == 1:
        _Walk(best, objective, settings).follow_best()
        return
    is_done = False
    other = replace(settings, seed=settings.seed + 1, stop=lambda: is_done or settings.stop())
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(_search_by_cores, best, objective, other)
        try:
            _Walk(best, objective, settings).follow_best()
        finally:
            is_done = True
    beside.result()


def _search_by_cores(best: Best, objective: str, settings: Settings) -> None:
    """Slices seldom change the order of an oven's recipes. This can."""
    from drumline.engine.exact.running import minimise

    workload, (schedule, ceilings) = best.workload, best.now(objective)
    rows = rows_of(workload, schedule)
    scope = whole_scope(workload, rows, ceilings, near_horizon(workload, rows))
    settings.workers, settings.tuning = 1, _QUICK_START + _BY_CORES
    minimise(scope, objective, ceilings, settings, on_draft=best.offer)


class _Walk:
    """Goes from a schedule to any that is as good, and offers them all."""

    def __init__(self, best: Best, objective: str, settings: Settings) -> None:
        self.best, self.objective, self.settings = best, objective, settings
        self.random, self.tactics = Random(settings.seed), cycle(_tactics(best.workload))
        self.steps = sum(not step.history for step in best.workload.steps())
        self.schedule, self.figures = best.now(objective)

    @property
    def is_over(self) -> bool:
        return self.settings.is_over or self.best.is_at_floor(self.objective)

    def follow_best(self) -> None:
        tries = 0
        while tries < min(_PATIENCE, self.steps) and not self.is_over:
            tries = 0 if self._step(next(self.tactics)) else tries + 1
            if self.best.figures[self.objective] < self.figures[self.objective]:
                tries, (self.schedule, self.figures) = 0, self.best.now(self.objective)

    def _step(self, tactic: _Tactic) -> bool:
        """Solve one part, and say whether that gained anything."""
        own = Settings(self.settings.stop, self.random.getrandbits(30), 1, tactic.effort)
        answer = _solve_part(self.best, self.schedule, self.figures, tactic, own, self.random)
        self.settings.spend(max(tactic.effort - (own.effort or 0), tactic.effort / 20))
        size = tactic.size * 1.1 if answer.proved else max(8, tactic.size / 1.15)
        tactic.size, before = min(self.steps, size), self.figures[self.objective]
        if answer.draft:
            self.schedule = answer.draft
            self.figures = up_to(self.best.offer(answer.draft), self.objective)
        return self.figures[self.objective] < before


def _solve_part(
    best: Best,
    schedule: Schedule,
    ceilings: Figures,
    tactic: _Tactic,
    settings: Settings,
    random: Random,
) -> Answer:
    """Minimise the last of the objectives that have ceilings."""
    from drumline.engine.exact.running import minimise

    workload, name = best.workload, list(ceilings)[-1]
    rows = rows_of(workload, schedule)
    scope = whole_scope(workload, rows, ceilings, near_horizon(workload, rows))
    tactic.neighbourhood(scope, tactic.size, random)
    settings.tuning = _QUICK_START + tactic.tuning
    settings.hint = "decisions" if tactic.is_hinted else "none"
    return minimise(scope, name, ceilings, settings, floor=best.floors[name])
