"""From a plant's state to its next version. No I/O, so it can run in a thread."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from drumline.engine.budget import after
from drumline.engine.repair import repair
from drumline.engine.search import Search, merit
from drumline.rescheduler.presumptions import live_problem
from drumline.shop.checker import InvalidScheduleError
from drumline.shop.live.state import ShopState
from drumline.shop.problem import Problem
from drumline.shop.schedule import Move, Schedule, Version
from drumline.shop.workload import Workload, workload_of

_OPENING_SECONDS = 0.2

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Publication:
    version: Version
    problem: Problem
    """What the checker judged the version against."""

    @cached_property
    def text(self) -> str:
        return self.version.model_dump_json()


def repaired(
    state: ShopState, published: Version | None, cause: str, plan: Schedule | None = None
) -> Publication:
    """With a `plan`, that is carried over in place of the published schedule."""
    previous = plan or published
    workload = workload_of(live_problem(state, published))
    try:
        schedule = (
            repair(workload, _without_retired(state, previous)) if previous else _afresh(workload)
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


def _without_retired(state: ShopState, published: Schedule) -> Schedule:
    rows = tuple(row for row in published.operations if row.order in state.orders)
    return published.model_copy(update={"operations": rows})


def _afresh(workload: Workload) -> Schedule:
    search = Search(workload)
    search.open(after(_OPENING_SECONDS))
    return search.best.schedule


def _next(
    state: ShopState, published: Version | None, problem: Problem, schedule: Schedule, cause: str
) -> Publication:
    before = {(row.order, row.step): row for row in published.operations} if published else {}
    moves = tuple(
        Move(order=row.order, step=row.step, from_machine=old.machine, from_start=old.start)
        for row in schedule.operations
        if row.state == "planned" and (old := before.get((row.order, row.step)))
        if (old.machine, old.start) != (row.machine, row.start)
    )
    earlier = published.figures if published else schedule.figures
    version = Version.model_construct(
        **dict(schedule),
        plant=state.plant.name,
        version=published.version + 1 if published else 1,
        now=state.now,
        sequence=state.sequence,
        cause=cause,
        moved=len(moves),
        moves=moves,
        change={name: value - earlier[name] for name, value in schedule.figures.items()},
        frozen_until=state.now + state.plant.settings.frozen,
        published_at=datetime.now(UTC).isoformat(timespec="milliseconds"),
    )
    return Publication(version, problem)
