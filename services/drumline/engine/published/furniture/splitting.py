"""`lot-split`: the heuristic of section 4.2.2."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from drumline.engine.budget import Stop
from drumline.engine.published.fit import MisfitError
from drumline.engine.published.furniture.shop import Job, Lot, LotShop, Plan
from drumline.engine.published.task import Draft, Task


def solve(shop: LotShop, task: Task) -> Draft:
    if task.variant is None:
        plan = best_plan(shop, task.stop)
    else:
        count = int(task.variant)
        lots = next((lots for lots in splittings(shop.jobs) if len(lots) == count), None)
        if lots is None:
            least, most = len({job.route.family for job in shop.jobs}), len(shop.jobs)
            raise MisfitError(f"the number of lots, which here must be from {least} to {most}")
        plan = listed(shop, lots)
    return Draft(shop.rows(plan), [f"lots: {len(plan.lots)}"])


def best_plan(shop: LotShop, stop: Stop) -> Plan:
    """The paper takes the number of lots as an input. This tries each, from the fewest up."""

    def plans() -> Iterator[Plan]:
        for lots in splittings(shop.jobs):
            yield listed(shop, lots)
            if stop():
                return

    return min(plans(), key=Plan.merit)


def splittings(jobs: Sequence[Job]) -> Iterator[list[Lot]]:
    """Steps 2 to 6: one lot for each family, then one more each time, by halving the longest."""
    families: dict[str, list[Job]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: job.release):
        families[job.route.family].append(job)
    lots = [Lot(members) for members in families.values()]
    yield list(lots)
    while divisible := [at for at, lot in enumerate(lots) if len(lot.jobs) > 1]:
        longest = max(divisible, key=lambda at: lots[at].length)
        lots[longest], second = _halves(lots[longest])
        lots.append(second)
        yield list(lots)


def _halves(lot: Lot) -> tuple[Lot, Lot]:
    before = list(accumulate((sum(job.works) for job in lot.jobs), initial=0))
    cut = min(range(1, len(lot.jobs)), key=lambda cut: abs(2 * before[cut] - before[-1]))
    return Lot(lot.jobs[:cut]), Lot(lot.jobs[cut:])


def listed(shop: LotShop, lots: Sequence[Lot]) -> Plan:
    """Step 7: stage by stage, each lot in turn takes the machine that is free first."""
    ready = [lot.release for lot in lots]
    starts: list[list[int]] = [[] for _ in lots]
    for at, stage in enumerate(shop.stages):
        free = [0] * len(stage.machines)
        for number, lot in enumerate(lots):
            start = max(free[0], ready[number])
            starts[number].append(start)
            ready[number] = start + lot.lengths[at]
            heapq.heapreplace(free, ready[number])
    return Plan(lots, starts)
