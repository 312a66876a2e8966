"""From a plant's state to its next version. No I/O, so it can run in a thread."""

import logging
from dataclasses import dataclass

from drumline.engine.budget import after
from drumline.engine.repair import repair
from drumline.engine.search import Search, merit
from drumline.rescheduler.presumptions import live_problem
from drumline.shop.checker import InvalidScheduleError
from drumline.shop.live.state import ShopState
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule, Version
from drumline.shop.workload import Workload, workload_of

_OPENING_SECONDS = 0.2

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Publication:
    version: Version
    problem: Problem
    """What the checker judged the version against."""


def repaired(state: ShopState, published: Version | None, cause: str) -> Publication:
    workload = workload_of(live_problem(state, published))
    try:
        schedule = (
            repair(workload, _without_retired(state, published)) if published else _afresh(workload)
        )
    except InvalidScheduleError:
        _logger.exception("%s: the checker refused a repair; planning afresh", state.plant.name)
        schedule = _afresh(workload)
    return _next(state, published, workload.problem, schedule, cause)


def improved(state: ShopState, current: Publication, candidate: Schedule) -> Publication | None:
    """The candidate, carried over to what has happened since, if it is still better."""
    schedule = repair(workload_of(current.problem), candidate)
    if merit(schedule) >= merit(current.version):
        return None
    return _next(state, current.version, current.problem, schedule, "improved")


def _without_retired(state: ShopState, published: Version) -> Version:
    rows = tuple(row for row in published.operations if row.order in state.orders)
    return published.model_copy(update={"operations": rows})


def _afresh(workload: Workload) -> Schedule:
    search = Search(workload)
    search.open(after(_OPENING_SECONDS))
    return search.best.schedule


def _next(
    state: ShopState, published: Version | None, problem: Problem, schedule: Schedule, cause: str
) -> Publication:
    before = (
        {(r.order, r.step): (r.machine, r.start) for r in published.operations} if published else {}
    )
    places = (((r.order, r.step), (r.machine, r.start), r.state) for r in schedule.operations)
    version = Version.model_construct(
        **dict(schedule),
        plant=state.plant.name,
        version=published.version + 1 if published else 1,
        now=state.now,
        sequence=state.sequence,
        cause=cause,
        moved=sum(now == "planned" and before.get(key, at) != at for key, at, now in places),
    )
    return Publication(version, problem)
