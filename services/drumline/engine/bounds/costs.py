"""Bounds on the objectives that do not depend on when orders end."""

from fractions import Fraction
from itertools import accumulate

from drumline.engine.bounds.lines import least_filler
from drumline.engine.bounds.outlook import Outlook, Task
from drumline.engine.bounds.pools import least_loads
from drumline.engine.bounds.programmes import planned_ranks
from drumline.engine.bounds.resources import started_ranks
from drumline.engine.bounds.setups import entry_costs
from drumline.shop.fields import plain
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep


def total_setup(outlook: Outlook) -> int:
    return sum(_setups_at(outlook, stage) for stage in outlook.problem.stages if stage.setups)


def _setups_at(outlook: Outlook, stage: Stage) -> int:
    """Every lot pays. Elsewhere each family does, unless a machine has it or has none yet."""
    if stage.is_line:
        return 0
    tasks = [task for task in outlook.tasks[stage.id] if task.work or stage.kind != "discrete"]
    costs = entry_costs(outlook, stage, tasks)
    if stage.kind == "lot":
        loads = least_loads(stage.machines, tasks)
        return sum(cost * loads[family][0] for family, cost in costs.items())
    present = [outlook.states[machine.id].family for machine in stage.machines]
    due = sorted((cost for family, cost in costs.items() if family not in present), reverse=True)
    return sum(due[present.count(None) :])


def extra_pieces(outlook: Outlook) -> int:
    made = sum(step.history.extra for step in outlook.workload.steps() if step.history)
    return made + sum(least_filler(outlook, s) for s in outlook.problem.stages if s.is_line)


def run_rank(outlook: Outlook) -> int:
    planned = sum(planned_ranks(outlook, stage) for stage in outlook.problem.stages)
    return started_ranks(outlook.workload) + planned


def peak_buffer(outlook: Outlook) -> int | float:
    peaks = Fraction()
    for stage in (stage for stage in outlook.problem.stages if stage.buffer):
        resting = (_resting(outlook, task) for task in outlook.tasks[stage.id])
        peaks += max([0 if stage.is_line else _started_peak(outlook, stage), *resting])
    return plain(peaks)


def _resting(outlook: Outlook, task: Task) -> Fraction | int:
    """What must stand in the buffer in the tick before a step starts."""
    step = task.step
    if step.stage.is_line:
        feeder = step.feeders[0]
        return step.route.size if feeder.spec.min_wait and not feeder.history else 0
    has_setup = outlook.lot_setup(step.stage, step.family) > 0
    parts = sum(has_setup or feeder.spec.min_wait > 0 for feeder in step.feeders)
    return step.route.size * step.route.quantity * parts if parts else 0


def _started_peak(outlook: Outlook, stage: Stage) -> Fraction | int:
    """The highest level from parts whose making has started."""
    starts: dict[RouteStep, int] = {task.step: task.start for task in outlook.tasks[stage.id]}
    changes: dict[int, Fraction] = {}
    for step in (s for route in outlook.workload.routes if route.started for s in route.steps):
        history, fed = step.history, step.feeds
        if history and fed and fed.stage is stage and (history.done or not step.stage.is_line):
            taken = fed.history.start if fed.history else starts[fed]
            volume = step.route.size * step.route.quantity if history.end < taken else 0
            changes[history.end] = changes.get(history.end, Fraction()) + volume
            changes[taken] = changes.get(taken, Fraction()) - volume
    return max(accumulate(changes[tick] for tick in sorted(changes)), default=0)
