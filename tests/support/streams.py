"""An endless, repeatable stream of events for a small plant, with a steady backlog of orders."""

from datetime import timedelta
from itertools import count

from tests.support.documents import problem, stage, step
from tests.support.processes import ORIGIN

BACKLOG = 20


def streamed_plant(name):
    stages = [
        stage("cut", 2, setups=[{"duration": 1}]),
        stage("cure", [{"id": "oven", "capacity": 10}], kind="batch"),
    ]
    steps = [step("cut", per_piece=1), step("cure", 3, recipe="hot")]
    return problem(
        stages,
        name=name,
        origin=ORIGIN.isoformat(),
        tools=[{"id": "mold", "count": 4, "turnaround": 2}],
        products=[{"id": "panel", "tools": ["mold"], "steps": steps}],
    )


def stream(plant):
    """Each is valid only once, and only in this order, so a loss or a repeat cannot go unseen."""
    for number, (tick, kind, data) in enumerate(_reports()):
        yield {
            "specversion": "1.0",
            "source": "floor",
            "id": str(number + 1),
            "subject": plant,
            "time": (ORIGIN + timedelta(minutes=tick)).isoformat(),
            "type": f"drumline.{kind}",
            "data": data,
        }


def _reports():
    for n in range(BACKLOG):
        yield 0, "order.created", _order(n)
    for n in count():
        tick, cut = 10 * n, {"order": f"O{n}", "step": "cut", "machine": f"cut{n % 2 + 1}"}
        yield tick, "order.created", _order(n + BACKLOG)
        if n % 13 == 12:
            yield tick, "order.cancelled", {"id": f"O{n}"}
            continue
        # Unless the floor names the copy, it follows from the plan, which differs from run to run.
        yield tick + 1, "operation.started", cut | {"tools": [{"tool": "mold", "copy": n % 4 + 1}]}
        yield tick + 3, "operation.progressed", cut | {"pieces": 2}
        yield tick + 5, "operation.finished", cut
        yield tick + 8, "operation.finished", {"order": f"O{n}", "step": "cure"}
        # This one comes late, after its own finish.
        yield tick + 5, "operation.started", {"order": f"O{n}", "step": "cure"}
        if n % 10 == 0:
            yield tick + 8, "machine.down", {"machine": "cut1"}
            yield tick + 8, "tool.out", {"tool": "mold", "copy": 1, "until": tick + 9}
            yield tick + 9, "machine.up", {"machine": "cut1"}


def _order(n):
    return {
        "id": f"O{n}",
        "product": "panel",
        "quantity": 4,
        "family": "ab"[n % 3 % 2],
        "due": 10 * n + 20,
    }
