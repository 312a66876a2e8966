"""Runs a method by name, and has the checker judge what it made."""

from dataclasses import dataclass, replace
from importlib import import_module

from drumline.engine.budget import Stop
from drumline.engine.published.compiling import compilations
from drumline.engine.published.fit import MisfitError
from drumline.engine.published.registry import DEFAULT, Method, find_method
from drumline.engine.published.task import Draft, Task
from drumline.engine.solving import Observer, solve
from drumline.shop.checker import approve, measure, violations_of
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    notes: tuple[str, ...] = ()
    """What the method has to say of its result, a line each."""


def run_method(
    name: str,
    workload: Workload,
    stop: Stop,
    seed: int,
    observer: Observer | None = None,
) -> Outcome:
    """Run `default`, or a published `NAME` or `NAME:VARIANT`. Only the default reports progress.

    Raises `InputError` for an unknown name, and its `MisfitError` if a feature is in the way.
    """
    if name == DEFAULT:
        return Outcome(solve(workload, stop, seed, observer))
    from drumline.engine.bounds import lower_bound

    method, variant = find_method(name)
    try:
        draft = _draft(method, workload, Task(stop, seed % 2**31, variant))
    except MisfitError as misfit:
        raise MisfitError(misfit.feature, name) from None
    notes, bound = list(draft.notes), dict(lower_bound(workload))
    own, asked = method.publication.objective, workload.problem.objective[0]
    if own != asked:
        notes.append(f"{method.name} minimises {own}, but the problem asks first for {asked}")
    elif draft.bound is not None:
        bound[own] = max(draft.bound, bound.get(own, 0))
    return Outcome(_judged(workload, draft, bound), tuple(notes))


def _draft(method: Method, workload: Workload, task: Task) -> Draft:
    if not workload.routes:
        return Draft(())
    package = f"{__package__}.{method.publication.shop}"
    shop = import_module(f"{package}.shop").read(workload)
    run = import_module(f"{package}.{method.module}").solve
    with compilations() as seconds:
        draft: Draft = run(shop, task)
    note = f"{sum(seconds):.1f} s of the time went on compiling, which the next run is spared"
    return replace(draft, notes=[*draft.notes, note]) if seconds else draft


def _judged(workload: Workload, draft: Draft, bound: Figures) -> Schedule:
    schedule = Schedule(
        status="infeasible" if draft.infeasible else "partial",
        operations=tuple(draft.operations),
        lines=tuple(draft.lines),
        unscheduled=tuple(draft.unscheduled),
    )
    has_deadlines = any(route.order.deadline is not None for route in workload.routes)
    violations = violations_of(workload, schedule) if has_deadlines else []
    # Lot splitting ignores deadlines by design. Any other broken rule is a bug, and raises.
    if violations and all(violation.rule == "deadline" for violation in violations):
        figures = measure(workload, schedule)
        objective = {name: figures[name] for name in workload.problem.objective}
        verdict = {"objective": objective, "figures": figures, "violations": tuple(violations)}
        return schedule.model_copy(update=verdict)
    schedule = approve(workload, schedule, bound)
    return schedule.model_copy(update={"figures": schedule.figures | draft.figures})
