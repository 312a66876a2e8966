"""Carries a schedule over to a changed problem, moving only what no longer fits."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from drumline.engine.bounds import lower_bound
from drumline.engine.bounds.quick import quick_bound
from drumline.engine.construction import construct
from drumline.engine.drafting import rows_of
from drumline.engine.guide import Guide, Lot, Wish, lot_key, settled_lot
from drumline.engine.keeping import shifted
from drumline.engine.priorities import steps_left, urgency
from drumline.engine.search import troubled
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Figures, Operation, Schedule
from drumline.shop.workload import Workload

_STEPS_ALWAYS_REBUILT, _STEPS_EVER_REBUILT = 400, 1000
"""To escape trouble, old or new. For more, that takes too long, and is left to the search."""
_STEPS_BOUNDED = 600
"""For more, the full bound would be a quarter of a repair's time."""


def repair(workload: Workload, previous: Schedule, *, is_published: bool = True) -> Schedule:
    """Each step keeps its machine and start if it can, and otherwise goes later."""
    if is_published:
        mark_published(workload, previous)
    bound = (quick_bound if len(previous.operations) > _STEPS_BOUNDED else lower_bound)(workload)
    kept = shifted(workload, previous, rows_of(workload, previous), bound)
    kept = kept or _unchanged(workload, previous, bound)
    if kept:
        is_new = troubled(kept) - troubled(previous)
        most = _STEPS_EVER_REBUILT if is_new else _STEPS_ALWAYS_REBUILT
        if not troubled(kept) or len(kept.operations) > most:
            return kept
    guide = guide_from(workload, previous)
    choices = [*filter(None, [kept]), approve(workload, construct(workload, guide), bound)]
    if newly_troubled := troubled(choices[-1]) - troubled(previous):
        choices.append(approve(workload, construct(workload, led_by(guide, newly_troubled)), bound))
    # Better figures are no reason for a repair to move anything; less trouble is.
    return min(choices, key=lambda schedule: trouble_in(workload, schedule))


def mark_published(workload: Workload, schedule: Schedule) -> None:
    placed = {row.order for row in schedule.operations} - {e.order for e in schedule.unscheduled}
    for route in workload.routes:
        route.published |= route.id in placed


def led_by(guide: Guide, orders: Collection[str | None]) -> Guide:
    first = sorted(guide.lots, key=lambda lot: all(route.id not in orders for route in lot))
    return replace(guide, lots=first)


def trouble_in(workload: Workload, schedule: Schedule) -> tuple[int, int, int]:
    """Orders left out, limits broken, and the ticks by which deadlines and waits are missed."""
    missed = [v for v in schedule.violations if v.rule in ("deadline", "max_wait")]
    rows, excess = rows_of(workload, schedule) if missed else {}, 0
    steps = {(step.route.id, step.id): step for step in rows}
    for violation in missed:
        step = steps[violation.order or "", violation.step or ""]
        fed = rows.get(step.feeds) if step.feeds else None
        excess += max(0, (fed.start if fed else rows[step].end) - (violation.at or 0))
    return len(schedule.unscheduled), len(schedule.violations), excess


def _unchanged(workload: Workload, previous: Schedule, bound: Figures) -> Schedule | None:
    """The previous schedule, if the floor has kept to it."""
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
        return approve(workload, draft, bound)
    except InvalidScheduleError:
        return None


def guide_from(workload: Workload, schedule: Schedule) -> Guide:
    """The guide that builds a schedule again. New orders come last, into the gaps."""
    rows = rows_of(workload, schedule)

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
