"""Which searches a problem gets, one after another, and for what share of the time."""

import heapq
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from drumline.engine.exact.sizing import is_coarse
from drumline.engine.searchers import structure
from drumline.engine.searchers.feeders import fed_lines, is_fed_line
from drumline.engine.searchers.scope import can_move, is_on_a_line, is_pinned_in_time
from drumline.engine.searchers.tail import has_tail, tail_of
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

Method = Literal[
    "permutation",
    "flow",
    "stagewise",
    "job_shop",
    "fed_line",
    "feeding",
    "appending",
    "sketching",
    "listing",
    "rebuilding",
    "guides",
    "exact",
    "parts",
]

_LARGEST_EXACT = 3000
_LARGEST_COARSE = 40_000
_MANY_PINNED = 0.2
_MOST_RESTARTS = 10
_FEW_ON_LINES = 40
_BRIEF = 1.0
"""Seconds in which constructing a line's plan several times over would leave none for search."""
_AMPLE = 4.0
"""Seconds in which CP-SAT is worth its start on the largest of those models."""


class Phase(NamedTuple):
    methods: tuple[Method, ...]
    """The workers take these in turn."""
    share: float


_FED_LINE = (Phase(("fed_line",), 0.4), Phase(("fed_line",), 0.4), Phase(("feeding",), 0.2))


def phases(
    workload: Workload, exact_size: int | None, best: Schedule, effort: float
) -> list[Phase]:
    """`effort` is about how many seconds there are. Short searches skip what starts slowly."""
    size = math.inf if exact_size is None else exact_size
    if size <= _LARGEST_COARSE and is_coarse(workload):
        # A restart may settle on another order of recipes, which CP-SAT seldom finds.
        restarts = max(1, round(min(_MOST_RESTARTS, effort)))
        searches = [
            *[Phase(("sketching",), 0.58 / restarts)] * restarts,
            Phase(("rebuilding",), 0.05),
        ]
        return [*searches, Phase(("exact",), 0.37)] if effort > _AMPLE / 2 else searches
    if effort < _BRIEF and not best.unscheduled and is_fed_line(workload):
        return [Phase(("fed_line",), 1.0)]
    searches = list(_accelerated(workload, best)) or list(_general(workload))
    if best.unscheduled and 0 < sum(map(is_on_a_line, workload.routes)) <= _FEW_ON_LINES:
        # Only construction lets in an order that is split or pinned, or trades one for two.
        searches.insert(0, Phase(("guides",), sum(phase.share for phase in searches) / 4))
    is_in_reach = size <= _LARGEST_EXACT * min(1.0, effort / _AMPLE) ** 2
    return [*searches, Phase(("exact",), 0.25)] if is_in_reach else searches


def polishing(workload: Workload) -> list[Phase]:
    """For the later objectives, once the first is at its least."""
    return list(_FED_LINE if is_fed_line(workload) else _general(workload))


def affordable(plan: list[Phase], seconds: float, least_seconds: float) -> list[Phase]:
    """Less the phases that would be over before a large plant's tables are even made."""
    whole = sum(phase.share for phase in plan)
    long_enough = [phase for phase in plan if seconds * phase.share / whole >= least_seconds]
    return long_enough or heapq.nlargest(1, plan, key=lambda phase: phase.share)


def _accelerated(workload: Workload, best: Schedule) -> Iterator[Phase]:
    left_out, now = {entry.order for entry in best.unscheduled}, workload.problem.now
    # These two move only what has a place, and the general search may find one for more.
    is_job_shop = structure.is_job_shop(workload) and all(
        structure.is_stuck(route, now) for route in workload.routes if route.id in left_out
    )
    is_half_planned = any(r.order in left_out and r.state == "planned" for r in best.operations)
    if is_fed_line(workload):
        yield from _FED_LINE
    elif structure.is_permutation_shop(workload):
        yield from _by_list("permutation", workload, best)
    elif is_job_shop and not is_half_planned and structure.is_staged_shop(workload):
        # A list makes a good opening only where all orders and machines are there at once.
        has_releases = any(route.order.release for route in workload.routes)
        if not (has_releases or left_out) and tail_of(workload, best).is_everything:
            yield Phase(("flow",), 0.15)
        yield Phase(("stagewise",), 0.85)
    elif structure.is_flow_shop(workload) and not is_job_shop:
        yield from _by_list("flow", workload, best)
    elif is_job_shop:
        yield from [Phase(("job_shop",), 1 / 4)] * 4


def _by_list(method: Method, workload: Workload, best: Schedule) -> Iterator[Phase]:
    """What the accelerator must leave as it is, the general search moves before and after it."""
    if not has_tail(workload, best):
        return
    tail = tail_of(workload, best)
    if not tail.is_everything:
        yield Phase(("appending",), 0.3)
    # On a short list, several coolings find more than one long one.
    rounds = 1 if len(tail.routes) > (60 if method == "flow" else 80) else 3
    yield from [Phase((method,), 0.9 / rounds)] * rounds
    if method == "flow" or not tail.is_everything:
        yield Phase(("listing", "rebuilding"), 0.1)


def _general(workload: Workload) -> Iterator[Phase]:
    routes = [route for route in workload.routes if not all(s.history for s in route.steps)]
    on_lines = sum(map(is_on_a_line, routes)) / max(1, len(routes))
    pinned = sum(is_pinned_in_time(r) and not is_on_a_line(r) for r in routes) / max(1, len(routes))
    if on_lines and (lines := len(fed_lines(workload))):
        yield from [Phase(("fed_line",), 2 * on_lines**2 / lines)] * lines
    if on_lines:
        # The searches after this one leave the lines as they are.
        yield Phase(("feeding",), 0.3 + 8 * on_lines**2)
    if 2 * sum(map(structure.is_pulled, routes)) > sum(not route.started for route in routes):
        yield Phase(("rebuilding",), 1.0)
    elif any(map(can_move, routes)):
        yield from (Phase(("appending",), 0.92), Phase(("listing", "rebuilding"), 0.08))
    if pinned > _MANY_PINNED:
        yield Phase(("parts",), pinned / 2)
