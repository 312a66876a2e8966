"""Makes searchers by the names of their methods. Each loads its kernel only when asked for."""

from itertools import count
from typing import TYPE_CHECKING

from drumline.engine import compiling
from drumline.engine.drafting import Placements
from drumline.engine.guide import Guide
from drumline.engine.searchers.base import Maker, Searcher, Start
from drumline.engine.searchers.feeders import fed_lines, is_fed_line
from drumline.engine.searchers.scope import needs_construction
from drumline.engine.searchers.tail import has_tail
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

if TYPE_CHECKING:
    from drumline.engine.searchers.layout import Layout

_MANY_STEPS = 4000
_MANY_FEEDERS = 10
_OPENING_TURNS, _OPENING_MOVES = 50, 1000


class Searchers:
    """For one workload, whose tables it keeps from one search to the next."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._layout: Layout | None = None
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
        from drumline.engine.searchers.general import general_searchers

        layout = self._laid_out(starts[0].incumbent)
        return general_searchers(methods, starts, layout) if layout.routes else []

    def quick_opening(self) -> Placements | Guide | None:
        """A first schedule by a kernel, where construction would take longer than loading one."""
        workload, nothing = self._workload, Schedule(operations=())
        if is_fed_line(workload) and len(fed_lines(workload)[0]) >= _MANY_FEEDERS:
            return self._fed_opening(nothing) if compiling.is_compiled() else None
        if sum(len(route.steps) for route in workload.routes) < _MANY_STEPS:
            return None
        is_fresh = not (workload.problem.is_live or any(map(needs_construction, workload.routes)))
        if not (is_fresh and compiling.is_compiled()):
            return None
        from drumline.engine.searchers.general import opening_placements

        return opening_placements(self._laid_out(nothing))

    def _fed_opening(self, nothing: Schedule) -> Placements | Guide:
        start = Start(self._workload, nothing, self._workload.problem.objective[0], 0, 0)
        (searcher,) = self.make(["fed_line"], [start])
        for turn in range(_OPENING_TURNS):
            searcher.advance(_OPENING_MOVES, turn / _OPENING_TURNS)
        return searcher.proposal()

    def _laid_out(self, incumbent: Schedule) -> "Layout":
        from drumline.engine.searchers.layout import Layout

        self._layout = Layout(self._workload, incumbent, self._layout)
        return self._layout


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
