"""Turns the spots that a search has chosen into a checked schedule."""

from collections.abc import Mapping
from typing import NamedTuple

from drumline.engine.board import Board, Spot
from drumline.engine.timeline import Booking
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Schedule
from drumline.shop.workload import Workload


class Placement(NamedTuple):
    machine: str | None
    start: int
    end: int
    extra: int = 0


Placements = Mapping[RouteStep, Placement]


def rows_of(workload: Workload, schedule: Schedule) -> dict[RouteStep, Operation]:
    listed = {(row.order, row.step): row for row in schedule.operations}
    return {
        step: row
        for route in workload.routes
        for step in route.steps
        if (row := listed.get((route.id, step.id)))
    }


def placements_of(workload: Workload, schedule: Schedule) -> dict[RouteStep, Placement]:
    rows = rows_of(workload, schedule).items()
    return {step: Placement(row.machine, row.start, row.end, row.extra) for step, row in rows}


def lay_out(board: Board, placements: Placements, *, holds: bool) -> None:
    """Book the placements as they are. Without `holds`, tools and buffers are not followed."""
    loads: dict[tuple[str | None, int, int], Booking] = {}
    for name, oven in board.machines.items():
        if load := oven.just_started:
            loads[name, load.start, load.end] = load
    routes: set[Route] = set()
    for step, (machine, start, end, extra) in sorted(placements.items(), key=lambda p: p[1][1:]):
        timeline, booking = board.machines.get(machine or ""), None
        if timeline and step.history:
            # Filler may have made a running step longer.
            timeline.free_at = max(timeline.free_at, end if extra else 0)
        elif timeline and (step.stage.kind != "discrete" or end > start):
            booking = loads.setdefault((machine, start, end), Booking(start, end, step.family))
            booking.volume += board.volume(step, extra)
            if not booking.booked:
                board.open_booking(timeline, booking)
        board.spots[step] = spot = Spot(timeline, start, end, booking, extra)
        if holds:
            board.hold_step_tools(step, spot)
            routes.add(step.route)
    for route in routes:
        board.hold_all_of(route)


def draft_from(workload: Workload, placements: Placements, earlier: Schedule | None) -> Schedule:
    """Lines, and the reasons for orders that are still left out, come from the earlier schedule."""
    board = Board(workload)
    lay_out(board, placements, holds=False)
    reasons = {entry.order: entry.reason for entry in earlier.unscheduled} if earlier else {}
    for route in workload.routes:
        if route.id in reasons and (route.committed or route.steps[-1] not in placements):
            board.left_out[route] = reasons[route.id]
    board.line_starts = {line.stage: line.start for line in earlier.lines} if earlier else {}
    return board.draft()
