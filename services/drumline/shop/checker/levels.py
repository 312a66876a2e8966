"""Rules on what is shared up to a limit: room in a buffer, and the copies of a tool."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain, count
from operator import attrgetter, sub
from typing import NamedTuple

from drumline.shop.checker.lines import passage
from drumline.shop.checker.plan import Placed, Plan, cheap
from drumline.shop.fields import FOREVER, exact, plain
from drumline.shop.plant import Stage
from drumline.shop.schedule import Violation


class Claim(NamedTuple):
    start: int
    end: int
    amount: Fraction | int
    by: Placed | None


def buffers_do_not_overflow(plan: Plan) -> Iterator[Violation]:
    for stage in plan.problem.stages:
        if stage.buffer is None or (capacity := stage.buffer.capacity) is None:
            continue
        if stage.is_line and highest_level(plan, stage) <= exact(capacity):
            continue
        room = cheap(exact(capacity))
        for tick, level, placed in _excesses(waiting(plan, stage), room, plan.now):
            fault = f"holds {plain(level)} at {plan.at(tick)}, and has room for {capacity}"
            yield placed.breaks("buffer", f"the buffer of {stage.id} {fault}", tick)


def tools_are_not_overbooked(plan: Plan) -> Iterator[Violation]:
    claims = tool_claims(plan)
    for tool in plan.problem.tools:
        for tick, _, placed in _excesses(claims[tool.id], tool.count, plan.now):
            message = f"{placed} needs {tool.id} at {plan.at(tick)}, when no copy of it is free"
            yield placed.breaks("tool", message, tick)


def tool_claims(plan: Plan) -> dict[str, list[Claim]]:
    """When the copies of each tool are held, resting or out of service."""
    tools = {tool.id: tool for tool in plan.problem.tools}
    claims = {name: [Claim(*gap, None) for gap in tool.absences()] for name, tool in tools.items()}
    for route in plan.workload.routes:
        if not (steps := plan.placed_of(route)):
            continue
        holds = []
        if route.tools:
            first = min(steps, key=attrgetter("start"))
            end = plan.end_of(route) if plan.is_whole(route) else FOREVER
            holds = [(name, first, end) for name in route.tools]
        for placed in steps:
            for name in placed.step.spec.tools:
                stalled = placed.step.history and placed.step.history.stalled
                holds.append((name, placed, FOREVER if stalled else placed.end))
        for name, placed, end in holds:
            # A copy that rests after finished work is missing, but that is nobody's fault now.
            blamed = placed if placed.planned or end > plan.now else None
            claims[name].append(Claim(placed.start, end + tools[name].turnaround, 1, blamed))
    for load in plan.loads:
        first = load.first
        for name in load.setup_rule.tools if load.setup_rule and load.planned else ():
            claims[name].append(Claim(first.start - first.setup, first.start, 1, first))
    return claims


def highest_level(plan: Plan, stage: Stage) -> Fraction | int:
    orders = passage(plan, stage).orders if stage.is_line else []
    if len(sizes := {order.placed.step.route.size for order in orders}) != 1:
        return max((level for _, level in levels(waiting(plan, stage))), default=0)
    # Pieces of one size need only be counted, which is far quicker for a line's many thousands.
    made = sorted(chain.from_iterable(order.made[: len(order.slots)] for order in orders))
    taken = sorted(chain.from_iterable(order.slots for order in orders))
    gone = map(partial(bisect_right, taken), made)
    return sizes.pop() * max(chain([0], map(sub, count(1), gone)))


def waiting(plan: Plan, stage: Stage) -> list[Claim]:
    """What stands in front of a stage, and when."""
    if stage.is_line:
        return [
            Claim(made, slot, size, order.feeder)
            for order in passage(plan, stage).orders
            if order.feeder and (size := cheap(order.feeder.step.route.size))
            for made, slot in zip(order.made, order.slots, strict=False)
        ]
    claims = []
    for step, feeder in plan.placed.items():
        if step.feeds and step.feeds.stage is stage:
            fed = plan.placed.get(step.feeds)
            taken = fed.start if fed else FOREVER
            claims.append(Claim(feeder.end, taken, feeder.volume, feeder))
    return claims


def levels(claims: Iterable[Claim]) -> Iterator[tuple[int, Fraction | int]]:
    """Each tick at which the total changes, with the new total."""
    changes: dict[int, Fraction | int] = defaultdict(int)
    for start, end, amount, _ in claims:
        if start < end:
            changes[start] += amount
            changes[end] -= amount
    level: Fraction | int = 0
    for tick in sorted(changes):
        level += changes[tick]
        yield tick, level


def _excesses(
    claims: list[Claim], limit: Fraction | int, now: int
) -> Iterator[tuple[int, Fraction | int, Placed]]:
    """Where the total passes the limit from now on: once for each step that is to blame."""
    coming = [c._replace(start=now) if c.start < now else c for c in claims if c.end > now]
    arrivals = sorted((claim for claim in coming if claim.by), key=lambda claim: -claim.start)
    blamed: set[Placed] = set()
    present: dict[Placed, int] = {}
    for tick, level in levels(coming):
        if level <= limit:
            continue
        while arrivals and arrivals[-1].start <= tick:
            _, end, _, placed = arrivals.pop()
            assert placed is not None
            present[placed] = max(end, present.get(placed, 0))
        present = {placed: end for placed, end in present.items() if end > tick}
        # Work in progress comes first: an excess that it shares in may be beyond any plan.
        culprit = max(reversed(present), key=lambda p: p.step.route.committed, default=None)
        if culprit and culprit not in blamed:
            blamed.add(culprit)
            yield tick, level, culprit
