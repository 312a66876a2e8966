"""How large each model is, without building it, and which of them suits a scope."""

from collections import Counter, defaultdict

from drumline.engine.bounds import lower_bounds
from drumline.engine.bounds.resources import works_of
from drumline.engine.exact.coverage import is_stated, suits_grid
from drumline.engine.exact.scope import Scope, whole_scope
from drumline.shop.workload import Workload

LARGEST = 300_000
"""A larger model takes many seconds and gigabytes to build, and is never solved."""

_MOST_TICKS_A_STEP = 12
_MOST_GRID_FLAGS = 60_000
_FLAGS_PER_CHOICE = 4


def model_size(workload: Workload) -> int | None:
    """About how many choices the solver has to make. None if no model states the plant."""
    if not is_stated(workload):
        return None
    least = lower_bounds(workload, ["makespan"])["makespan"]
    return size_of(whole_scope(workload, {}, {}, int(least + (least - workload.problem.now) / 2)))


def size_of(scope: Scope) -> int:
    return _grid_flags(scope) // _FLAGS_PER_CHOICE if prefers_grid(scope) else _interval_size(scope)


def prefers_grid(scope: Scope) -> bool:
    return not scope.kept and _grid_flags(scope) <= _MOST_GRID_FLAGS and is_coarse(scope.workload)


def is_coarse(workload: Workload) -> bool:
    """Steps take few ticks, and ovens, which interval variables state poorly, are among them."""
    planned = [step for step in workload.steps() if not step.history]
    if not any(step.stage.kind == "batch" for step in planned) or not suits_grid(workload):
        return False
    ticks = sum(min(works_of(step).values(), default=0) for step in planned)
    return ticks <= _MOST_TICKS_A_STEP * len(planned)


def _grid_flags(scope: Scope) -> int:
    windows = scope.windows.values()
    return sum(len(w.works) * max(0, w.latest_start - w.earliest + 1) for w in windows)


def _interval_size(scope: Scope) -> int:
    """Pairs of loads that may have to be put in order, and the loads that each step may join."""
    free: Counter[str] = Counter()
    alike: Counter[object] = Counter()
    runs: dict[str, Counter[str | None]] = defaultdict(Counter)
    size = len(scope.kept)
    for step in scope.windows:
        offered: Counter[str] = Counter()
        for oven, starts, _ in scope.runs_for(step):
            offered[oven.id] += len(starts)
        for name, count in offered.items():
            runs[name][step.family] = max(count, runs[name][step.family])
            size += count
        if step not in scope.kept and (works := scope.free_works(step)):
            free.update(works.keys())
            alike[step.stage.id, step.family] += step.stage.kind != "discrete"
    size += sum(count * (count - 1) // 2 for count in alike.values())
    for stage in scope.workload.problem.stages:
        for machine in stage.machines:
            count = free[machine.id] + (runs[machine.id].total() if stage.setups else 0)
            size += count * (count + 1) // (1 if stage.setups else 2)
    return size
