"""Carries a schedule over to a changed problem, moving only what no longer fits."""

from collections import defaultdict
from dataclasses import replace

from drumline.engine.bounds import lower_bound
from drumline.engine.guide import Guide, Lot, Wish, lot_key, settled_lot
from drumline.engine.priorities import steps_left, urgency
from drumline.engine.search import Search, merit, troubled
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Schedule
from drumline.shop.workload import Workload


def repair(workload: Workload, previous: Schedule) -> Schedule:
    """Each step keeps its machine and start if it can, and otherwise goes later."""
    unchanged = _unchanged(workload, previous)
    if unchanged and not troubled(unchanged):
        return unchanged
    search, guide = Search(workload), guide_from(workload, previous)
    search.attempt(guide)
    choices = [*filter(None, [unchanged]), search.best.schedule]
    if newly_troubled := troubled(search.best.schedule) - troubled(previous):
        first = sorted(guide.lots, key=lambda lot: all(r.id not in newly_troubled for r in lot))
        search.attempt(replace(guide, lots=first))
        choices.append(search.best.schedule)
    # Better figures are no reason for a repair to move anything; fewer orders in trouble are.
    return min(choices, key=lambda schedule: merit(schedule)[:2])


def _unchanged(workload: Workload, previous: Schedule) -> Schedule | None:
    """The previous schedule, if the floor has kept to it and it breaks no limit."""
    states = {
        (step.route.id, step.id): "done" if step.history.done else "running"
        for step in workload.steps()
        if step.history
    }
    rows = tuple(
        row
        if (state := states.get((row.order, row.step), "planned")) == row.state
        else row.model_copy(update={"state": state})
        for row in previous.operations
    )
    draft = Schedule(
        status="partial" if previous.unscheduled else "feasible",
        operations=rows,
        lines=previous.lines,
        unscheduled=previous.unscheduled,
    )
    try:
        schedule = approve(workload, draft, lower_bound(workload))
    except InvalidScheduleError:
        return None
    return None if schedule.violations else schedule


def guide_from(workload: Workload, schedule: Schedule) -> Guide:
    """The guide that builds a schedule again. New orders come last, into the gaps."""
    listed = {(row.order, row.step): row for row in schedule.operations}
    rows = {s: row for s in workload.steps() if (row := listed.get((s.route.id, s.id)))}

    def place_in_line(route: Route) -> tuple[float, ...]:
        starts = [rows[step].start for step in route.steps if step in rows and not step.history]
        on_line = [rows[step].start for step in route.steps if step in rows and step.stage.is_line]
        return (steps_left(route), min(on_line or starts, default=FOREVER), *urgency(route))

    groups: dict[object, list[Route]] = defaultdict(list)
    for route in sorted(workload.routes, key=place_in_line):
        loads = (rows[s].load for s in route.steps if s in rows and s.stage.kind == "lot")
        key, settled = lot_key(route), settled_lot(route)
        load = settled or next(loads, None)
        groups[(key, load, route.started, route.committed) if key and load else route].append(route)
    return Guide(
        _longest_member_first([tuple(group) for group in groups.values()], rows),
        {step: Wish(row.machine, row.start, row.extra) for step, row in rows.items()},
        {line.stage: line.start for line in schedule.lines},
    )


def _longest_member_first(lots: list[Lot], rows: dict[RouteStep, Operation]) -> list[Lot]:
    """A load never grows once it is booked, so the member that sets its length must open it."""
    opener: dict[str, tuple[int, Lot]] = {}
    loads_of: dict[Lot, list[tuple[str, int]]] = defaultdict(list)
    for lot in lots:
        for step in (step for route in lot for step in route.steps):
            row = rows.get(step)
            if row and row.load and step.stage.kind == "batch" and not step.history:
                work = step.work(row.machine, row.extra)
                loads_of[lot].append((row.load, work))
                if row.load not in opener or work > opener[row.load][0]:
                    opener[row.load] = (work, lot)
    ordered: dict[Lot, None] = {}
    for lot in lots:
        path = [lot]
        while path:
            longer = [
                opener[load][1] for load, work in loads_of[path[-1]] if opener[load][0] > work
            ]
            first = next((x for x in longer if x not in ordered and x not in path), None)
            if first:
                path.append(first)
            else:
                ordered[path.pop()] = None
    return list(ordered)
