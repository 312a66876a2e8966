"""Improves a schedule by solving parts of it again."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from random import Random

from drumline.engine.exact.best import Best, up_to
from drumline.engine.exact.coverage import is_stated
from drumline.engine.exact.neighbourhoods import Neighbourhood, nearby_orders, time_slice
from drumline.engine.exact.scope import near_horizon, rows_of, whole_scope
from drumline.engine.exact.settings import Answer, Settings, Stop
from drumline.engine.exact.sizing import is_coarse
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload

_EFFORT = 0.1
_QUICK_START = "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1 "
_PATIENCE = 60


@dataclass
class _Tactic:
    neighbourhood: Neighbourhood
    size: float
    tuning: str
    is_hinted: bool
    """With no hint the solver returns any schedule that is as good, which crosses plateaus."""


def _tactics(workload: Workload) -> list[_Tactic]:
    if not is_coarse(workload):
        return [_Tactic(nearby_orders, size, "linearization_level:0", True) for size in (12, 25)]
    return [
        _Tactic(time_slice, 36, "linearization_level:2", False),
        _Tactic(time_slice, 36, "linearization_level:0 optimize_with_core:true", False),
        _Tactic(time_slice, 36, "linearization_level:0", True),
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
    settings = Settings(stop, seed, workers, _EFFORT if effort is None else effort)
    tactic = random.choice(_tactics(workload))
    if draft := _solve_part(best, *best.now(name), tactic, settings, random).draft:
        best.offer(draft)
    return best.schedule if best.is_new else None


def improve_until_stuck(best: Best, objective: str, settings: Settings) -> None:
    """Solve part after part. Given several workers, two walks share what they gain."""
    if settings.workers == 1:
        _walk(best, objective, settings)
        return
    is_done = False
    other = replace(settings, seed=settings.seed + 1, stop=lambda: is_done or settings.stop())
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(_walk, best, objective, other)
        try:
            _walk(best, objective, settings)
        finally:
            is_done = True
    beside.result()


def _walk(best: Best, objective: str, settings: Settings) -> None:
    random, tactics = Random(settings.seed), _tactics(best.workload)
    steps = sum(not step.history for step in best.workload.steps())
    schedule, figures = best.now(objective)
    tries = 0
    while tries < _PATIENCE and not (settings.is_over or best.is_at_floor(objective)):
        tactic = tactics[tries % len(tactics)] if tries else random.choice(tactics)
        effort = _EFFORT * (1 + tries / 20)
        own = Settings(settings.stop, random.getrandbits(30), 1, effort)
        answer = _solve_part(best, schedule, figures, tactic, own, random)
        settings.spend(max(effort - (own.effort or 0), _EFFORT / 20))
        if answer.draft and up_to(best.offer(answer.draft), objective) == figures:
            schedule = answer.draft
        if best.figures[objective] < figures[objective]:
            tries, (schedule, figures) = 0, best.now(objective)
        elif answer.proved and tactic.size >= steps:
            return
        else:
            tries += 1
        tactic.size = min(steps, tactic.size * 1.1) if answer.proved else max(8, tactic.size / 1.15)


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
