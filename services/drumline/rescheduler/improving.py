"""When to ask for a better schedule, what to ask, and whether to adopt the answer."""

from dataclasses import replace

from drumline.engine.budget import Budget
from drumline.engine.live.bettering import Bettering
from drumline.engine.live.weighing import carried_over, net_gain
from drumline.engine.live.window import MOST_NEAR_ORDERS
from drumline.engine.repair import mark_published
from drumline.rescheduler.promised import missed_promises, with_promises_as_deadlines
from drumline.rescheduler.replanning import Publication, next_version
from drumline.shop.live.state import ShopState
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of

_SEARCHES_IN_A_HORIZON = 10
_ORDERS_UNTIL_THE_WINDOW_MOVES = MOST_NEAR_ORDERS // 10


def is_worth_asking(asked: Publication | None, current: Publication) -> bool:
    """Whether anything has changed since the last search, other than the floor keeping to plan."""
    if asked is None:
        return True
    old, new = asked.problem, current.problem
    horizon, shared = new.settings.horizon, ("orders", "stages", "tools", "objective", "live")
    if horizon and (new.now - old.now) * _SEARCHES_IN_A_HORIZON >= horizon:
        return True
    if any(getattr(old, key) != getattr(new, key) for key in (*shared, "calendars", "products")):
        return True
    if (
        len(new.orders) > MOST_NEAR_ORDERS
        and _begun(new) - _begun(old) >= _ORDERS_UNTIL_THE_WINDOW_MOVES
    ):
        return True
    before, after = asked.version.operations, current.version.operations
    return len(before) != len(after) or any(
        a is not b and (a.machine, a.start, a.end) != (b.machine, b.start, b.end)
        for a, b in zip(before, after, strict=True)
    )


def problem_to_search(current: Publication) -> Problem:
    return with_promises_as_deadlines(_priced(current), current.version)


def search_better(current: Publication, budget: Budget, seed: int) -> Schedule | None:
    """In this process, what the allocator and the sequencer do for a request."""
    bettering = Bettering(problem_to_search(current), current.version, current.version.frozen_until)
    return bettering.search(budget, seed, in_background=budget.iterations is None)


def improved(state: ShopState, current: Publication, candidate: Schedule) -> Publication | None:
    """The candidate, carried over to what has happened since, if it is still worth its moves."""
    workload, version = workload_of(current.problem), current.version
    mark_published(workload, version)
    priced = replace(workload, problem=_priced(current))
    # Only a candidate with less trouble may undo frozen work, which `net_gain` sees to.
    is_rescue = _trouble(candidate) < _trouble(version) or bool(candidate.violations)
    for frozen in (0, version.frozen_until) if is_rescue else (version.frozen_until,):
        schedule = carried_over(workload, version, candidate, frozen)
        if net_gain(priced, version, schedule, version.frozen_until):
            if missed_promises(current.problem, version, schedule):
                return None
            return next_version(state, version, workload, schedule, "improved")
    return None


def _priced(current: Publication) -> Problem:
    """Until the first event, nobody works to the plan, so moves cost nothing."""
    problem = current.problem
    if current.version.sequence:
        return problem
    return problem.model_copy(
        update={"live": problem.settings.model_copy(update={"move_price": 0})}
    )


def _trouble(schedule: Schedule) -> tuple[int, int]:
    return len(schedule.unscheduled), len(schedule.violations)


def _begun(problem: Problem) -> int:
    return len({report.order for report in problem.progress})
