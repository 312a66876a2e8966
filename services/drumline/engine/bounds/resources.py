"""What the machines offer to the work that has not started."""

from collections.abc import Sequence
from dataclasses import dataclass

from drumline.shop.fields import exact
from drumline.shop.plant import Machine, SetupRule, Stage
from drumline.shop.routes import RouteStep
from drumline.shop.workload import Workload


@dataclass(slots=True)
class MachineState:
    """A machine once its started work is over."""

    family: str | None
    busy_until: int = 0


def machine_states(workload: Workload) -> dict[str, MachineState]:
    states = {m.id: MachineState(m.family) for s in workload.problem.stages for m in s.machines}
    loads: dict[object, tuple[int, int, str, str | None]] = {}
    for step in (step for route in workload.routes if route.started for step in route.steps):
        history = step.history
        if history and (machine := history.machine) and takes_machine(step, machine.id):
            state = states[machine.id]
            state.busy_until = max(state.busy_until, history.end)
            load = (history.start, history.end, machine.id, step.family)
            loads.setdefault(history.load or step, load)
    for _, _, name, family in sorted(loads.values(), key=lambda load: load[:2]):
        states[name].family = family
    for name, family in workload.problem.families_now.items():
        states[name].family = family
    return states


def takes_machine(step: RouteStep, machine: str) -> bool:
    extra = step.history.extra if step.history else 0
    return step.stage.kind != "discrete" or step.work(machine, extra) > 0


def open_stages(workload: Workload) -> set[str]:
    """Where a load has started at this very tick, so that others may still join it."""
    return {
        step.stage.id
        for route in workload.routes
        if route.started
        for step in route.steps
        if step.history and step.history.load and step.history.start == workload.problem.now
    }


def works_of(step: RouteStep) -> dict[str, int]:
    """The step's work on each machine that may take it and has room for it."""
    spec, pieces = step.spec, step.route.quantity
    duration, per_piece = spec.duration, spec.per_piece
    pinned = step.pin.machine if step.pin else None
    works = {}
    for machine in step.stage.machines:
        name = machine.id
        fixed = duration if isinstance(duration, int) else duration.get(name)
        pace = per_piece if isinstance(per_piece, int) else per_piece.get(name)
        if fixed is None or pace is None or (pinned and pinned != name):
            continue
        if machine.capacity is None or _fits(step, machine.capacity, name):
            works[name] = fixed + pace * pieces
    return works


def _fits(step: RouteStep, capacity: float, machine: str) -> bool:
    size, pieces = step.route.size, step.route.quantity
    # Fractions are slow, so they decide only where it is close.
    is_small = size.numerator * pieces < 0.999 * capacity * size.denominator
    return is_small or size * pieces <= exact(capacity) or not takes_machine(step, machine)


def setup_rule(
    stage: Stage,
    machine: str,
    before: str | None,
    after: str | None,
    among: Sequence[SetupRule] | None = None,
) -> SetupRule | None:
    """Many look-ups are quicker `among` the stage's rules that hold for the machine."""
    listed = stage.setups if among is None else among
    if stage.kind == "lot":
        rules = (rule for rule in listed if rule.from_family is None)
    elif before is None:
        return None
    elif before == after:
        rules = (rule for rule in listed if rule.from_family == before and rule.to_family)
    else:
        rules = (rule for rule in listed if rule.from_family in (None, before))
    return next(
        (r for r in rules if r.to_family in (None, after) and r.machine in (None, machine)), None
    )


def run_starts(oven: Machine, first: int, since: int, until: int) -> range:
    """When the run that first starts at `first` does so from `since` to `until`."""
    if oven.repeat is None:
        return range(first, first + (since <= first <= until))
    skipped = max(0, -((first - since) // oven.repeat))
    return range(first + skipped * oven.repeat, until + 1, oven.repeat)


def run_rank(stage: Stage, oven: Machine | None, start: int) -> int:
    """The rank of a load. With no programmed oven given, the least that it can be at that tick."""
    rank, is_earlier = 1, bool(oven and oven.runs)
    for other in stage.machines:
        is_earlier &= other is not oven
        for run in other.runs or ():
            rank += len(run_starts(other, run.start, 0, start - (not is_earlier)))
    return rank


def started_ranks(workload: Workload) -> int:
    """What the started loads add to `run_rank`. Each ranks by the first member listed."""
    starts: dict[str, int] = {}
    return sum(
        run_rank(step.stage, history.machine, starts.setdefault(history.load, history.start))
        for step in workload.steps()
        if (history := step.history) and history.load and any(m.runs for m in step.stage.machines)
    )
