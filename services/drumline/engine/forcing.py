"""Falls back step by step when a placement fails: wishes go first, then what the past has cost."""

from collections.abc import Mapping

from drumline.engine.board import Board
from drumline.engine.guide import Lot, Wish
from drumline.engine.placement import BlockedError, Gate, Strictness, place
from drumline.shop.routes import Route, RouteStep


def place_strictly(
    board: Board, lot: Lot, wishes: Mapping[RouteStep, Wish], gate: Gate | None = None
) -> None:
    try:
        place(board, lot, wishes, gate=gate)
    except BlockedError:
        if not any(step in wishes for route in lot for step in route.steps):
            raise
        place(board, lot, {}, gate=gate)


def place_somehow(
    board: Board, lot: Lot, wishes: Mapping[RouteStep, Wish], gate: Gate | None = None
) -> None:
    """Orders that have started may break limits, which the checker then names."""
    try:
        place_strictly(board, lot, wishes, gate)
    except BlockedError:
        if not all(route.started for route in lot):
            raise
        try:
            place(board, lot, {}, Strictness.EXCUSE_THE_PAST, gate)
        except BlockedError:
            place(board, lot, {}, Strictness.MACHINES_ONLY, gate)


def place_to_the_end(board: Board, route: Route, wishes: Mapping[RouteStep, Wish]) -> None:
    """Place what follows a line, unless another line comes, which places its own feeders."""
    if all(step in board.spots for step in route.steps if step.stage.is_line):
        place_somehow(board, (route,), wishes)
