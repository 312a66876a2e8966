"""Reserves the spots of steps that are pinned to a time, before anything else can take them."""

from collections import defaultdict

from drumline.engine.board import Board
from drumline.engine.guide import lot_key, settled_lot
from drumline.engine.reasons import why_not_reserved
from drumline.engine.slots import Job, book, spots_on
from drumline.shop.routes import Route, RouteStep


def reserve_pins(board: Board, let_go: set[Route]) -> dict[Route, str]:
    """Returns the conflicts. A pin whose time has passed is not one: its step goes when it can."""
    groups: dict[tuple[int, object], list[RouteStep]] = defaultdict(list)
    for step in board.workload.steps():
        route, start = step.route, step.pin.start if step.pin else None
        if start is None or start < board.now or step.history or route in let_go:
            continue
        if route not in board.left_out:
            shares_lot = step.stage.kind == "lot" and lot_key(route)
            key = (
                (lot_key(route), settled_lot(route), route.committed, route.started, step.stage.id)
                if shares_lot
                else step
            )
            groups[start, key].append(step)
    jobs = [(start, Job(board, steps, {})) for (start, _), steps in groups.items()]
    conflicts = {}
    for start, job in sorted(jobs, key=lambda entry: (entry[0], *_turn(entry[1]))):
        spots = (s for option in job.options for s in spots_on(board, job, option, job.release))
        job.min_start = start
        if spot := next((spot for spot in spots if spot.start == start), None):
            book(board, job, spot)
            for step in job.steps:
                board.put(board.reserved, step, spot)
                board.hold_step_tools(step, spot)
        else:
            conflicts[job.steps[-1].route] = why_not_reserved(board, job, start)
    return conflicts


def _turn(job: Job) -> tuple[int, int]:
    """Those with the least choice go first. A load's longest member must be the one to open it."""
    work = max((option.need.work for option in job.options), default=0)
    return len(job.options), -work if job.stage.kind == "batch" else work
