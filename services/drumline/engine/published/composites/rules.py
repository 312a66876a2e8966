"""`cure-rules`: the constructive heuristic of section 4.1, under each of its eight sort rules."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable

from drumline.engine.published.composites.programme import Run
from drumline.engine.published.composites.shop import CureShop, Part, Plan
from drumline.engine.published.registry import CURE_RULES
from drumline.engine.published.task import Draft, Stop, Task
from drumline.shop.fields import FOREVER

_SORT_KEYS: dict[str, Callable[[Part], int]] = {
    "spt": lambda part: part.work,
    "lpt": lambda part: -part.work,
    "edd": lambda part: FOREVER if part.route.order.due is None else part.route.order.due,
    "smallest": lambda part: part.volume,
    "largest": lambda part: -part.volume,
    "first-cell": lambda part: part.cell,
    "last-cell": lambda part: -part.cell,
    "listed": lambda part: part.route.position,
}


def solve(shop: CureShop, task: Task) -> Draft:
    if task.variant:
        plan = plan_by(shop, task.variant)
        return Draft(shop.rows(plan), unscheduled=shop.left_out(plan))
    plans = plans_by_rule(shop, task.stop)
    rule = min(plans, key=lambda rule: shop.merit(plans[rule]))
    note = f"the best of {len(plans)} of the {len(CURE_RULES)} rules is {rule}"
    return Draft(shop.rows(plans[rule]), [note], shop.left_out(plans[rule]))


def plans_by_rule(shop: CureShop, stop: Stop) -> dict[str, Plan]:
    """The first rule is tried however little time there is."""
    plans = {}
    for rule in CURE_RULES:
        plans[rule] = plan_by(shop, rule)
        if stop():
            break
    return plans


def plan_by(shop: CureShop, rule: str) -> Plan:
    """Each part takes the first run for which it can be laid up just in time."""
    # The thesis numbers its cure types as they first come up in the programme.
    slots = sorted(shop.programme.slots, key=lambda slot: slot.start)
    types = {recipe: at for at, recipe in enumerate(dict.fromkeys(slot.recipe for slot in slots))}

    def priority(part: Part) -> tuple[int, int]:
        return types.get(part.route.steps[1].family, len(types)), _SORT_KEYS[rule](part)

    plan: Plan = {}
    timelines, filled = [_Timeline() for _ in shop.resources], Counter[Run]()
    for part in sorted(shop.parts, key=priority):
        for run in part.runs():
            claims = shop.claims(part, run.start - part.work, run)
            if filled[run] + part.volume <= shop.rooms[run.oven] and all(
                timelines[resource].peak(start, end) < shop.resources[resource].copies
                for resource, start, end in claims
            ):
                plan[part] = (run.start - part.work, run)
                filled[run] += part.volume
                for resource, start, end in shop.claims(part, *plan[part]):
                    timelines[resource].claim(start, end)
                break
    return plan


class _Timeline:
    """How many copies of a resource are in use, from each tick at which that changes."""

    def __init__(self) -> None:
        self.ticks, self.levels = [0], [0]

    def peak(self, start: int, end: int) -> int:
        return max(self.levels[bisect_right(self.ticks, start) - 1 : bisect_left(self.ticks, end)])

    def claim(self, start: int, end: int) -> None:
        for at in range(self._split(start), self._split(end)):
            self.levels[at] += 1

    def _split(self, tick: int) -> int:
        at = bisect_left(self.ticks, tick)
        if at == len(self.ticks) or self.ticks[at] != tick:
            self.ticks.insert(at, tick)
            self.levels.insert(at, self.levels[at - 1])
        return at
