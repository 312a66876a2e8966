"""How large a model is, without building it."""

from collections import Counter

from drumline.engine.exact.coverage import is_stated
from drumline.engine.exact.scope import Scope, whole_scope
from drumline.shop.workload import Workload


def model_size(workload: Workload) -> int | None:
    """About how many choices the solver has to make. None if no model states the plant."""
    return interval_size(whole_scope(workload, {}, {})) if is_stated(workload) else None


def interval_size(scope: Scope) -> int:
    """Pairs of steps that may have to be put in order or may share a load, and runs to choose."""
    on_machine: Counter[str] = Counter()
    alike: Counter[object] = Counter()
    runs = 0
    for step, window in scope.windows.items():
        on_machine.update(window.works.keys())
        runs += sum(len(starts) for _, starts, _ in scope.runs_for(step))
        if step.stage.kind != "discrete" and scope.free_works(step):
            alike[step.stage.id, step.family] += 1
    pairs = sum(count * (count - 1) // 2 for count in alike.values())
    for stage in scope.workload.problem.stages:
        counts = (on_machine[machine.id] for machine in stage.machines if not machine.runs)
        pairs += sum(count * (count + 1) // 2 for count in counts) * (2 if stage.setups else 1)
    return pairs + runs
