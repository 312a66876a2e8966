"""Makes searchers by the names of their methods. Each loads its kernel only when asked for."""

from itertools import count
from typing import TYPE_CHECKING

from drumline.engine import compiling
from drumline.engine.searchers.base import Maker, Proposal, Searcher, Start
from drumline.engine.searchers.feeders import is_fed_line
from drumline.engine.searchers.scope import is_on_a_line, is_pinned_in_time
from drumline.engine.searchers.tail import has_tail
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

if TYPE_CHECKING:
    from drumline.engine.searchers.layout import Layout

_MANY_STEPS = 4000
_MANY_FEEDERS, _MANY_ON_LINES = 10, 40
_OPENING_TURNS, _MOVES_OF_A_FLUID, _ORDERS_FED_IN_A_TURN = 50, 1000, 3000
_PIECES_LIKE_AN_ORDER = 100


class Searchers:
    """For one workload, whose tables it keeps from one search to the next."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._layouts: dict[bool, Layout] = {}
        self._line_turns = count()

    def make(self, methods: list[str], starts: list[Start]) -> list[Searcher]:
        """None, if the method finds nothing that it could move."""
        if methods[0] in ("permutation", "flow") and not has_tail(
            self._workload, starts[0].incumbent
        ):
            return []
        if methods[0] == "fed_line":
            from drumline.engine.searchers.fed_line import FedLineSearcher

            turn = next(self._line_turns)
            return [FedLineSearcher(start, turn) for start in starts]
        if accelerator := _accelerator(methods[0]):
            return [accelerator(start) for start in starts]
        if methods[0] == "feeding":
            from drumline.engine.searchers.feeding import feeding_searchers

            return feeding_searchers(starts, self._laid_out(starts[0].incumbent, moves_lines=True))
        from drumline.engine.searchers.general import general_searchers

        layout = self._laid_out(starts[0].incumbent)
        return general_searchers(methods, starts, layout) if layout.routes else []

    def quick_opening(self) -> Proposal | None:
        """A first schedule by a kernel, where construction would take longer than loading one."""
        workload, nothing = self._workload, Schedule(operations=())
        on_lines = sum(map(is_on_a_line, workload.routes))
        if on_lines >= _MANY_FEEDERS and is_fed_line(workload):
            return self._sketch("fed_line", _MOVES_OF_A_FLUID) if compiling.is_compiled() else None
        is_large = sum(len(route.steps) for route in workload.routes) >= _MANY_STEPS
        if not (is_large or on_lines >= _MANY_ON_LINES):
            return None
        is_fresh = not (workload.problem.is_live or any(map(is_pinned_in_time, workload.routes)))
        if not (is_fresh and compiling.is_compiled()):
            return None
        if on_lines:
            # Near an empty slot or a limit, each move follows the pieces one by one.
            pieces = sum(step.route.quantity for step in workload.steps() if step.stage.is_line)
            size = max(len(workload.routes), pieces // _PIECES_LIKE_AN_ORDER)
            return self._sketch("feeding", _ORDERS_FED_IN_A_TURN // size)
        from drumline.engine.searchers.general import opening_placements

        return opening_placements(self._laid_out(nothing))

    def _sketch(self, method: str, moves: int) -> Proposal:
        workload, nothing = self._workload, Schedule(operations=())
        (searcher,) = self.make(
            [method], [Start(workload, nothing, workload.problem.objective[0], 0, 0)]
        )
        for turn in range(_OPENING_TURNS):
            searcher.advance(moves, turn / _OPENING_TURNS)
        return searcher.proposal()

    def _laid_out(self, incumbent: Schedule, *, moves_lines: bool = False) -> "Layout":
        from drumline.engine.searchers.layout import Layout

        earlier = self._layouts.get(moves_lines)
        layout = Layout(self._workload, incumbent, earlier, moves_lines=moves_lines)
        self._layouts[moves_lines] = layout
        return layout


def _accelerator(method: str) -> Maker | None:
    if method == "permutation":
        from drumline.engine.searchers.permutation import PermutationSearcher

        return PermutationSearcher
    if method == "flow":
        from drumline.engine.searchers.flow import FlowSearcher

        return FlowSearcher
    if method == "stagewise":
        from drumline.engine.searchers.stagewise import StagewiseSearcher

        return StagewiseSearcher
    if method == "job_shop":
        from drumline.engine.searchers.job_shop import JobShopSearcher

        return JobShopSearcher
    return None
