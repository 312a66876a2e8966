"""Bounds on the objectives that depend on when orders end."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate

from drumline.engine.bounds.lines import line_end
from drumline.engine.bounds.outlook import Outlook
from drumline.engine.bounds.pools import Pool, pools_of
from drumline.engine.bounds.programmes import programme_end
from drumline.shop.fields import exact, plain


def makespan(outlook: Outlook) -> int:
    ends = [0, *outlook.ends.values()]
    ends += (end for pool in pools_of(outlook) for end in _pool_ends(outlook, pool))
    for stage in (stage for stage in outlook.problem.stages if outlook.tasks[stage.id]):
        ends.append(line_end(outlook, stage) if stage.is_line else programme_end(outlook, stage))
    return max(ends)


def _pool_ends(outlook: Outlook, pool: Pool) -> Iterator[int]:
    """Any set of demands is served after its least head, and before its least tail."""
    heads, amounts, tails, _ = zip(*sorted(pool.demands, reverse=True), strict=True)
    count, width = pool.count, pool.count * pool.parts
    sets = zip(heads, accumulate(amounts), accumulate(tails, min), strict=True)
    head, amount, tail = max(sets, key=lambda late: (late[0] + late[2]) * width + late[1])
    yield pool.done_by(head, -(-amount // pool.parts)) + tail
    busy = pool.busy_ticks(outlook)
    yield pool.done_by(heads[-1], busy) + min(tails)
    by_tail = sorted(zip(tails, amounts, heads, strict=True), reverse=True)
    tails, amounts, heads = zip(*by_tail, strict=True)
    sets = zip(accumulate(heads, min), accumulate(amounts), tails, strict=True)
    head, amount, tail = max(sets, key=lambda long: (long[0] + long[2]) * width + long[1])
    yield pool.done_by(head, -(-amount // pool.parts)) + tail
    if pool.stage:
        # Each machine that is used has a first task and a last one of its own.
        firsts = accumulate(heapq.nsmallest(count, heads))
        lasts = accumulate(heapq.nsmallest(count, tails))
        edges = enumerate(zip(firsts, lasts, strict=True), 1)
        yield min(-(-(first + busy + last) // used) for used, (first, last) in edges)


def total_flow_time(outlook: Outlook) -> int:
    releases = sum(order.release for order in outlook.orders.values())
    more = 0
    for pool in pools_of(outlook):
        own = _by_order(pool)
        more = max(more, sum(_in_turn(pool, own, outlook.ends)) - sum(outlook.ends[n] for n in own))
    return sum(outlook.ends.values()) - releases + more


def total_tardiness(outlook: Outlook) -> int | float:
    dues = {name: o.due for name, o in outlook.orders.items() if o.due is not None and o.weight}
    if not dues:
        return 0
    decimals = {weight: exact(weight) for weight in {outlook.orders[name].weight for name in dues}}
    scale = math.lcm(*(weight.denominator for weight in decimals.values()))
    whole = {weight: int(decimal * scale) for weight, decimal in decimals.items()}
    weights = {name: whole[outlook.orders[name].weight] for name in dues}
    late = {name: max(0, outlook.ends[name] - due) for name, due in dues.items()}
    more = 0
    for pool in pools_of(outlook):
        if own := {name: need for name, need in _by_order(pool).items() if name in dues}:
            # Beyond what each is late by itself, the kth to end is at best the kth to be due.
            limits = sorted(dues[name] + late[name] for name in own)
            pairs = zip(_in_turn(pool, own, outlook.ends), limits, strict=True)
            ticks = sum(end - limit for end, limit in pairs if end > limit)
            more = max(more, ticks * min(weights[name] for name in own))
    return plain(Fraction(sum(weights[name] * late[name] for name in dues) + more, scale))


def late_orders(outlook: Outlook) -> int:
    dues = {name: order.due for name, order in outlook.orders.items() if order.due is not None}
    hopeful = {name: due for name, due in dues.items() if outlook.ends[name] <= due}
    more = (_dropped(pool, hopeful) for pool in pools_of(outlook)) if hopeful else ()
    return len(dues) - len(hopeful) + max(more, default=0)


def _dropped(pool: Pool, dues: dict[str, int]) -> int:
    """Moore and Hodgson's rule on one machine as fast as the pool: how many cannot be on time."""
    own = [
        (dues[name] - tail, head, amount)
        for name, (head, amount, tail) in _by_order(pool).items()
        if name in dues
    ]
    start, kept, load = min((head for _, head, _ in own), default=0), list[int](), 0
    for limit, _, amount in sorted(own):
        heapq.heappush(kept, -amount)
        if (load := load + amount) > (limit - start) * pool.count * pool.parts:
            load += heapq.heappop(kept)
    return len(own) - len(kept)


def _by_order(pool: Pool) -> dict[str, tuple[int, int, int]]:
    """Each order's least head, whole amount and least tail."""
    needs: dict[str, tuple[int, int, int]] = {}
    for head, amount, tail, order in pool.demands:
        if old := needs.get(order):
            head, amount, tail = min(head, old[0]), amount + old[1], min(tail, old[2])
        needs[order] = (head, amount, tail)
    return needs


def _in_turn(
    pool: Pool, needs: dict[str, tuple[int, int, int]], alone: dict[str, int]
) -> list[int]:
    """The soonest that the first, second and so on of some orders can end.

    On one machine that is as fast as the pool and may interrupt its work, serving the least
    remaining amount first ends the kth order soonest, for every k at once.
    """
    width, tail = pool.count * pool.parts, min(need[2] for need in needs.values())
    free = min((unit.free_from for unit in pool.units), default=0)
    waiting: list[int] = []
    ends, clock = [], free * width
    for head, amount, _ in sorted(needs.values()):
        arrival = head * width
        while waiting and clock + waiting[0] <= arrival:
            clock += heapq.heappop(waiting)
            ends.append(clock)
        if arrival > clock:
            if waiting:
                waiting[0] -= arrival - clock
            clock = arrival
        heapq.heappush(waiting, amount)
    ends += (clock + amount for amount in accumulate(sorted(waiting)))
    by_themselves = sorted(alone[name] for name in needs)
    return list(map(max, (tail - (-end // width) for end in ends), by_themselves))
