"""Random problems by the five publications' recipes, and plants that mix their constraints.

None of the publications gives its instances, so what they leave open is our choice.

    python -m benchmarks.generators assembly-50-10-A-s1 > problem.json
"""

import json
import sys
from random import Random
from typing import Any

Data = dict[str, Any]


def generate(name: str) -> Data:
    """A name is the shop, its sizes and a seed: glass-100-s1, transformers-40-30-3-s1."""
    shop, *sizes, _ = name.split("-")
    arguments = [int(size) if size.isdigit() else size for size in sizes]
    body = SHOPS[shop](Random(f"drumline {name}"), *arguments)
    return {"name": name, "origin": "2026-03-02T00:00:00Z", **body}


def _stage(name: str, count: int, each: Data | None = None, **fields: Any) -> Data:
    machines = [{"id": f"{name}.{number}", **(each or {})} for number in range(1, count + 1)]
    return {"id": name, "machines": machines, **fields}


def _ids(stage: Data) -> list[str]:
    return [machine["id"] for machine in stage["machines"]]


def _numbered(orders: list[Data]) -> list[Data]:
    return [{"id": f"order-{number}", **order} for number, order in enumerate(orders, 1)]


def _glass(random: Random, batches: int) -> Data:
    cutters = _stage("cut", 3, setups=[{"duration": 1800}])
    furnace = _stage("bend", 5, kind="continuous", cycle=55, start_by=33, filler=True, buffer={})
    route = [{"stage": "cut", "per_piece": 30}, {"stage": "bend"}]
    orders = [{"quantity": 5 * random.randint(10, 230), "steps": route} for _ in range(batches)]
    return {
        "tick_seconds": 1,
        "objective": ["makespan", "peak_buffer"],
        "stages": [cutters, furnace],
        "orders": _numbered(orders),
    }


