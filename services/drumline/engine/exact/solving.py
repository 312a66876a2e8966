"""Solves the whole problem, one objective after another."""

from collections.abc import Callable
from dataclasses import dataclass

from drumline.engine.budget import Stop
from drumline.engine.drafting import rows_of
from drumline.engine.exact.best import Best
from drumline.engine.exact.coverage import is_exhaustive, is_stated
from drumline.engine.exact.parts import improve_until_stuck
from drumline.engine.exact.scope import near_horizon, whole_scope
from drumline.engine.exact.settings import Answer, Settings
from drumline.engine.exact.sizing import is_coarse, size_of
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_SMALL = 500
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
    can_prove, first = is_exhaustive(workload), workload.problem.objective[0]
    bound, proved = best.floors[first], 0
    for place, name in enumerate(workload.problem.objective):
        answer = _minimise(best, name, settings)
        if answer.proved and not best.figures:
            return Outcome(infeasible=can_prove)
        if can_prove and name == first and answer.bound is not None:
            bound = max(bound, answer.bound)
        if not (best.is_at_floor(name) or (answer.proved and answer.bound == best.figures[name])):
            break
        if proved == place and (can_prove or best.is_at_floor(name)):
            proved += 1
    if first == "total_setup":
        bound -= best.past_setup  # Another schedule need not show them.
    return Outcome(best.schedule if best.is_new else None, bound, proved)


def _minimise(best: Best, objective: str, settings: Settings) -> Answer:
    """Minimise one objective with those before it fixed. The answer holds for the whole problem.

    Where a model grows with its horizon, a smaller one goes first: parts of a grid, or else the
    ticks up to the incumbent's end. What that finds narrows the true windows.
    """
    workload = best.workload
    for is_first_try in (True, False):
        if best.is_at_floor(objective) or settings.is_over:
            break
        from drumline.engine.exact.running import minimise

        schedule, ceilings = best.now(objective)
        rows = rows_of(workload, schedule)
        whole = scope = whole_scope(workload, rows, ceilings)
        if is_first_try and ceilings and size_of(whole) > _SMALL and is_coarse(workload):
            improve_until_stuck(best, objective, settings)
            continue
        if is_first_try and rows:
            near = whole_scope(workload, rows, ceilings, near_horizon(workload, rows))
            scope = near if size_of(near) < _WORTH_CUTTING * size_of(whole) else whole
        floor = best.floors[objective]
        answer = minimise(scope, objective, ceilings, settings, floor=floor, on_draft=best.offer)
        if answer.draft:
            best.offer(answer.draft)
        if scope is whole:
            return answer
    return Answer()
