"""Plants small enough to list every schedule of, with the checker as the only judge."""

from itertools import product
from random import Random

from drumline.engine.construction import construct
from drumline.engine.priorities import opening_guides
from drumline.shop.checker import approve, measure, violations_of
from drumline.shop.checker.lines import passage
from drumline.shop.checker.plan import Plan
from drumline.shop.schedule import LineStart, Operation, Schedule

LAST_TICK = 8
MOST_FILLER = 2


def never():
    return False


def first_schedule(workload):
    return approve(workload, construct(workload, next(iter(opening_guides(workload)))), {})


def tiny_problem(seed):
    """Three or four steps to plan. Some plants are plain, so that a grid can state them."""
    rng = Random(seed)
    odds = rng.choice([0, 1, 1, 1])

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def machine(name, kind):
        down = rng.randint(0, 6)
        made = {"id": name} | maybe(0.25, unavailable=[[down, down + rng.randint(1, 2)]])
        made |= maybe(0.4, family=rng.choice("ab"))
        made |= maybe(0.15 if kind == "discrete" else 0.7, capacity=rng.choice([1, 1.5, 3]))
        runs = [{"recipe": "a", "start": 1, "end": 3}, {"recipe": "b", "start": 3, "end": 5}]
        return made | maybe(0.4 * odds * (kind == "batch"), runs=runs, **maybe(0.8, repeat=4))

    def stage(name):
        kind = rng.choice(["discrete", "discrete", "batch", "lot" if odds else "batch"])
        machines = [machine(f"{name}{n}", kind) for n in range(rng.choice([1, 1, 2]))]
        rules = [
            maybe(0.4, **{"from": rng.choice("ab")})
            | maybe(0.4, to=rng.choice("ab"))
            | maybe(0.2, machine=machines[0]["id"])
            | maybe(0.3, tools=["laser"])
            | {"duration": rng.randint(1, 2)}
            for _ in range(odds * rng.randint(0, 2))
        ]
        buffer = maybe(0.5, capacity=rng.choice([0, 1, 2])) | maybe(0.2, max_wait=1)
        made = {"id": name, "kind": kind, "machines": machines, "setups": rules}
        return made | maybe(0.5 * odds, buffer=buffer)

    def step(name, at):
        by_machine = {m["id"]: rng.randint(1 - odds, 3) for m in at["machines"]}
        made = {"id": name, "stage": at["id"], "duration": rng.choice([1, 2, by_machine])}
        if at["kind"] == "batch":
            made |= maybe(0.95, recipe=rng.choice("aab")) | maybe(1 - odds, duration=2)
        made |= maybe(0.25, min_wait=1) | maybe(0.25, max_wait=rng.randint(1, 2))
        return made | maybe(0.1 * odds, duration=0) | maybe(0.2 * odds, tools=["laser"])

    def order(name, count):
        places = stages if count == 2 and rng.random() < 0.7 else rng.choices(stages, k=count)
        steps = [step(f"s{n}", at) for n, at in enumerate(places)]
        steps[0] |= maybe(0.7 * (count == 3), feeds="s2")
        made = {"id": name, "family": rng.choice("aab"), "size": rng.choice([0.5, 1, 1])}
        made |= maybe(0.3, release=rng.randint(1, 2)) | maybe(0.3 * odds, tools=["mold"])
        made |= maybe(0.8, due=rng.randint(0, 5), weight=rng.choice([1, 2, 0.3]))
        made |= maybe(0.7, deadline=LAST_TICK - rng.choice([0, 0, 2]))
        pin = rng.choice([{"start": rng.randint(1, 4)}, {"machine": places[0]["id"] + "0"}])
        return made | {"steps": steps} | maybe(0.1, pins=[{"step": "s0", **pin}])

    stages = [stage("x"), stage("y")]
    counts = rng.choice([(2, 2), (2, 1), (2, 1), (1, 1, 1), (1, 1, 1), (3, 1), (1, 1)])
    orders = [order(f"o{n}", count) for n, count in enumerate(counts)]
    out = {"start": rng.randint(0, 4), "end": 5} | maybe(0.5, copy=1)
    tools = [
        {"id": name, "count": rng.choice([1, 1, 2]), "turnaround": rng.choice([0, 1])}
        | maybe(0.2, out=[out])
        for name in ("laser", "mold")
    ]
    problem = {"origin": "2026-01-05T00:00Z", "tick_seconds": 3600, "stages": stages}
    problem |= {"tools": tools, "orders": orders}
    if counts == (1, 1):
        orders[0] |= {"quantity": 2, "max_sublot": 1, "pins": []}
    elif rng.random() < 0.5:
        problem |= _under_way(rng, stages, orders)
    return problem


def _under_way(rng, stages, orders):
    now, progress = rng.randint(1, 2), []
    for order in orders[: rng.randint(1, 2)]:
        step = order["steps"][0]
        machine = rng.choice(next(s for s in stages if s["id"] == step["stage"])["machines"])
        report = {"order": order["id"], "step": "s0", "machine": machine["id"]}
        state = rng.choice([{"state": "running"}, {"state": "done", "end": now}])
        progress.append(report | state | {"start": rng.choice([0, 0, 1])})
    begun = [{"machine": "y0", "family": "a", "start": 0}] * rng.randint(0, 1)
    return {"now": now, "progress": progress, "setups_begun": begun}


