"""Notices planned starts that do not come, and remembers them as the plan slides on."""

from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Move, Operation, Version
from drumline.shop.workload import Workload


def overdue_starts(workload: Workload, published: Version | None) -> tuple[Move, ...]:
    """A step that waits for its parts, machine or tools is late through no fault of its own."""
    if published is None:
        return ()
    now, known = workload.problem.now, {(m.order, m.step): m for m in published.overdue}
    rows = {
        (row.order, row.step): row
        for row in published.operations
        if row.start < now or (known and (row.order, row.step) in known)
        if row.state == "planned" and row.machine and row.end > row.start
    }
    if not rows:
        return ()
    orders, free, first = {order for order, _ in rows}, _free_since(workload), dict[str, int]()
    steps = (step for route in workload.routes if route.id in orders for step in route.steps)
    waiting = [
        (s, rows[key]) for s in steps if (key := (s.route.id, s.id)) in rows and not s.history
    ]
    found = []
    for step, row in sorted(waiting, key=lambda pair: pair[1].start):
        earlier = known.get((row.order, row.step))
        since = _could_start_since(workload, step, row, free)
        # Only a machine's next load is overdue. The rest wait behind it.
        if since < now and first.setdefault(row.machine or "", row.start) == row.start:
            since = max(since, earlier.from_start if earlier else row.start)
            found.append(
                Move(order=row.order, step=row.step, from_machine=row.machine, from_start=since)
            )
    return tuple(found)


def _free_since(workload: Workload) -> dict[str, int]:
    free: dict[str, int] = {}
    started = (step for route in workload.routes if route.started for step in route.steps)
    for step in started:
        if (history := step.history) and history.machine:
            end = history.end if history.done else workload.problem.now
            free[history.machine.id] = max(end, free.get(history.machine.id, 0))
    return free


def _could_start_since(
    workload: Workload, step: RouteStep, row: Operation, free: dict[str, int]
) -> int:
    now, machine = workload.problem.now, step.stage.machine(row.machine)
    if machine is None or not all(f.history and f.history.done for f in step.feeders):
        return now
    if _lacks_a_tool(workload, step):
        return now
    pinned = (step.pin.start or 0) if step.pin else 0
    ready = [f.history.end + f.spec.min_wait for f in step.feeders if f.history]
    back = [min(end, now) for start, end in machine.unavailable if start <= now]
    return max(free.get(machine.id, 0), step.route.order.release, pinned, *ready, *back)


def _lacks_a_tool(workload: Workload, step: RouteStep) -> bool:
    """Every copy of one that it has yet to fetch is out."""
    now, needed = workload.problem.now, step.spec.tools
    needed += () if step.route.started else step.route.tools
    return any(
        sum(copies for start, end, copies in tool.absences() if start <= now < end) >= tool.count
        for tool in workload.problem.tools
        if tool.id in needed
    )
