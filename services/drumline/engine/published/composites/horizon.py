"""The runs that the model and the genetic algorithm choose from, since a programme has no end."""

from itertools import islice, takewhile

from drumline.engine.published.composites.programme import Run
from drumline.engine.published.composites.shop import CureShop, Part, Plan
from drumline.engine.published.fit import MisfitError

Options = dict[Part, list[Run]]

_MOST_OPTIONS = 2_000_000


def options_around(shop: CureShop, plans: list[Plan]) -> Options:
    """For each part, its runs up to the last that any of the plans uses, and one round more."""
    slots = {slot for part in shop.parts for slot in part.slots}
    used = [run.start for plan in plans for _, run in plan.values()]
    last = max([0, *used, *(slot.start for slot in slots if not slot.repeat)])
    last += max((slot.repeat or 0 for slot in slots), default=0)
    options, left = {}, _MOST_OPTIONS
    for part in shop.parts:
        if runs := list(islice(takewhile(lambda run: run.start <= last, part.runs()), left + 1)):
            options[part] = runs
        if (left := left - len(runs)) < 0:
            raise MisfitError(f"a horizon with over {_MOST_OPTIONS:,} pairs of a part and a run")
    return options


def options_to_beat(shop: CureShop, plan: Plan) -> Options | None:
    """Every run that a schedule as good as the plan could use. None if they are too many."""
    rank = shop.programme.rank
    firsts = {part: rank(next(part.runs())) for part in plan}
    slack = shop.merit(plan)[1] - sum(firsts.values())
    if slack * len(plan) > _MOST_OPTIONS:
        return None

    def runs(part: Part) -> list[Run]:
        return list(takewhile(lambda run: rank(run) <= firsts[part] + slack, part.runs()))

    return {part: runs(part) for part in plan}