def _furniture(random: Random, jobs: int) -> Data:
    families = [f"cover-{number}" for number in range(max(3, jobs // 8))]
    width = 3 if jobs >= 60 else 2
    setups = [{family: random.randint(3, 9) for family in families} for _ in range(2)]
    stages = [
        _stage(name, width, kind="lot", setups=[{"to": f, "duration": t} for f, t in table.items()])
        for name, table in zip(("frame", "cover"), setups, strict=True)
    ]
    customers = max(2, jobs // 4)
    arrivals = sorted(random.randint(0, jobs // 2) for _ in range(customers))
    busy_until, orders = [[0] * width, [0] * width], []
    for customer in sorted(random.choices(range(customers), k=jobs)):
        family, works = random.choice(families), [random.randint(2, 10) for _ in stages]
        # Each job alone in its lot, in order of arrival: a plan that the deadlines must allow.
        end = arrivals[customer]
        for machines, table, work in zip(busy_until, setups, works, strict=True):
            first_free = machines.index(min(machines))
            end = machines[first_free] = max(end, machines[first_free]) + table[family] + work
        steps = [{"stage": s["id"], "duration": w} for s, w in zip(stages, works, strict=True)]
        order = {"customer": f"shop-{customer}", "family": family, "release": arrivals[customer]}
        orders.append(order | {"deadline": end + 15, "steps": steps})
    for order in orders:
        order["deadline"] = max(o["deadline"] for o in orders if o["customer"] == order["customer"])
    objective = ["makespan"]
    return {
        "tick_seconds": 3600,
        "objective": objective,
        "stages": stages,
        "orders": _numbered(orders),
    }


def _composites(random: Random, parts: int) -> Data:
    cells = [_stage(f"cell{number}", random.randint(2, 4)) for number in range(1, 7)]
    programmes = {
        280: (("red", 20), ("purple", 44), ("yellow", 68)),
        240: (("green", 30), ("red", 70)),
    }
    autoclaves = [
        {
            "id": f"autoclave.{capacity}",
            "capacity": capacity,
            "repeat": 96,
            "runs": [{"recipe": recipe, "start": at, "end": at + 24} for recipe, at in day],
        }
        for capacity, day in programmes.items()
    ]
    cure = {"id": "cure", "kind": "batch", "machines": autoclaves}
    cure["buffer"] = {"capacity": 150, "max_wait": 64}
    tools = [{"id": f"laser.{cell['id']}", "count": random.randint(1, 2)} for cell in cells]
    products: list[Data] = []
    wanted: list[Data] = []
    while len(wanted) < parts:
        name, cell = f"shape{len(products) + 1}", random.choice(cells)["id"]
        lasers = [f"laser.{cell}"] if random.random() < 0.3 else []
        recipe = "red" if random.random() < 0.58 else random.choice(("purple", "yellow", "green"))
        steps = [
            {"id": "layup", "stage": cell, "duration": random.randint(4, 15), "tools": lasers},
            {"stage": "cure", "recipe": recipe},
        ]
        size = round(random.uniform(5, 20), 1)
        products.append({"id": name, "size": size, "tools": [f"mold.{name}"], "steps": steps})
        tools.append(
            {"id": f"mold.{name}", "count": 1 + (random.random() < 1 / 3), "turnaround": 16}
        )
        wanted += [{"product": name}] * random.randint(1, 3)
    return {
        "tick_seconds": 900,
        "objective": ["run_rank"],
        "stages": [*cells, cure],
        "tools": tools,
        "products": products,
        "orders": _numbered(wanted[:parts]),
    }


def _assembly(random: Random, jobs: int, components: int, balance: str) -> Data:
    making = {"A": (1, 100), "B": (1, 80), "C": (20, 100)}[balance]
    joining = {"A": (1, 100), "B": (20, 100), "C": (1, 80)}[balance]
    feeders = [f"make{number}" for number in range(1, components + 1)]
    orders = []
    for _ in range(jobs):
        steps: list[Data] = [
            {
                "stage": name,
                "duration": random.randint(*making),
                "feeds": "join",
                "max_wait": random.randint(1, 100),
            }
            for name in feeders
        ]
        orders.append({"steps": [*steps, {"stage": "join", "duration": random.randint(*joining)}]})
    stages = [_stage(name, 1) for name in (*feeders, "join")]
    return {
        "tick_seconds": 60,
        "objective": ["makespan"],
        "stages": stages,
        "orders": _numbered(orders),
    }


def _transformers(random: Random, jobs: int, periods: int, due_set: int) -> Data:
    due_range = 0.5 if due_set <= 3 else 1.0
    tardiness_factor = 0.5 if due_set <= 6 else 0.25
    slack = 1.5 + (due_set - 1) % 3
    benches, furnaces = _stage("wind", 14), _stage("dry", 2, {"capacity": 100}, kind="batch")

    def around(mean: int, machines: list[str]) -> dict[str, int]:
        return {machine: mean + random.randint(-1, 1) for machine in machines}

    programmes = {f"programme{mean}": around(mean, _ids(furnaces)) for mean in (3, 4, 5)}
    earliest, latest = (
        round(periods * (1 - tardiness_factor + h * due_range)) for h in (-0.5, 0.5)
    )
    orders = []
    for _ in range(jobs):
        eligible = [bench for bench in _ids(benches) if random.random() < 0.7] or _ids(benches)[:1]
        winding, lag = around(random.randint(3, 5), eligible), random.randint(0, 2)
        recipe, due = random.choice(sorted(programmes)), random.randint(earliest, latest)
        lead_time = max(winding.values()) + lag + max(programmes[recipe].values())
        steps = [
            {"stage": "wind", "duration": winding, "min_wait": lag},
            {"stage": "dry", "duration": programmes[recipe], "recipe": recipe},
        ]
        release = max(0, round(due - slack * lead_time))
        orders.append(
            {"release": release, "due": due, "size": random.randint(20, 30), "steps": steps}
        )
    return {
        "tick_seconds": 86400,
        "objective": ["total_tardiness"],
        "stages": [benches, furnaces],
        "orders": _numbered(orders),
    }


def _mixed(random: Random, count: int) -> Data:
    horizon, families = 15 * count, [f"material{number}" for number in range(6)]
    changeovers = [
        {"from": before, "to": after, "duration": random.randint(5, 30)}
        for before in families
        for after in families
        if before != after
    ]
    rack = {"capacity": 120, "max_wait": 120}
    stages = [
        _stage("cut", 3, setups=changeovers),
        _stage("mill", 2),
        _stage("lay", 4),
        _stage("cure", 2, {"capacity": 100}, kind="batch", buffer=rack),
        _stage("finish", 2, setups=[{"duration": 8}]),
    ]
    for machine in (machine for stage in stages for machine in stage["machines"]):
        service = 100 + random.randrange(max(1, horizon - 100))
        machine["unavailable"] = [[service, service + 90]]
    products = []
    for number in range(24):
        family, cut = families[number % 6], random.randint(15, 45)
        cutters = {name: cut + random.randint(-5, 5) for name in random.sample(_ids(stages[0]), 2)}
        recipe, cure = ("hot", 120) if number % 2 else ("warm", 90)
        steps = [
            {"stage": "cut", "duration": cutters, "feeds": "lay", "max_wait": 240},
            {"stage": "mill", "duration": random.randint(10, 35)},
            {"stage": "lay", "duration": random.randint(25, 70), "tools": ["laser"][number % 4 :]},
            {"stage": "cure", "duration": cure, "recipe": recipe, "min_wait": 15},
            {"stage": "finish", "duration": random.randint(10, 30)},
        ]
        product = {"id": f"article{number}", "family": family, "size": random.randint(12, 32)}
        products.append(product | {"tools": [f"mold.{family}"], "steps": steps})
    orders = []
    for _ in range(count):
        release = max(0, random.randrange(horizon) - horizon // 8)
        dates = {"release": release, "due": release + random.randint(300, 700)}
        weight = random.choices((1, 2, 4), (3, 1, 1))[0]
        orders.append({"product": random.choice(products)["id"], "weight": weight, **dates})
    molds = [{"id": f"mold.{family}", "count": 5, "turnaround": 20} for family in families]
    return {
        "tick_seconds": 60,
        "objective": ["total_tardiness", "makespan"],
        "stages": stages,
        "tools": [*molds, {"id": "laser"}],
        "products": products,
        "orders": _numbered(orders),
    }


def _lines(random: Random, count: int, feeders: str) -> Data:
    """One line and then packing, fed by `shared`, `slow`, `split`, `oven` or `lot` stages."""
    families = [f"glaze{number}" for number in range(6)]
    changes = {"setups": [{"duration": 240}]}
    stages, filler, room = {
        "shared": ([_stage("form", 4, **changes)], True, 400),
        "slow": ([_stage("form", 2, **changes)], False, 100 * count),
        "split": ([_stage("form", 2, **changes), _stage("cast", 2, **changes)], True, 400),
        "oven": (
            [_stage("form", 4), _stage("fire", 2, {"capacity": 300}, kind="batch")],
            False,
            600,
        ),
        "lot": ([_stage("mix", 2, kind="lot", setups=[{"duration": 900}])], False, 900),
    }[feeders]
    line = _stage("coat", 2, kind="continuous", cycle=20, filler=filler, buffer={"capacity": room})
    orders = []
    for number in range(count):
        family, pieces = random.choice(families), 10 * random.randint(3, 15)
        steps: list[Data] = [{"stage": "form", "per_piece": random.randint(20, 28)}]
        if feeders == "split" and number % 2:
            steps = [{"stage": "cast", "per_piece": random.randint(28, 40)}]
        elif feeders == "oven":
            recipe = families.index(family) % 3
            steps.append(
                {"stage": "fire", "recipe": f"heat{recipe}", "duration": 3600 + 400 * recipe}
            )
        elif feeders == "lot":
            steps = [{"stage": "mix", "per_piece": 12}]
        if feeders != "shared" or number % 3:
            steps.append({"stage": "coat"})
        steps.append({"stage": "pack", "duration": 120, "per_piece": 10})
        dates = {
            "due": random.randint(4000, 4000 + 900 * count),
            "weight": random.choice((1, 1, 3)),
        }
        orders.append({"family": family, "quantity": pieces, **dates, "steps": steps})
    return {
        "tick_seconds": 1,
        "objective": ["makespan", "peak_buffer"] if feeders == "slow" else ["total_tardiness"],
        "stages": [*stages, line, _stage("pack", 2)],
        "orders": _numbered(orders),
    }


SHOPS: dict[str, Any] = {
    "glass": _glass,
    "furniture": _furniture,
    "composites": _composites,
    "assembly": _assembly,
    "transformers": _transformers,
    "mixed": _mixed,
    "lines": _lines,
}

if __name__ == "__main__":
    json.dump(generate(sys.argv[1]), sys.stdout)
