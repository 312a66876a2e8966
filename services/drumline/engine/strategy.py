"""Which searches a problem gets, one after another, and for what share of the time."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from drumline.engine.searchers import structure
from drumline.engine.searchers.scope import needs_construction
from drumline.shop.workload import Workload

Method = Literal[
    "permutation",
    "flow",
    "stagewise",
    "job_shop",
    "fed_line",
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


class Phase(NamedTuple):
    methods: tuple[Method, ...]
    """The workers take these in turn."""
    share: float


def phases(workload: Workload, exact_size: int | None, *, is_whole: bool) -> list[Phase]:
    """`is_whole` says that the best schedule so far places every order."""
    searches = list(_accelerated(workload, is_whole)) or list(_general(workload))
    if exact_size is None:
        return searches
    from drumline.engine.exact.sizing import is_coarse

    if exact_size <= _LARGEST_COARSE and is_coarse(workload):
        # A restart may settle on another order of recipes, which CP-SAT seldom finds.
        restarts = [Phase(("sketching",), 0.09)] * 5
        return [*restarts, Phase(("rebuilding",), 0.11), Phase(("exact",), 0.45)]
    return [*searches, Phase(("exact",), 0.25)] if exact_size <= _LARGEST_EXACT else searches


def polishing(workload: Workload) -> list[Phase]:
    """For the later objectives, once the first is at its least."""
    if structure.is_fed_line(workload):
        return list(_accelerated(workload, is_whole=True))
    return list(_general(workload))


def _accelerated(workload: Workload, is_whole: bool) -> Iterator[Phase]:
    count, is_job_shop = len(workload.routes), is_whole and structure.is_job_shop(workload)
    has_releases = any(route.order.release for route in workload.routes)
    if structure.is_fed_line(workload):
        yield from (Phase(("fed_line",), 0.4), Phase(("fed_line",), 0.4), Phase(("guides",), 0.2))
    elif structure.is_permutation_shop(workload):
        # On a short list, several coolings find more than one long one.
        rounds = 1 if count > 80 else 3
        yield from [Phase(("permutation",), 1 / rounds)] * rounds
    elif structure.is_flow_shop(workload) and is_job_shop and not has_releases:
        yield from (Phase(("flow",), 0.15), Phase(("stagewise",), 0.85))
    elif structure.is_flow_shop(workload):
        rounds = 1 if count > 60 else 3
        yield from [Phase(("flow",), 0.9 / rounds)] * rounds
        yield Phase(("listing", "rebuilding"), 0.1)
    elif is_job_shop:
        yield from [Phase(("job_shop",), 1 / 4)] * 4


def _general(workload: Workload) -> Iterator[Phase]:
    routes = workload.routes
    constructed = sum(map(needs_construction, routes)) / max(1, len(routes))
    if constructed and structure.has_lines(workload):
        yield Phase(("guides",), constructed)
    elif constructed:
        yield from (Phase(("guides",), constructed / 2), Phase(("parts",), constructed / 2))
    if constructed == 1:
        return
    if 2 * sum(map(structure.is_pulled, routes)) > len(routes):
        yield Phase(("rebuilding",), 1 - constructed)
    else:
        yield Phase(("appending",), 0.92 * (1 - constructed))
        yield Phase(("listing", "rebuilding"), 0.08 * (1 - constructed))
