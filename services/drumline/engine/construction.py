"""Builds a schedule from a guide: work in progress first, then the lines, then all other orders."""

from collections import defaultdict, deque
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse, pairwise

from drumline.engine.board import Board
from drumline.engine.feeding import feed_line
from drumline.engine.forcing import (
    RestartError,
    give_up,
    is_reserved,
    place_somehow,
    place_strictly,
)
from drumline.engine.guide import Guide, Lot, Wish
from drumline.engine.pins import reserve_pins
from drumline.engine.placement import BlockedError
from drumline.engine.reasons import contradiction
from drumline.shop.plant import Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_ORDERS_LOOKED_BACK = 40


def construct(workload: Workload, guide: Guide) -> Schedule:
    """A draft in which every order is either placed or listed with its reason."""
    board = Board(workload)
    hopeless = {r.id: why for r in workload.routes if not r.committed and (why := contradiction(r))}
    # An order in progress first loses its pins, and only then the rest of its route.
    unpinned: set[Route] = set()
    stuck: dict[Route, str] = {}
    while True:
        try:
            for route in workload.routes:
                if reason := hopeless.get(route.id) or stuck.get(route):
                    board.leave_out(route, reason)
            if conflicts := reserve_pins(board, unpinned):
                raise RestartError(conflicts)
            _fill(board, guide)
            return board.draft()
        except RestartError as restart:
            for route, reason in restart.reasons.items():
                if not route.committed:
                    hopeless[route.id] = reason
                elif route in unpinned:
                    stuck[route] = reason
                unpinned.add(route)
            board.roll_back(0)


def fill_gaps(board: Board, routes: list[Route]) -> None:
    """Add orders that pass no line and have no pinned time. Each is placed or left out."""
    recent: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_ORDERS_LOOKED_BACK))
    for route in routes:
        if reason := not route.committed and contradiction(route):
            board.leave_out(route, reason)
            continue
        # Far more gaps lie behind the last few orders than could be tried, and few would fit.
        starts = recent[route.steps[0].stage.id]
        wish = Wish(None, min(starts) if len(starts) == starts.maxlen else None)
        _place_or_split(board, (route,), Guide([], dict.fromkeys(route.steps, wish)))
        if spot := board.spots.get(route.steps[0]):
            starts.append(spot.start)


def _fill(board: Board, guide: Guide) -> None:
    lots = [
        kept for lot in guide.lots if (kept := tuple(r for r in lot if r not in board.left_out))
    ]
    off_line = [lot for lot in lots if not _line_steps(board, lot[0])]
    _resume(board, [lot for lot in off_line if lot[0].started], guide)
    waiting = [lot for lot in off_line if not lot[0].started]
    is_bound = {lot: lot[0].committed or is_reserved(board, lot[0]) for lot in waiting}
    for lot in filter(is_bound.get, waiting):
        _place_or_split(board, lot, guide)
    routes = [route for lot in guide.lots for route in lot]
    for stage in _lines_in_order(board, routes):
        steps = [
            step
            for route in sorted(routes, key=lambda route: not route.committed)
            for step in route.steps
            if step.stage is stage and board.workload.is_on_line(step)
            if route.started or route not in board.left_out
        ]
        if steps:
            feed_line(board, stage, steps, guide)
    for lot in filterfalse(is_bound.get, waiting):
        _place_or_split(board, lot, guide)


def _resume(board: Board, lots: list[Lot], guide: Guide) -> None:
    """An order may be blocked by what another still holds, so those that fail go round again."""
    while lots:
        blocked = []
        for lot in lots:
            try:
                place_strictly(board, lot, guide.wishes)
            except BlockedError:
                blocked.append(lot)
        if len(blocked) == len(lots):
            for lot in blocked:
                _place_or_split(board, lot, guide)
            return
        lots = blocked


def _place_or_split(board: Board, lot: Lot, guide: Guide) -> None:
    try:
        place_somehow(board, lot, guide.wishes)
    except BlockedError as blocked:
        if pinned := [route for route in lot if is_reserved(board, route)]:
            raise RestartError({pinned[-1]: str(blocked)}) from None
        if len(lot) == 1:
            give_up(board, lot[0], str(blocked))
        if len(lot) > 1:
            _place_or_split(board, lot[: len(lot) // 2], guide)
            _place_or_split(board, lot[len(lot) // 2 :], guide)


def _line_steps(board: Board, route: Route) -> list[RouteStep]:
    return [step for step in route.steps if step.stage.is_line and step not in board.spots]


def _lines_in_order(board: Board, routes: list[Route]) -> list[Stage]:
    lines = {stage.id: stage for stage in board.workload.problem.stages if stage.is_line}
    sorter = TopologicalSorter[str](dict.fromkeys(lines, ()))
    for route in routes if len(lines) > 1 else ():
        for earlier, later in pairwise(_line_steps(board, route)):
            sorter.add(later.stage.id, earlier.stage.id)
    try:
        return [lines[name] for name in sorter.static_order()]
    except CycleError:
        return list(lines.values())
