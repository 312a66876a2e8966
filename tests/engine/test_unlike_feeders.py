"""The fluid sequences a line's feeders, however they differ."""

from random import Random

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.construction import construct
from drumline.engine.searchers.base import Start
from drumline.engine.searchers.feeders import fed_lines, is_fed_line
from drumline.engine.searchers.making import Searchers
from drumline.shop.checker import approve, violations_of
from drumline.shop.workload import workload_of
from tests.engine.test_disturbed import improved
from tests.engine.test_kernels import opened
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey


def glass_with(difference):
    plant, rng = generate("glass-16-s1"), Random(0)
    cutters = [machine["id"] for machine in plant["stages"][0]["machines"]]
    for entry in plant["orders"]:
        entry["family"] = rng.choice("abcdef")
        pace = {
            "machines": dict(zip(cutters, (27, 30, 33), strict=True)),
            "products": rng.choice((27, 29, 32)),
            "eligibility": dict.fromkeys(rng.sample(cutters, rng.randint(2, 3)), 30),
            "setups": 30,
        }[difference]
        entry["steps"] = [{"stage": "cut", "per_piece": pace}, {"stage": "bend"}]
    if difference == "setups":
        plant["stages"][0]["setups"][:0] = [
            {"from": "a", "duration": 3000},
            {"to": "b", "duration": 600},
        ]
    return plant


@pytest.mark.parametrize("difference", ["machines", "products", "eligibility", "setups"])
def test_unlike_feeders_keep_the_line_fed_with_less_stock(difference):
    workload, incumbent = opened(glass_with(difference))
    assert is_fed_line(workload)
    schedule = improved("fed_line", workload, incumbent)
    assert schedule.status == "feasible"
    assert schedule.figures["extra_pieces"] <= incumbent.figures["extra_pieces"]
    assert schedule.figures["peak_buffer"] < incumbent.figures["peak_buffer"]


def test_each_of_two_lines_gets_its_turn():
    stages, orders = [], []
    for side in "ab":
        line = stage(f"bend-{side}", kind="continuous", cycle=4, filler=True)
        stages += [stage(f"cut-{side}", 2), line]
        route = [step(f"cut-{side}", 0, per_piece=6), {"stage": line["id"]}]
        orders += [order(f"{side}{n}", *route, quantity=10 * n) for n in range(1, 7)]
    workload, incumbent = opened(problem(stages, *orders, objective=["total_flow_time"]))
    searchers = Searchers(workload)
    for side in "ab":
        (searcher,) = searchers.make(
            ["fed_line"], [Start(workload, incumbent, "total_flow_time", 0, 0)]
        )
        searcher.advance(2000, 0.9)
        after = approve(workload, construct(workload, searcher.proposal()), {})
        assert flow_time(after, side) < flow_time(incumbent, side)


def flow_time(schedule, side):
    return sum(result.end for result in schedule.orders if result.order.startswith(side))


def random_fed_line(seed):
    rng = Random(seed)
    rules = [{"from": "a", "to": "a", "duration": 2}, {"to": "b", "machine": "cut2", "duration": 9}]
    cut = stage("cut", 3, kind="discrete", setups=[*rules, {"duration": 4}][: rng.randint(0, 3)])
    cutters = [machine["id"] for machine in cut["machines"]]
    cut["machines"][0]["unavailable"] = [[rng.randint(0, 99), rng.choice((120, 10**12))]]
    orders = []
    for number in range(rng.randint(6, 12)):
        paces = {name: rng.randint(1, 3) for name in rng.sample(cutters, rng.randint(2, 3))}
        route = [step("cut", rng.randint(0, 2), per_piece=paces), {"stage": "bend"}]
        fields = {"quantity": rng.randint(1, 30), "release": rng.choice((0, 0, 40))}
        orders.append(order(f"o{number}", *route, family=rng.choice("abc"), **fields))
    line = stage("bend", 2, kind="continuous", cycle=5, filler=seed % 4 > 0)
    return problem([cut, line], *orders, tools=[{"id": "idle"}])


@pytest.mark.parametrize("seed", range(12))
def test_no_rule_is_broken_on_a_floor_that_misbehaves(seed):
    rng, plant = Random(seed), random_fed_line(seed)
    assert fed_lines(workload_of(drumline.load(plant)))
    live = LivePlant(plant)
    for _ in range(5):
        workload = workload_of(live.publication.problem)
        if fed_lines(workload):
            schedule = improved("fed_line", workload, live.version, moves=20, seed=seed)
            assert violations_of(workload, schedule) == list(schedule.violations)
        obey(live) if rng.random() < 0.5 else misbehave(live, rng, plant)
        live.replan()
