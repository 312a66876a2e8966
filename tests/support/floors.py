"""A live plant with no services around it, and floors that act on it."""

from drumline.rescheduler.replanning import repaired
from drumline.shop.errors import InputError
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, Fact
from drumline.shop.live.fold import apply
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
        self.state = apply(self.state, fact)
        self.facts.append(fact)

    def replan(self):
        self.publication = repaired(self.state, self.version, "test")
        return self.version

    def send(self, tick, kind, **data):
        self.report(tick, kind, **data)
        return self.replan()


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
    tick = max(0, plant.state.now + rng.choice([-5, 0, 0, 1, 4, 15]))
    order = rng.choice(list(plant.state.orders.values()))
    name, step = rng.choice(list(plant.state.index.steps_of(order).items()))
    machine = rng.choice(plant.state.index.stages[step.stage].machines).id
    operation = {"order": order.id, "step": name}
    until = {"until": tick + rng.randint(0, 30)} if rng.random() < 0.7 else {}
    tool = {"tool": rng.choice(problem["tools"])["id"], "copy": rng.choice([None, 1, 2])}
    kind, data = rng.choice(
        [
            ("order.created", random_order(rng, f"new{plant.state.sequence}", problem["stages"])),
            ("order.changed", {"id": order.id, "quantity": rng.randint(1, 8)}),
            ("order.changed", {"id": order.id, "release": tick + 9, "deadline": tick + 60}),
            ("order.cancelled", {"id": order.id}),
            ("machine.down", {"machine": machine} | until),
            ("machine.up", {"machine": machine}),
            ("operation.started", operation | {"machine": machine}),
            ("operation.finished", operation | {"machine": rng.choice([None, machine])}),
            ("operation.progressed", operation | {"pieces": rng.randint(0, 7)}),
            ("operation.scrapped", operation | {"pieces": rng.randint(1, 3)}),
            ("tool.out", tool | until),
            ("tool.back", tool),
            (CLOCK_TICKED, {}),
        ]
    )
    try:
        plant.report(tick, kind, **data)
    except InputError:
        return False
    return True
