"""Runs each kernel once on a tiny plant, which makes numba compile it."""

from typing import Any

from drumline.engine.search import Search
from drumline.engine.searchers.base import Maker, Start
from drumline.shop.problem import parse_problem
from drumline.shop.workload import workload_of


def warm_up(*, general: bool) -> None:
    two_steps: list[Any] = [
        {"stage": "first", "per_piece": 1, "max_wait": 99},
        {"stage": "second", "duration": 1},
    ]
    if general:
        from drumline.engine.searchers.general import Rebuilder

        _run(Rebuilder, two_steps)
        return
    from drumline.engine.searchers.fed_line import FedLineSearcher
    from drumline.engine.searchers.flow import FlowSearcher
    from drumline.engine.searchers.job_shop import JobShopSearcher
    from drumline.engine.searchers.permutation import PermutationSearcher
    from drumline.engine.searchers.stagewise import StagewiseSearcher

    for make in (PermutationSearcher, FlowSearcher, StagewiseSearcher, JobShopSearcher):
        _run(make, two_steps)
    _run(FedLineSearcher, [two_steps[0], {"stage": "second"}], kind="continuous", cycle=2)


def _run(make: Maker, steps: list[Any], **second: Any) -> None:
    stages: list[Any] = [{"id": name, "machines": [{"id": name}]} for name in ("first", "second")]
    orders = [{"id": name, "steps": steps} for name in "ABC"]
    workload = workload_of(
        parse_problem({"stages": [stages[0], stages[1] | second], "orders": orders})
    )
    search = Search(workload)
    search.open(lambda: True)
    make(Start(workload, search.best.schedule, "makespan", 0, 0)).advance(1, 0.0)
