"""`cure-rules`: the constructive heuristic of section 4.1, under each of its eight sort rules."""

from collections import Counter
from collections.abc import Callable

from drumline.engine.budget import Stop
from drumline.engine.profile import Profile
from drumline.engine.published.composites.programme import Run
from drumline.engine.published.composites.shop import CureShop, Part, Plan
from drumline.engine.published.registry import CURE_RULES
from drumline.engine.published.task import Draft, Task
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
    in_use, filled = [Profile(each.copies) for each in shop.resources], Counter[Run]()
    for part in sorted(shop.parts, key=priority):
        for run in part.runs():
            claims = shop.claims(part, run.start - part.work, run)
            if filled[run] + part.volume <= shop.rooms[run.oven] and all(
                in_use[resource].full_until(start, end, 1) is None
                for resource, start, end in claims
            ):
                plan[part] = (run.start - part.work, run)
                filled[run] += part.volume
                for resource, start, end in shop.claims(part, *plan[part]):
                    in_use[resource].add(start, end, 1)
                break
    return plan
