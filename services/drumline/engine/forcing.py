"""Falls back step by step when a placement fails: wishes go first, then what the past has cost."""

from collections.abc import Mapping

from drumline.engine.board import Board
from drumline.engine.guide import Lot, Wish
from drumline.engine.placement import BlockedError, Gate, Strictness, place
from drumline.shop.routes import Route, RouteStep


class RestartError(Exception):
    """These orders do not fit, and others were planned around them: begin again without them."""

    def __init__(self, reasons: dict[Route, str]) -> None:
        super().__init__()
        self.reasons = reasons


def is_reserved(board: Board, route: Route) -> bool:
    return bool(board.reserved) and any(step in board.reserved for step in route.steps)


def give_up(board: Board, route: Route, reason: str) -> None:
    """Leave an order out. If any of it is on the board and can be taken back, start again."""
    is_in_part = route.sublot or any(step in board.spots for step in route.steps)
    if route not in board.left_out and (
        is_reserved(board, route) or (is_in_part and not route.committed)
    ):
        raise RestartError({route: reason})
    board.leave_out(route, reason)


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
        if not all(route.committed for route in lot):
            has_deadline = any(route.order.deadline is not None for route in lot)
            if not (has_deadline and len(lot) == 1 and lot[0].published):
                raise
            place(board, lot, {}, Strictness.LATE, gate)
            return
        try:
            place(board, lot, {}, Strictness.EXCUSE_THE_PAST, gate)
        except BlockedError:
            place(board, lot, {}, Strictness.MACHINES_ONLY, gate)


def place_to_the_end(board: Board, route: Route, wishes: Mapping[RouteStep, Wish]) -> None:
    """Place what follows a line, unless another line comes, which places its own feeders."""
    if all(step in board.spots for step in route.steps if step.stage.is_line):
        place_somehow(board, (route,), wishes)
