"""From a plant's state to its next version. No I/O, so it can run in a thread."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from drumline.engine.bounds import lower_bound
from drumline.engine.budget import after
from drumline.engine.construction import construct
from drumline.engine.live.weighing import moves_between
from drumline.engine.repair import guide_from, led_by, repair, trouble_in
from drumline.engine.search import Search
from drumline.rescheduler.alerts import open_alerts
from drumline.rescheduler.namesakes import without_namesakes
from drumline.rescheduler.overdue import overdue_starts
from drumline.rescheduler.presumptions import live_problem
from drumline.rescheduler.promised import slipped_promises
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.fields import exact, plain
from drumline.shop.live.naming import name_copies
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

    @cached_property
    def text(self) -> str:
        return self.version.model_dump_json()


def repaired(
    state: ShopState, published: Version | None, cause: str, plan: Schedule | None = None
) -> Publication:
    """With a `plan`, that is carried over in place of the published schedule."""
    published = published and without_namesakes(published, state)
    workload, previous = workload_of(live_problem(state, published)), plan or published
    try:
        schedule = _carried(workload, state, previous) if previous else _afresh(workload)
    except InvalidScheduleError:
        _logger.exception("%s: the checker refused a repair; planning afresh", state.plant.name)
        schedule = _afresh(workload)
    return next_version(state, published, workload, schedule, cause)


def next_version(
    state: ShopState, published: Version | None, workload: Workload, schedule: Schedule, cause: str
) -> Publication:
    """`schedule` is one that the checker has approved for `workload`."""
    schedule = name_copies(state, workload, schedule, published)
    moves = moves_between(published, schedule) if published else ()
    earlier, overdue = (published or schedule).figures, overdue_starts(workload, published)
    # Until the first event nobody works to the plan, and its opening is only a rule of thumb.
    frozen = state.plant.settings.frozen if state.sequence else 0
    version = Version.model_construct(
        **{key: getattr(schedule, key) for key in Schedule.model_fields},
        plant=state.plant.name,
        version=published.version + 1 if published else 1,
        now=state.now,
        sequence=state.sequence,
        cause=cause,
        moved=len(moves),
        moves=moves,
        change={
            n: plain(exact(value) - exact(earlier[n])) for n, value in schedule.figures.items()
        },
        frozen_until=state.now + frozen,
        overdue=overdue,
        alerts=open_alerts(workload, schedule, overdue),
        published_at=datetime.now(UTC).isoformat(timespec="milliseconds"),
    )
    return Publication(version, workload.problem)


def _carried(workload: Workload, state: ShopState, previous: Schedule) -> Schedule:
    rows = tuple(row for row in previous.operations if row.order in state.orders)
    schedule = repair(workload, previous.model_copy(update={"operations": rows}))
    if not (missed := slipped_promises(workload.problem, previous, schedule)):
        return schedule
    guide = led_by(guide_from(workload, previous), missed)
    other = approve(workload, construct(workload, guide), lower_bound(workload))
    still = slipped_promises(workload.problem, previous, other)
    keeps_more = still.keys() <= missed.keys() and sum(still.values()) < sum(missed.values())
    is_as_sound = trouble_in(workload, other) <= trouble_in(workload, schedule)
    return other if keeps_more and is_as_sound else schedule


def _afresh(workload: Workload) -> Schedule:
    search = Search(workload)
    search.open(after(_OPENING_SECONDS))
    return search.best.schedule
