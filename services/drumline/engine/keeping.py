"""The repair that keeps the order of work: shift what was planned, and put the new into gaps."""

from contextlib import suppress
from dataclasses import replace
from heapq import nsmallest

from drumline.engine.board import Board
from drumline.engine.construction import fill_gaps
from drumline.engine.forcing import RestartError
from drumline.engine.priorities import urgency
from drumline.engine.search import troubled
from drumline.engine.shifting import StuckError, can_shift, shift_onto
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Figures, Operation, Schedule
from drumline.shop.workload import Workload

Rows = dict[RouteStep, Operation]

_NEXT_ORDERS = 30


def shifted(workload: Workload, previous: Schedule, rows: Rows, bound: Figures) -> Schedule | None:
    """A checked schedule, or None if something must change its turn. `rows` are the previous."""
    if not can_shift(workload):
        return None
    is_any_down = _is_any_machine_down(workload)
    is_same_work = (
        len(previous.operations) == len(rows) == sum(len(r.steps) for r in workload.routes)
    )
    with suppress(StuckError, InvalidScheduleError):
        if (
            is_same_work
            and not previous.unscheduled
            and (near := _near(workload, rows, is_any_down))
        ):
            schedule = approve(workload, Schedule.model_construct(operations=near), bound)
            # A limit that it breaks may be one that the orders further off could have kept.
            if troubled(schedule) <= troubled(previous):
                return schedule
    # Another machine can mean other setups and times, with which the limits chase each other.
    for may_reroute in (True, False) if is_any_down else (False,):
        with suppress(StuckError):
            return _whole(Board(workload), rows, bound, may_reroute)
    return None


def _near(workload: Workload, rows: Rows, may_reroute: bool) -> tuple[Operation, ...] | None:
    """Most of the floor's reports disturb only the next few orders, so those are tried alone."""
    waiting = (route for route in workload.routes if not route.started)
    firsts = {route: min([rows[step].start for step in route.steps]) for route in waiting}
    if len(firsts) < 3 * _NEXT_ORDERS:
        return None
    limit = nsmallest(_NEXT_ORDERS, firsts.values())[-1]
    routes = [route for route in workload.routes if route.started or firsts[route] < limit]
    board = Board(replace(workload, routes=routes))
    planned = {step: rows[step] for step in board.workload.steps() if step.history is None}
    if board.left_out or not all(_suits(board, step, row) for step, row in planned.items()):
        return None
    shift_onto(board, planned, may_reroute=may_reroute)
    merged = dict(rows)
    for step, row in zip(board.workload.steps(), board.draft(rows).operations, strict=True):
        old = rows[step]
        if (
            step.history is None
            and row.end > limit
            and (row.machine, row.start) != (old.machine, old.start)
        ):
            return None
        # From the limit on, neighbours and load mates are missing here, so the old rows are right.
        if step.history or old.start < limit:
            merged[step] = row
    return tuple(merged.values())


def _whole(board: Board, rows: Rows, bound: Figures, may_reroute: bool) -> Schedule | None:
    workload, lacking, kept = board.workload, [], Rows()
    for route in workload.routes:
        if route in board.left_out:
            continue
        own = [step for step in route.steps if step.history is None]
        suited = {s: row for s in own if (row := rows.get(s)) and _suits(board, s, row)}
        if len(suited) == len(own):
            kept |= suited
        elif any(step.pin and step.pin.start is not None for step in own):
            return None
        else:
            lacking.append(route)
    try:
        shift_onto(board, kept, may_reroute=may_reroute)
        if lacking:
            board.hold_for_good(dict.fromkeys(step.route for step in kept))
            fill_gaps(board, sorted(lacking, key=urgency))
        # Work in progress has the first claim to any place, so the gaps are not good enough.
        if any(route.started and route not in board.left_out for route in lacking):
            return None
        return approve(workload, board.draft(rows), bound)
    except (RestartError, InvalidScheduleError):
        return None


def _is_any_machine_down(workload: Workload) -> bool:
    stops = (stop for s in workload.problem.stages for m in s.machines for stop in m.unavailable)
    return any(start <= workload.problem.now < end for start, end in stops)


def _suits(board: Board, step: RouteStep, row: Operation) -> bool:
    if pin := step.pin:
        is_elsewhen = pin.start not in (None, row.start) and (pin.start or 0) >= board.now
        if is_elsewhen or pin.machine not in (None, row.machine):
            return False
    machine = board.machines.get(row.machine or "")
    return machine is not None and machine.stage is step.stage and step.spec.runs_on(machine.id)
