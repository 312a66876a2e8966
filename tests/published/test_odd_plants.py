"""Seeded plants of each shop's kind, in shapes that its publication never tried."""

from random import Random

import pytest

import drumline
from drumline.engine.published import METHODS, MisfitError
from tests.support.documents import order, problem, stage, step
from tests.support.methods import solved


def orders(random, make):
    return [make(f"O{n}") for n in range(random.randint(1, 5))]


def glass(random):
    cutters, lanes, pace = random.randint(1, 3), random.randint(1, 4), random.randint(1, 9)
    line = {"cycle": pace * lanes // cutters + random.randint(1, 4), "filler": True}
    line["start_by"] = random.choice([None, pace, 3 * pace])
    stages = [stage("cut", cutters, setups=[{"duration": random.choice([0, 7, 30])}])]
    stages.append(stage("bend", lanes, kind="continuous", buffer={}, **line))

    def make(name):
        fields = {"quantity": random.randint(1, 40), "family": random.choice("abc")}
        return order(name, step("cut", per_piece=pace), step("bend"), **fields)

    return problem(stages, *orders(random, make), objective=["makespan"])


def furniture(random):
    rules = [{"from": "a", "duration": 9}, {"to": "b", "duration": 0}, {"duration": 3}]
    stages = [
        stage(f"s{n}-", random.randint(1, 3), kind="lot", setups=random.sample(rules, 2))
        for n in range(random.randint(1, 3))
    ]

    def make(name):
        steps = (step(s["id"], random.randint(0, 4), per_piece=1) for s in stages)
        limits = {"release": random.randint(0, 9), "deadline": random.choice([None, 20, 35])}
        fields = {"family": random.choice("ab"), "quantity": random.randint(1, 3)}
        return order(name, *steps, **limits, **fields)

    return problem(stages, *orders(random, make), objective=["makespan"])


def composites(random):
    def oven(name):
        starts = random.sample([0, 5, 10], random.randint(1, 3))
        runs = [
            {"recipe": random.choice("xy"), "start": s, "end": s + random.randint(2, 5)}
            for s in starts
        ]
        limits = {
            "capacity": random.choice([None, 4, 7.5]),
            "repeat": random.choice([None, 15, 21]),
        }
        return {"id": name, "runs": runs, **limits}

    ovens = [oven("one"), random.choice([oven("two"), {"id": "two", "capacity": 6}])]
    random.shuffle(ovens)
    buffer = random.choice([None, {"capacity": 3}, {"max_wait": 0}, {"capacity": 0, "max_wait": 5}])
    stages = [
        stage("cell", random.randint(1, 2)),
        stage("cure", ovens, kind="batch", buffer=buffer),
    ]
    tools = [{"id": name, "turnaround": random.choice([0, 4])} for name in ("laser", "m1", "m2")]

    def make(name):
        layup = step("cell", random.randint(1, 6), tools=["laser"] * random.randint(0, 1))
        cure = step("cure", random.randint(0, 3), recipe=random.choice("xy"))
        fields = {"size": random.choice([0, 2.5, 4]), "release": random.choice([0, 0, 17])}
        return order(
            name, layup, cure, tools=random.sample(["m1", "m2"], random.randint(0, 2)), **fields
        )

    return problem(stages, *orders(random, make), tools=tools, objective=["run_rank"])


def assembly(random):
    lines = [f"make{n}" for n in range(random.randint(1, 3))]
    stages = [*map(stage, lines), stage("join", buffer={"max_wait": random.choice([None, 2])})]

    def make(name):
        parts = [
            step(line, random.randint(0, 9), feeds="join", max_wait=random.choice([None, 0, 4]))
            for line in random.sample(lines, len(lines))
        ]
        return order(name, *parts, step("join", random.randint(0, 9)))

    return problem(stages, *orders(random, make), objective=["makespan"])


def transformers(random):
    def machines(n):
        return [{"id": f"m{n}{k}", "capacity": random.choice([None, 3, 5.5])} for k in range(2)]

    kinds = random.choices(["discrete", "batch"], k=random.randint(1, 3))
    stages = [stage(f"s{n}", machines(n), kind=kind) for n, kind in enumerate(kinds)]

    def make(name):
        steps = []
        for each in stages:
            time, able = random.randint(1, 3), random.sample(each["machines"], random.randint(1, 2))
            recipe = {"recipe": f"r{time}"} if each["kind"] == "batch" else {}
            times = {machine["id"]: time for machine in able}
            steps.append(step(each["id"], times, min_wait=random.randint(0, 1), **recipe))
        dates = {"release": random.randint(0, 3), "due": random.choice([None, -2, 4, 8])}
        amounts = {"size": random.choice([0, 1.5, 3, 4]), "weight": random.choice([0, 0.25, 2])}
        return order(name, *steps, **dates, **amounts)

    return problem(stages, *orders(random, make), objective=["total_tardiness"])


def check_all_methods(make, seed):
    """How many methods fit. Each result is checked, and no bound passes another's value."""
    data, schedules = make(Random(seed)), []
    for method in (m for m in METHODS if m.publication.shop == make.__name__):
        try:
            schedules.append(solved(method.name, data, polls=40))
        except MisfitError:
            continue
        assert drumline.check(data, schedules[-1]) == list(schedules[-1].violations)
    [objective] = data["objective"]
    values = [s.objective[objective] for s in schedules if s.status in ("optimal", "feasible")]
    assert all(s.bound.get(objective, 0) <= value for s in schedules for value in values)
    return len(schedules)


@pytest.mark.parametrize("make", [glass, furniture, composites, assembly, transformers])
def test_every_result_passes_the_checker(make):
    fitted = [check_all_methods(make, seed) for seed in range(20)]
    assert sum(map(bool, fitted)) >= 12


@pytest.mark.parametrize("method", ["list-rules", "company-greedy"])
def test_a_schedule_that_would_pass_the_last_tick_is_refused(method):
    orders = [order(name, step("make", 6 * 10**11), step("join", 1)) for name in "AB"]
    with pytest.raises(MisfitError, match="after the last tick"):
        solved(method, problem([stage("make"), stage("join")], *orders))