def with_shifts(problem, seed):
    rng = Random(seed)
    shifts = [{"start": "00:00", "end": "02:00"}, {"start": "03:00", "end": "23:00"}]
    stage = rng.choice(problem["stages"])
    stage |= {"calendar": "split"} | rng.choice([{}, {"unattended": True}, {"may_pause": False}])
    return problem | {"calendars": [{"id": "split", "shifts": shifts}]}


def tiny_line(seed):
    rng = Random(seed)
    cutters = [{"id": f"x{n}"} for n in range(rng.choice([1, 1, 2]))]
    lanes = [{"id": f"y{n}"} for n in range(rng.randint(1, 2))]
    line = {"id": "y", "kind": "continuous", "machines": lanes, "buffer": {}, "filler": True}
    line |= {"cycle": rng.randint(2, 3) * len(lanes) - rng.randint(0, 1)}
    steps = [{"stage": "x", "per_piece": 1, "min_wait": rng.choice([0, 0, 1])}, {"stage": "y"}]
    return {
        "stages": [
            {"id": "x", "machines": cutters, "setups": [{"duration": rng.randint(1, 3)}]},
            line | rng.choice([{}, {"start_by": 1}, {"start_by": 2}, {"start_by": 2}]),
        ],
        "orders": [
            {"id": f"o{n}", "quantity": rng.randint(1, 2), "due": 4, "steps": steps}
            for n in range(2)
        ],
    }


def all_figures(workload):
    """The figures of every valid schedule whose machines are done by LAST_TICK."""
    steps = [step for step in workload.steps() if not step.stage.is_line]
    drafts = (d for spots in _spots(steps, {}, workload) for d in _drafts(workload, spots))
    return [measure(workload, draft) for draft in drafts if not violations_of(workload, draft)]


def _spots(steps, spots, workload):
    """Each step's machine, start, filler and load. Only plain overlaps are ruled out here."""
    if not steps:
        yield spots
        return
    step, *rest = steps
    if history := step.history:
        spot = (history.machine.id, history.start, 0, history.load)
        yield from _spots(rest, spots | {step: spot}, workload)
        return
    ends = [f.history.end if f.history else spots[f][1] + f.work(spots[f][0]) for f in step.feeders]
    ready = max([workload.problem.now, *ends])
    machines = [machine.id for machine in step.stage.machines if step.runs_on(machine.id)]
    for machine, extra in product(machines, range(1 + MOST_FILLER * step.may_add_filler)):
        work = step.work(machine, extra)
        planned = {s: spot for s, spot in spots.items() if spot[0] == machine and not s.history}
        for start in range(ready, LAST_TICK - work + 1):
            loads = {str(step)}
            if any(
                max(start, at) < min(start + work, at + s.work(machine, more))
                for s, (_, at, more, _) in planned.items()
            ):
                loads = set()
            if step.stage.kind != "discrete":
                loads |= {spot[3] for spot in spots.values() if spot[:2] == (machine, start)}
            for load in loads:
                yield from _spots(rest, spots | {step: (machine, start, extra, load)}, workload)


def _drafts(workload, spots):
    """Ends, setups and a line's spans follow from the rest, so the checker's reading gives them."""
    rows = {
        step: _row(step, step.history.end if step.history else start, machine, start, extra, load)
        for step, (machine, start, extra, load) in spots.items()
    }
    plan = Plan(workload, _schedule(rows))
    for load in plan.loads:
        works, start = [member.work for member in load.members], load.first.row.start
        work = max(works) if load.stage.kind == "batch" else sum(works)
        work = 2 if load.machine.runs else work
        end = plan.hours_of(load).end_of(start, work) if load.may_pause else start + work
        for member in (member for member in load.members if member.planned):
            own_end = end if load.planned else load.first.row.end
            rows[member.step] = member.row.model_copy(update={"end": own_end})
    plan = Plan(workload, _schedule(rows))
    for load in (load for load in plan.loads if load.planned and load.setup_rule):
        start = load.first.row.start
        setup = start - plan.setup_hours(load).start_of(start, load.setup_rule.duration)
        rows |= {m.step: m.row.model_copy(update={"setup": setup}) for m in load.members}
    on_line = {step: _row(step, 0) for step in workload.steps() if step.stage.is_line}
    if not on_line:
        yield _schedule(rows)
    for start in range(LAST_TICK) if on_line else ():
        line = next(iter(on_line)).stage
        lines = (LineStart(stage=line.id, start=start),)
        for order in passage(Plan(workload, _schedule(rows | on_line, lines)), line).orders:
            step = order.placed.step
            on_line[step] = _row(step, order.slots[-1] + line.cycle, start=order.slots[0])
        yield _schedule(rows | on_line, lines)


def _row(step, end, machine=None, start=0, extra=0, load=None):
    fields = {"machine": machine, "start": start, "end": end, "extra": extra, "load": load}
    return Operation(order=step.route.id, step=step.id, **fields)


def _schedule(rows, lines=()):
    return Schedule(operations=tuple(rows.values()), lines=lines)
