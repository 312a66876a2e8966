"""Seeded random problems that mix every kind of constraint."""

from copy import deepcopy
from random import Random

OBJECTIVES = [
    "makespan",
    "total_tardiness",
    "late_orders",
    "total_flow_time",
    "total_setup",
    "extra_pieces",
    "run_rank",
    "peak_buffer",
]
DAY_SHIFTS = [("08:00", "12:00"), ("12:30", "17:00")]
FAMILIES, RECIPES = ["a", "b", "c"], ["hot", "warm"]


def random_problem(seed, *, harsh=True, orders=8):
    """With `harsh`, limits may be impossible. Without it, every order can be placed."""
    rng = Random(seed)
    kinds = rng.choices(
        ["discrete", "batch", "lot", "continuous"], [5, 3, 2, 1.5], k=rng.randint(1, 5)
    )
    stages = [_stage(rng, f"s{n}", kind, harsh) for n, kind in enumerate(["discrete", *kinds])]
    tools = [
        {"id": f"{use}{n}", "count": rng.randint(1, 3), "turnaround": rng.choice([0, 0, 3, 10])}
        for use in ("mold", "laser")
        for n in range(2)
    ]
    return {
        "name": f"random-{seed}",
        "origin": "2026-01-05T06:00:00Z",
        "tick_seconds": 60,
        "objective": rng.sample(OBJECTIVES, rng.randint(1, 3)),
        "stages": stages,
        "tools": tools,
        "orders": [
            random_order(rng, f"o{n}", stages, harsh) for n in range(rng.randint(1, orders))
        ],
    }


def random_line_problem(seed):
    """With at least two orders on lines. Half have many pieces, and a third have shifts."""
    harsh = seed % 2
    drawn = (random_problem(1000 * seed + n, harsh=harsh, orders=9) for n in range(1000))
    problem = next(problem for problem in drawn if _orders_on_lines(problem) > 1)
    if seed % 4 < 2:
        return with_shifts_and_pins(problem, seed, harsh=harsh) if seed % 3 == 0 else problem
    if seed % 3 == 0:
        problem = with_shifts_and_pins(problem, seed, harsh=False)
    orders, stages = problem["orders"], problem["stages"]
    steps = [step for order in orders for step in order["steps"]]
    places = [place for s in stages for place in (s.get("buffer") or {}, *s["machines"])]
    factor = Random(seed).choice([3, 20, 60])
    for entry in (*orders, *steps, *places):
        for name in {"quantity", "max_sublot", "max_wait", "capacity"} & set(entry):
            entry[name] *= factor
    return problem


def _orders_on_lines(problem):
    lines = {stage["id"] for stage in problem["stages"] if stage["kind"] == "continuous"}
    return sum(any(s["stage"] in lines for s in order["steps"]) for order in problem["orders"])


def random_order(rng, name, stages, harsh=True):
    chosen = [stage for stage in stages[1:] if rng.random() < 0.8]
    if not chosen or chosen[0]["kind"] == "continuous" or rng.random() < 0.7:
        chosen.insert(0, stages[0])
    if rng.random() < 0.15:
        chosen.append(stages[0])
    on_line = any(stage["kind"] == "continuous" for stage in chosen)
    # An order that keeps a line waiting for a tool, or outruns its limits, may truly not fit.
    is_free = harsh or not on_line
    steps = [_step(rng, f"step{n}", stage, harsh, is_free) for n, stage in enumerate(chosen)]
    joinable = [s for s, stage in zip(steps, chosen, strict=True) if stage["kind"] != "continuous"]
    for n in range(rng.choice([0, 0, 1, 2])):
        part = _step(rng, f"part{n}", stages[0], harsh, is_free=harsh)
        steps.insert(0, part | {"feeds": rng.choice(joinable)["id"]})
    order = {"id": name, "family": rng.choice(FAMILIES), "quantity": rng.randint(1, 6)}
    order |= {"size": rng.choice([0.1, 0.5, 1, 1, 2]), "release": rng.choice([0, 0, 5, 40])}
    order |= _maybe(rng, 0.6, due=rng.randint(0, 120), weight=rng.choice([1, 2, 0.5]))
    order |= _maybe(rng, 0.2 * harsh, deadline=rng.randint(20, 200))
    order |= _maybe(rng, 0.4 * is_free, tools=[rng.choice(["mold0", "mold1"])])
    return order | {"steps": steps}


def _maybe(rng, chance, **fields):
    return fields if rng.random() < chance else {}


def _stage(rng, name, kind, harsh):
    machines = [_machine(rng, f"{name}m{n}", kind, harsh) for n in range(rng.randint(1, 3))]
    stage = {"id": name, "kind": kind, "machines": machines}
    buffer = _maybe(rng, 0.6, capacity=rng.choice([0, 3, 8, 15] if harsh else [40, 60]))
    buffer |= _maybe(rng, 0.4, max_wait=rng.choice([0, 4, 30] if harsh else [90]))
    if kind == "continuous":
        stage |= {"cycle": rng.randint(1, 9)} | _maybe(rng, 0.6, filler=True)
        stage |= _maybe(rng, 0.3 * harsh, start_by=rng.randint(0, 80))
        return stage | _maybe(rng, 0.4, buffer=buffer if harsh else {})
    names = RECIPES if kind == "batch" else FAMILIES
    rules = [
        _maybe(rng, 0.5, **{"from": rng.choice(names)})
        | _maybe(rng, 0.5, to=rng.choice(names))
        | _maybe(rng, 0.2, machine=rng.choice(machines)["id"])
        | {"duration": rng.randint(0, 12)}
        for _ in range(rng.randint(0, 4))
    ]
    return stage | {"setups": rules} | _maybe(rng, 0.4, buffer=buffer)


