"""Bounds for a continuous line and the stage that feeds it."""

import math

from drumline.engine.bounds.outlook import Outlook, Task, slots_span
from drumline.engine.bounds.setups import least_setups
from drumline.shop.hours import ALWAYS_OPEN
from drumline.shop.plant import Stage


def line_end(outlook: Outlook, line: Stage) -> int:
    """Each piece needs a slot of its own, and the last feeder still has its work before it."""
    tasks = outlook.tasks[line.id]
    first, tail = min(task.start for task in tasks), min(task.tail for task in tasks)
    end = first + slots_span(line, _pieces(tasks)) + (line.cycle or 0) + tail
    if feeders := _steady_feeders(outlook, line):
        rest = min(task.work + task.tail for task in feeders)
        end = max(end, _last_feeder_start(outlook, line, feeders) + rest)
    return end


def least_filler(outlook: Outlook, line: Stage) -> int:
    """Every slot before the last feeder's end needs a piece, and so does one more."""
    if not (line.filler and (feeders := _steady_feeders(outlook, line))):
        return 0
    end = _last_feeder_start(outlook, line, feeders) + min(task.work for task in feeders)
    slots = (end - 1 - (line.start_by or 0)) * len(line.machines) // (line.cycle or 1) + 1
    return max(0, slots + 1 - _pieces(outlook.tasks[line.id]))


def _pieces(tasks: list[Task]) -> int:
    return sum(task.step.route.quantity for task in tasks)


def _steady_feeders(outlook: Outlook, line: Stage) -> list[Task]:
    """The feeders of a hot line that never stops, if one discrete stage makes all its pieces."""
    hours = outlook.workload.shifts.hours
    stops = any(lane.unavailable or hours(lane.id) is not ALWAYS_OPEN for lane in line.machines)
    if stops or line.start_by is None or outlook.problem.is_live:
        return []
    feeders = [task.step.feeders[0] for task in outlook.tasks[line.id]]
    if len({step.stage.id for step in feeders}) != 1 or feeders[0].stage.kind != "discrete":
        return []
    wanted = set(feeders)
    return [task for task in outlook.tasks[feeders[0].stage.id] if task.step in wanted]


def _last_feeder_start(outlook: Outlook, line: Stage, feeders: list[Task]) -> int:
    """By then all setups are done, while the line has been kept fed.

    Take the tick u just before that feeder can finish a piece. With g machines at p ticks a piece
    and S ticks of setup, at most (g u - (p - 1) - S) / p pieces are made by u. A line of h lanes
    and cycle c that is hot by b has had at least ((u - b) h + gcd(h, c)) / c slots by u, and more
    pieces follow, so all those slots were filled. Solve for u.
    """
    stage, lanes, cycle = feeders[0].step.stage, len(line.machines), line.cycle or 1
    machines = len({name for task in feeders for name in task.works})
    pace = min((task.step.per_piece(name) for task in feeders for name in task.works), default=0)
    surplus = cycle * machines - pace * lanes
    if not pace or surplus <= 0:
        return 0
    lost = least_setups(outlook, stage, feeders, machines) + pace - 1
    needed = cycle * lost + pace * (math.gcd(lanes, cycle) - (line.start_by or 0) * lanes)
    return max(0, -(-needed // surplus) - (pace - 1))
