"""Why an order cannot be placed, in a planner's words."""

from drumline.engine.board import Board
from drumline.engine.slots import Job, Option
from drumline.shop.fields import FOREVER, exact, plain
from drumline.shop.hours import YEARS_AHEAD
from drumline.shop.routes import Route, RouteStep


def contradiction(route: Route) -> str | None:
    """A conflict between an order's own rules, which no amount of shifting can settle."""
    for step in route.steps:
        rest, limit = step.spec.min_wait, step.max_wait
        if step.feeds is None:
            continue
        if limit is not None and rest > limit:
            return f"after {step.id}, the min_wait of {rest} is longer than the max_wait of {limit}"
        stage = step.feeds.stage
        room = stage.buffer.capacity if stage.buffer else None
        volume = route.size * (1 if stage.is_line else route.quantity)
        if rest and room is not None and volume > exact(room):
            return (
                f"the output of {step.id} takes {plain(volume)} and has a min_wait of {rest}, "
                f"but the buffer of {stage.id} holds {room}"
            )
    return None


def too_late(board: Board, end: int, deadline: int) -> str:
    show = board.workload.problem.clock.show
    return f"it would end at {show(end)}, after its deadline of {show(deadline)}"


def pinned(board: Board, step: RouteStep) -> str:
    assert step.pin is not None
    start, machine = step.pin.start, step.pin.machine
    when = "" if start is None else f" at {board.workload.problem.clock.show(start)}"
    return f"{step.id} is pinned{f' to {machine}' if machine else ''}{when}"


def why_not_reserved(board: Board, job: Job, start: int) -> str:
    """Why a step cannot start at the tick that it is pinned to."""
    if not job.options:
        return why_no_spot(board, job, "")
    causes = (_why_not_at(board, job, option, start) for option in job.options)
    return f"{pinned(board, job.steps[0])}, but {' and '.join(dict.fromkeys(causes))}"


def why_no_spot(board: Board, job: Job, conflict: str) -> str:
    """`conflict` is what has pushed the job later, if anything has."""
    step = job.steps[0]
    if job.reserved:
        return f"{pinned(board, step)}, but {conflict or 'its parts cannot be ready by then'}"
    cause = _lasting_cause(board, job) or conflict or _lack_of_time(board, job)
    return f"{pinned(board, step)}, but {cause}" if step.pin and job.pinned_to else cause


def _why_not_at(board: Board, job: Job, option: Option, start: int) -> str:
    timeline, need = option.timeline, option.need
    if start < job.release:
        return "the order is not yet released then"
    if timeline.is_down(start, max(start + 1, min(need.end(start), FOREVER))):
        return f"{timeline.id} is down then"
    if not need.hours.is_open(start):
        return f"{timeline.id} is off shift then"
    if need.first_start(start) != start:
        return "it may not pause, and would run past the end of the shift"
    for tool, copies in job.tools.items():
        if board.tools[tool].full_until(start, need.end(start) + board.turnarounds[tool], copies):
            return f"no copy of {tool} is free then"
    if timeline.machine.runs:
        return f"{timeline.id} has no run of recipe {job.family} with room for it then"
    return f"{timeline.id} is taken then, or has no time for the setup"


def _lasting_cause(board: Board, job: Job) -> str | None:
    step = job.steps[0]
    if not job.options:
        machines = [m for m in job.stage.machines if step.runs_on(m.id) and job.pinned_to <= {m.id}]
        largest = max((machine.capacity or 0 for machine in machines), default=0)
        volume = plain(step.route.size * step.route.quantity)
        return f"it takes {volume}, and the largest machine for {step.id} holds {largest}"
    for tool, copies in job.tools.items():
        if board.tools[tool].full_until(FOREVER - 1, FOREVER, copies):
            return f"{step.id} needs {tool}, and no copy of it comes free"
    working = [o for o in job.options if not o.timeline.is_down(FOREVER - 1, FOREVER)]
    if not working:
        names = ", ".join(option.timeline.id for option in job.options)
        return f"every machine for {step.id} is down with no known end: {names}"
    needs = [option.need for option in working]
    if all(need.hours.first_stretch(board.now, 1) >= FOREVER for need in needs):
        return f"no whole tick lies in a shift that the machines and tools of {step.id} share"
    if all(need.first_start(board.now) >= FOREVER for need in needs):
        work = min(need.work for need in needs)
        return f"{step.id} may not pause, and no shift is long enough for its {work} ticks"
    return None


def _lack_of_time(board: Board, job: Job) -> str:
    step = job.steps[0]
    if all(option.timeline.machine.runs for option in job.options):
        return f"no oven for {step.id} has a free run of recipe {job.family} that is long enough"
    if any(option.timeline.has_setup_tools for option in job.options):
        return f"the setup for {step.id} needs a tool that does not come free"
    if board.workload.shifts.exist:
        return f"{step.id} would end beyond the calendars, which reach {YEARS_AHEAD} years ahead"
    return f"{step.id} would end after the last tick, {FOREVER}"
