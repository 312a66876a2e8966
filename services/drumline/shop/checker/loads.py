"""Rules on what goes into a load or a lot, and how long it takes."""

from collections import defaultdict
from collections.abc import Iterator

from drumline.shop.checker.plan import Load, Plan
from drumline.shop.fields import exact, plain
from drumline.shop.plant import Run
from drumline.shop.routes import Route
from drumline.shop.schedule import Violation


def loads_move_as_one(plan: Plan) -> Iterator[Violation]:
    for load in plan.shared_loads:
        first = load.first
        for member in load.members:
            same = (member.start, member.end, member.setup) == (first.start, first.end, first.setup)
            if member.planned and not same:
                name = member.row.load
                message = f"{member} does not start, end and set up with the rest of {name}"
                yield member.breaks("load_timing", message)


def loads_are_of_one_family(plan: Plan) -> Iterator[Violation]:
    for load in plan.shared_loads:
        for member in load.members:
            if member.planned and member.step.family != load.first.step.family:
                kind = "recipe" if load.stage.kind == "batch" else "family"
                message = f"{member} shares {member.row.load} with {load.first}, of another {kind}"
                yield member.breaks("load_family", message)


def loads_fit_their_machine(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads:
        capacity = load.machine.capacity
        if capacity is None or (newcomer := load.newcomer) is None:
            continue
        if (volume := sum(member.volume for member in load.members)) > exact(capacity):
            name = load.machine.id
            message = f"the load of {newcomer} takes {plain(volume)}, and {name} holds {capacity}"
            yield newcomer.breaks("capacity", message)


def programmed_ovens_keep_their_runs(plan: Plan) -> Iterator[Violation]:
    for load in plan.loads:
        if not (load.machine.runs and load.planned):
            continue
        first, run = load.first, _run_of(load)
        if run is None or run.recipe != first.step.family:
            fault = f"has no run of {first.step.family} at {first.start}"
        elif run.end - run.start < max(member.work for member in load.members):
            fault = f"runs for only {run.end - run.start} at {first.start}"
        else:
            continue
        yield first.breaks("programme", f"{first} is on {load.machine.id}, which {fault}")


def work_takes_its_time(plan: Plan) -> Iterator[Violation]:
    for placed in plan.placed.values():
        idle = not placed.takes_machine and not placed.step.stage.is_line
        if idle and placed.planned and placed.end != placed.start:
            yield placed.breaks("duration", f"{placed} has no work, so it must end as it starts")
    for load in plan.loads:
        if (newcomer := load.newcomer) is None:
            continue
        given = load.first.end - load.first.start
        if plan.workload.shifts.exist and load.planned and load.may_pause:
            given = plan.hours_of(load).worked(load.first.start, load.first.end)
        needed = load.first.work
        if len(load.members) > 1:
            works = [member.work for member in load.members]
            needed = max(works) if load.stage.kind == "batch" else sum(works)
        if not load.planned:
            needed = max(needed, given)
        elif load.machine.runs:
            run = _run_of(load)
            needed = run.end - run.start if run else given
        if given != needed:
            yield newcomer.breaks("duration", f"{newcomer} takes {needed}, and is given {given}")


def lots_keep_their_members(plan: Plan) -> Iterator[Violation]:
    lots_of: dict[Route, list[tuple[Load, set[Route]]]] = defaultdict(list)
    still_to_run: dict[str, set[Route]] = defaultdict(set)
    for load in plan.loads:
        if load.stage.kind == "lot":
            routes = {member.step.route for member in load.members}
            for route in routes:
                lots_of[route].append((load, routes))
            if load.planned:
                still_to_run[load.stage.id] |= routes
    for route, lots in lots_of.items():
        for lot, routes in lots:
            # Of a lot that has run, only those members count that have this stage before them.
            expected = [
                members if other.planned else members & still_to_run[lot.stage.id]
                for other, members in lots
            ]
            if lot.planned and any(members != routes for members in expected):
                member = next(m for m in lot.members if m.step.route is route)
                message = f"{member} is not with the rest of its lot"
                yield member.breaks("lot_members", message, member.start)
                break


def _run_of(load: Load) -> Run | None:
    start, period = load.first.start, load.machine.repeat
    for run in load.machine.runs or ():
        if start == run.start or (
            period and start > run.start and not (start - run.start) % period
        ):
            return run
    return None
