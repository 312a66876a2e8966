"""A live plant with no services around it, and floors that act on it."""

from copy import deepcopy

from drumline.rescheduler.improving import improved
from drumline.rescheduler.replanning import repaired
from drumline.shop.errors import InputError
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, TIME_PASSED, Fact
from drumline.shop.live.fold import apply
from drumline.shop.live.unsaid import completed
from tests.support.random_plants import random_order


class LivePlant:
    def __init__(self, problem):
        self.facts = [Fact(0, 0, 0, PLANT_OPENED, {"origin": "2026-01-05T06:00:00Z"} | problem)]
        self.state = apply(None, self.facts[0])
        self.publication = repaired(self.state, None, "opened")

    @property
    def version(self):
        return self.publication.version

    def row(self, order, step):
        return next(r for r in self.version.operations if (r.order, r.step) == (order, step))

    def report(self, tick, kind, **data):
        fact = Fact(self.state.sequence + 1, max(tick, self.state.now), tick, kind, data)
        fact = completed(self.state, fact, self._planned_row)
        self.state = apply(self.state, fact)
        self.facts.append(fact)

    def replan(self):
        self.publication = repaired(self.state, self.version, "test")
        return self.version

    def send(self, tick, kind, **data):
        self.report(tick, kind, **data)
        return self.replan()

    def offer(self, candidate):
        self.publication = improved(self.state, self.publication, candidate) or self.publication

    def span(self, order, step):
        row = self.row(order, step)
        return row.start, row.end

    def _planned_row(self, order, step):
        rows = (r for r in self.version.operations if (r.order, r.step) == (order, step))
        return next((row.to_dict() for row in rows), None)


def obey(plant):
    """Report the plan's next starts and finishes. False once there are none."""
    rows = [row for row in plant.version.operations if row.state != "done"]
    if not rows:
        return False
    tick = min(row.start if row.state == "planned" else row.end for row in rows)
    for row in sorted(rows, key=lambda row: row.state == "planned"):
        data = {"order": row.order, "step": row.step, "machine": row.machine}
        if row.state == "planned" and row.start <= tick:
            plant.report(tick, "operation.started", **data)
        if row.end <= tick:
            plant.report(tick, "operation.finished", **data)
    return True


def misbehave(plant, rng, problem):
    """Report something at random. The plant may refuse it."""
    state = plant.state
    tick = max(0, state.now + rng.choice([-20, -5, 0, 0, 0, 1, 4, 15]))
    new = ("order.created", random_order(rng, f"new{state.sequence}", problem["stages"]))
    orders = [order for order in state.orders_in_plan() if order.id not in state.finished]
    orders = orders if orders and rng.random() < 0.8 else list(state.orders.values())
    others = _about(rng, state, rng.choice(orders), tick, problem) if orders else []
    kind, data = rng.choice([new, *others])
    try:
        plant.report(tick, kind, **data)
    except InputError:
        return False
    return True


def _about(rng, state, order, tick, problem):
    if any(state.index.order_faults(order)):
        return []
    steps = state.index.steps_of(order)
    running = [r.step for r in state.progress.get(order.id, {}).values() if r.end is None]
    name = rng.choice(running if running and rng.random() < 0.5 else list(steps))
    machine = rng.choice(state.index.stages[steps[name].stage].machines).id
    needed = [*(order.tools or ()), *steps[name].tools] or [rng.choice(problem["tools"])["id"]]
    tool = {"tool": rng.choice(needed), "copy": rng.choice([None, 1, 2])}
    taken = [tool] if tool["copy"] and rng.random() < 0.5 else None
    operation = {"order": order.id, "step": name, "tools": taken}
    operation["machine"] = rng.choice([None, machine])
    until = {"until": tick + rng.randint(0, 30)} if rng.random() < 0.7 else {}
    return [
        ("order.changed", {"id": order.id, "quantity": rng.randint(1, 8)}),
        ("order.changed", {"id": order.id, "release": tick + 9, "deadline": tick + 60}),
        ("order.changed", {"id": order.id, "tools": rng.choice([None, ["mold1"]])}),
        ("order.cancelled", {"id": order.id}),
        *[("machine.down", {"machine": machine} | until)] * 2,
        ("machine.up", {"machine": machine}),
        *[("operation.started", operation | {"machine": machine})] * 3,
        ("operation.finished", operation),
        ("operation.finished", operation | {"pieces": rng.randint(0, 7)}),
        ("operation.progressed", operation | {"pieces": rng.randint(0, 7)}),
        ("operation.scrapped", operation | {"pieces": rng.randint(1, 3)}),
        ("tool.out", tool | until | {"reason": rng.choice([None, "service"])}),
        ("tool.back", tool),
        ("plant.changed", _changed(rng, problem)),
        (TIME_PASSED, {}),
        (CLOCK_TICKED, {}),
    ]


def _changed(rng, problem):
    """The plant as it was opened, but for one stage and one tool."""
    plant = {key: deepcopy(problem[key]) for key in problem.keys() - {"orders", "origin"}}
    machines = rng.choice(plant["stages"])["machines"]
    if len(machines) > 1 and rng.random() < 0.5:
        machines.pop()
    else:
        machines.append(machines[0] | {"id": f"{machines[0]['id']}-twin"})
    rng.choice(plant["tools"]).update(count=rng.randint(1, 3), turnaround=rng.choice([0, 6]))
    return plant
