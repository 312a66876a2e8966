"""The setups that a stage cannot avoid."""

from collections.abc import Collection

from drumline.engine.bounds.outlook import Outlook, Task
from drumline.engine.bounds.resources import setup_rule
from drumline.shop.plant import Stage

_MOST_LOOKUPS = 20_000


def least_setups(outlook: Outlook, stage: Stage, tasks: list[Task], machines: int) -> int:
    """Ticks of setup for some tasks, leaving out the first on each of so many machines."""
    if not stage.setups:
        return 0
    costs = sorted(entry_costs(outlook, stage, tasks).values())
    return sum(costs[: max(0, len(costs) - machines)])


def entry_costs(outlook: Outlook, stage: Stage, tasks: list[Task]) -> dict[str | None, int]:
    """For each family of the tasks, the least setup that changes a machine over to it."""
    families = {task.step.family for task in tasks}
    if stage.id in outlook.joinable or not stage.setups:
        return dict.fromkeys(families, 0)
    if stage.kind == "lot":
        return {family: outlook.lot_setup(stage, family) for family in families}
    others = {task.step.family for task in outlook.tasks[stage.id]}
    if None in others:  # After a load with no recipe, an oven needs no setup.
        return dict.fromkeys(families, 0)
    others |= {outlook.states[machine.id].family for machine in stage.machines} - {None}
    return _cheapest_changes(stage, others, families)


def _cheapest_changes(
    stage: Stage, befores: Collection[str | None], afters: Collection[str | None]
) -> dict[str | None, int]:
    """Families that no rule names are all alike, so two of them stand for the rest."""
    named = {name for rule in stage.setups for name in (rule.from_family, rule.to_family)}
    unnamed = [family for family in befores if family not in named]
    sources = [family for family in befores if family in named] + unnamed[:2]
    machines = [machine.id for machine in stage.machines]
    machines = machines if any(rule.machine for rule in stage.setups) else machines[:1]
    if len(sources) ** 2 * len(machines) * len(stage.setups) > _MOST_LOOKUPS:
        return _cheapest_rules(stage, befores, afters)
    costs = {}
    for after in sources:
        rules = (setup_rule(stage, m, b, after) for m in machines for b in sources if b != after)
        costs[after] = min((rule.duration if rule else 0 for rule in rules), default=0)
    return {after: costs[after if after in named else unnamed[0]] for after in afters}


def _cheapest_rules(
    stage: Stage, befores: Collection[str | None], afters: Collection[str | None]
) -> dict[str | None, int]:
    """For a large table: the shortest rule that leads to a family, if every change has a rule."""
    shortest: dict[str | None, int] = {}
    covered: dict[str | None, set[str | None]] = {}
    for rule in stage.setups:
        if rule.from_family is None or rule.from_family != rule.to_family:
            to = rule.to_family
            shortest[to] = min(rule.duration, shortest.get(to, rule.duration))
            if rule.machine is None:
                covered.setdefault(to, set()).add(rule.from_family)
    costs = dict.fromkeys(afters, 0)
    for after in afters:
        ways = [to for to in (after, None) if to in covered]
        is_always = any(None in covered[to] for to in ways)
        if is_always or (ways and {after}.union(*(covered[to] for to in ways)).issuperset(befores)):
            costs[after] = min(shortest[to] for to in (after, None) if to in shortest)
    return costs