def _machine(rng, name, kind, harsh):
    starts = [rng.randint(0, 150) for _ in range(rng.choice([0, 0, 1, 3]))]
    machine = {"id": name, "unavailable": [[at, at + rng.randint(0, 25)] for at in starts]}
    if kind == "continuous":
        return machine
    machine |= _maybe(rng, 0.3, family=rng.choice(RECIPES if kind == "batch" else FAMILIES))
    capacity = rng.choice([5, 12, 20] if harsh else [12, 20])
    machine |= _maybe(rng, 0.8 if kind == "batch" else 0.15, capacity=capacity)
    if kind == "batch" and rng.random() < 0.4:
        runs = [
            {"recipe": "hot", "start": 5, "end": 35},
            {"recipe": "warm", "start": 38, "end": 68},
        ]
        machine |= {"runs": runs} | _maybe(rng, 0.8 if harsh else 1, repeat=rng.choice([70, 75]))
    return machine


def _step(rng, name, stage, harsh, is_free):
    step = {"id": name, "stage": stage["id"]}
    if stage["kind"] != "continuous":
        able = rng.sample(stage["machines"], rng.randint(1, len(stage["machines"])))
        by_machine = {machine["id"]: rng.randint(0, 12) for machine in able}
        step["duration"] = rng.choice([0, rng.randint(1, 12), rng.randint(1, 12), by_machine])
        step |= _maybe(rng, 0.4, per_piece=rng.randint(1, 3))
    if stage["kind"] == "batch":
        step |= _maybe(rng, 0.9 if harsh else 1, recipe=rng.choice(RECIPES))
    names = ["laser0", "laser1", "mold0"] if harsh else ["laser0", "laser1"]
    step |= _maybe(rng, 0.2 * is_free, tools=[rng.choice(names)])
    step |= _maybe(rng, 0.3, min_wait=rng.randint(0, 6))
    return step | _maybe(rng, 0.3 * is_free, max_wait=rng.choice([0, 3, 20] if harsh else [90]))


def with_shifts_and_pins(problem, seed, *, harsh=True):
    """The same plant with calendars, setup tools, sub-lots and, if harsh, pins."""
    rng, problem = Random(-seed), deepcopy(problem)
    problem |= {"tick_seconds": 1800, "timezone": "Europe/Berlin", "origin": "2026-03-26T06:00"}
    problem["calendars"] = [
        {"id": "long", "shifts": [{"start": "05:00", "end": "23:00"}], "holidays": ["2026-03-28"]},
        {
            "id": "days",
            "shifts": [{"days": "mon-fri", "start": a, "end": b} for a, b in DAY_SHIFTS],
        },
        {"id": "nights", "shifts": [{"start": "22:00", "end": "06:00"}]},
    ]
    names = ["long", "days", "nights"] if harsh else ["long"]
    problem["tools"].append({"id": "fitter"} | _maybe(rng, 0.5, calendar=rng.choice(names)))
    problem["tools"][2] |= _maybe(rng, 0.3, calendar=rng.choice(names))
    machines = {}
    for stage in problem["stages"]:
        is_free = harsh or not any("runs" in machine for machine in stage["machines"])
        stage |= _maybe(rng, 0.6 * is_free, calendar=rng.choice(names))
        stage["machines"][0] |= _maybe(rng, 0.2 * is_free, calendar=rng.choice([*names, "always"]))
        if stage["kind"] != "continuous":
            machines[stage["id"]] = [machine["id"] for machine in stage["machines"]]
            stage |= _maybe(rng, 0.3, **rng.choice([{"unattended": True}, {"may_pause": False}]))
        for rule in stage.get("setups", []):
            rule |= _maybe(
                rng, 0.5, tools=[rng.choice(["fitter", "laser0"] if harsh else ["fitter"])]
            )
    for order in problem["orders"]:
        step = rng.choice(order["steps"])
        if rng.random() < 0.3:
            order["max_sublot"] = rng.randint(2, 4)
        elif harsh and step["stage"] in machines and order["quantity"] * order["size"] <= 5:
            able = (
                step["duration"]
                if isinstance(step.get("duration"), dict)
                else machines[step["stage"]]
            )
            pin = _maybe(rng, 0.6, machine=rng.choice(list(able)))
            pin |= _maybe(rng, 0.7 if pin else 1, start=rng.choice([0, 10, 54, 58, 200]))
            order |= _maybe(rng, 0.6, pins=[{"step": step["id"], **pin}])
    return problem


def with_live_settings(problem, seed):
    """The same plant with a frozen window, work to redo, and tools that wear."""
    rng, problem = Random(f"live-{seed}"), deepcopy(problem)
    problem["live"] = _maybe(rng, 0.5, interrupted="redo") | _maybe(rng, 0.4, frozen=15)
    problem["live"] |= _maybe(rng, 0.3, move_price=0.5) | _maybe(rng, 0.3, horizon=40)
    for stage in problem["stages"]:
        stage |= _maybe(rng, 0.2, interrupted=rng.choice(["resume", "redo"]))
    for tool in problem["tools"]:
        tool |= _maybe(rng, 0.4, service_after=rng.randint(1, 3), cycles=rng.randint(0, 1))
        tool |= _maybe(rng, 0.8, service_time=rng.randint(0, 20))
        start = rng.randint(0, 60)
        tool |= _maybe(rng, 0.15, out=[{"copy": 1, "start": start, "end": start + 15}])
    return problem
