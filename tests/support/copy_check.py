"""Judges the copies that a version names. It shares no reasoning with the code that names them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from drumline.shop.checker.plan import Placed, Plan
from drumline.shop.fields import FOREVER
from drumline.shop.live.crib import Use
from drumline.shop.live.state import ShopState
from drumline.shop.schedule import Schedule, Violation
from drumline.shop.workload import Workload

_RULE = "tool_copy"


class _Claim(NamedTuple):
    use: Use
    copy: int | None
    start: int
    end: int
    has_begun: bool
    by: Placed


def misnamed_copies(state: ShopState, workload: Workload, schedule: Schedule) -> list[Violation]:
    """Started work has the copies that the crib says, and no planned use has one that is taken."""
    plan = Plan(workload, schedule)
    found = list(_needless(plan))
    of_copy: dict[tuple[str, int], list[_Claim]] = defaultdict(list)
    for claims in _claims(plan):
        claim, hold = claims[0], state.crib.hold(claims[0].use)
        tool = state.index.tools[claim.use.tool]
        if len({other.copy for other in claims}) > 1:
            found.append(claim.by.breaks(_RULE, f"{claim.use.order} changes its {tool.id}"))
        elif claim.copy is None:
            continue
        elif not 1 <= claim.copy <= tool.count:
            found.append(claim.by.breaks(_RULE, f"{tool.id} has no copy {claim.copy}"))
        elif claim.has_begun and (hold is None or hold.copy != claim.copy):
            fault = f"{claim.by} does not hold copy {claim.copy} of {tool.id}"
            found.append(claim.by.breaks(_RULE, fault))
        else:
            of_copy[tool.id, claim.copy].append(claim)
    for claims in of_copy.values():
        found += _clashes(state, claims)
    return found


def _needless(plan: Plan) -> Iterator[Violation]:
    for step, placed in plan.placed.items():
        needed = Counter((*step.route.tools, *step.spec.tools))
        for tool in Counter(entry.tool for entry in placed.row.tools) - needed:
            yield placed.breaks(_RULE, f"{placed} names more copies of {tool} than it needs")


def _claims(plan: Plan) -> Iterator[list[_Claim]]:
    """For each use, what each of its rows says."""

    def copy_of(placed: Placed, tool: str, skipped: int) -> int | None:
        named = [entry.number for entry in placed.row.tools if entry.tool == tool]
        return named[skipped] if len(named) > skipped else None

    for route in plan.workload.routes:
        steps = plan.placed_of(route)
        for tool in route.tools if steps else ():
            use, start = Use(tool, route.id, None, route.sublot), min(p.row.start for p in steps)
            end = plan.end_of(route) if plan.is_whole(route) else FOREVER
            yield [_Claim(use, copy_of(p, tool, 0), start, end, route.started, p) for p in steps]
        for placed in steps:
            step, row = placed.step, placed.row
            end = FOREVER if step.history and step.history.stalled else row.end
            for tool in step.spec.tools:
                use = Use(tool, route.id, step.id, route.sublot)
                copy = copy_of(placed, tool, route.tools.count(tool))
                yield [_Claim(use, copy, row.start, end, not placed.planned, placed)]


def _clashes(state: ShopState, claims: list[_Claim]) -> Iterator[Violation]:
    tool, number = state.index.tools[claims[0].use.tool], claims[0].copy
    outages = [(o.start, o.end) for o in state.outages(tool) if o.number == number]
    holder: _Claim | None = None
    for claim in sorted(claims, key=lambda claim: (not claim.has_begun, claim.start, claim.end)):
        start = max(claim.start, state.now)
        if claim.end + tool.turnaround <= start:
            continue
        needs = f"{claim.by} needs copy {number} of {tool.id}"
        if claim.has_begun:
            pass
        elif holder and holder.end + tool.turnaround > start:
            yield claim.by.breaks(_RULE, f"{needs}, which {holder.by} has")
        elif any(out < claim.end and start < back for out, back in outages):
            yield claim.by.breaks(_RULE, f"{needs}, which is out")
        if holder is None or claim.end > holder.end:
            holder = claim
