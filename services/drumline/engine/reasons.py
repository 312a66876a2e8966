"""Why an order cannot be placed, in a planner's words."""

from drumline.engine.board import Board
from drumline.engine.slots import Job
from drumline.shop.fields import FOREVER, exact, plain
from drumline.shop.routes import Route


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


def why_no_spot(board: Board, job: Job) -> str:
    step = job.steps[0]
    if not job.options:
        machines = [m for m in job.stage.machines if step.runs_on(m.id)]
        largest = max(machine.capacity or 0 for machine in machines)
        volume = plain(step.route.size * step.route.quantity)
        return f"it takes {volume}, and the largest machine for {step.id} holds {largest}"
    for tool, copies in job.tools.items():
        if board.tools[tool].full_until(FOREVER - 1, FOREVER, copies):
            return f"{step.id} needs {tool}, and no copy of it comes free"
    working = [o.timeline for o in job.options if not o.timeline.is_down(FOREVER - 1, FOREVER)]
    if not working:
        names = ", ".join(option.timeline.id for option in job.options)
        return f"every machine for {step.id} is down with no known end: {names}"
    if all(timeline.machine.runs for timeline in working):
        return f"no oven for {step.id} has a free run of recipe {job.family} that is long enough"
    return f"{step.id} would end after the last tick, {FOREVER}"
