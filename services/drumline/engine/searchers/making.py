"""Makes a searcher by the name of its method. Each loads its kernel only when it is asked for."""

from drumline.engine import compiling
from drumline.engine.drafting import Placements
from drumline.engine.guide import Guide
from drumline.engine.searchers.base import Searcher, Start
from drumline.engine.searchers.scope import needs_construction
from drumline.engine.searchers.structure import is_fed_line
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_MANY_STEPS = 4000
_MANY_FEEDERS = 10
_OPENING_TURNS, _OPENING_MOVES = 50, 1000


def make_searchers(methods: list[str], starts: list[Start]) -> list[Searcher]:
    """Fewer than asked for, or none, if a method finds nothing that it could move."""
    if methods[0] == "permutation":
        from drumline.engine.searchers.permutation import PermutationSearcher

        return [PermutationSearcher(start) for start in starts]
    if methods[0] == "flow":
        from drumline.engine.searchers.flow import FlowSearcher

        return [FlowSearcher(start) for start in starts]
    if methods[0] == "stagewise":
        from drumline.engine.searchers.stagewise import StagewiseSearcher

        return [StagewiseSearcher(start) for start in starts]
    if methods[0] == "job_shop":
        from drumline.engine.searchers.job_shop import JobShopSearcher

        return [JobShopSearcher(start) for start in starts]
    if methods[0] == "fed_line":
        from drumline.engine.searchers.fed_line import FedLineSearcher

        return [FedLineSearcher(start) for start in starts]
    from drumline.engine.searchers.general import general_searchers

    return general_searchers(methods, starts)


def quick_opening(workload: Workload) -> Placements | Guide | None:
    """A first schedule by a kernel, where construction would take longer than loading one."""
    if len(workload.routes) >= _MANY_FEEDERS and is_fed_line(workload) and compiling.is_compiled():
        start = Start(workload, Schedule(operations=()), workload.problem.objective[0], 0, 0)
        (searcher,) = make_searchers(["fed_line"], [start])
        for turn in range(_OPENING_TURNS):
            searcher.advance(_OPENING_MOVES, turn / _OPENING_TURNS)
        return searcher.proposal()
    if sum(1 for _ in workload.steps()) < _MANY_STEPS or workload.problem.is_live:
        return None
    if any(map(needs_construction, workload.routes)) or not compiling.is_compiled():
        return None
    from drumline.engine.searchers.general import opening_placements

    return opening_placements(workload)
