"""Who hands a tool's copy, or room in a buffer, to whom. Keeping to that keeps the limit."""

from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace
from typing import Generic, NamedTuple, TypeVar

Task = TypeVar("Task")


class Moment(NamedTuple, Generic[Task]):
    """A tick that is fixed, or one that moves with a task's start or end."""

    tick: int
    task: Task | None = None
    is_end: bool = False
    lag: int = 0


class Claim(NamedTuple, Generic[Task]):
    taken: Moment[Task]
    freed: Moment[Task]
    amount: int


def handovers(
    claims: list[Claim[Task]], limit: int, now: int
) -> Iterator[tuple[Moment[Task], Task]]:
    """Each task, with a moment that it must wait for. It takes what has been free longest."""
    # What is held already comes first, then all else as it was planned.
    open_claims = sorted(
        (c for c in claims if c.amount and _is_to_come(c, now)),
        key=lambda c: (c.taken.task is not None or c.taken.tick > now, c.taken.tick, c.freed.tick),
    )
    never_used = limit
    pool: list[tuple[int, int, int, Moment[Task]]] = []
    for number, (taken, freed, amount) in enumerate(open_claims):
        if taken.task and freed.task and freed.tick <= taken.tick:
            room = never_used + sum(free for tick, _, free, _ in pool if tick <= taken.tick)
            if room < amount:
                # It fits only because it is passed straight on, so it must go on being.
                if freed.task is not taken.task:
                    yield freed, taken.task
                continue
        missing = max(0, amount - never_used)
        never_used -= amount - missing
        while missing and pool:
            tick, earlier, free, moment = pool[0]
            if free > missing:
                heapreplace(pool, (tick, earlier, free - missing, moment))
            else:
                heappop(pool)
            missing = max(0, missing - free)
            if taken.task:
                yield moment, taken.task
            elif tick > freed.tick:
                freed = moment
        heappush(pool, (freed.tick, number, amount - missing, freed))


def _is_to_come(claim: Claim[Task], now: int) -> bool:
    return claim.freed.task is not None or claim.freed.tick > max(now, claim.taken.tick)
