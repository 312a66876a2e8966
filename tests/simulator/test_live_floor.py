"""The floor under the real fold and repair, on every kind of plant."""

from itertools import islice
from statistics import fmean

import pytest

import drumline
from benchmarks.dispatching import EarliestDueDate
from drumline.shop.workload import workload_of
from drumline.simulator.chance import Chance
from drumline.simulator.demand import Demand
from drumline.simulator.simulation import Simulation
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant
from tests.support.random_plants import random_problem, with_live_settings, with_shifts_and_pins
from tests.support.simulating import breaking, floor_of, spans, worked


def random_plant(seed):
    plant = random_problem(seed, harsh=seed % 3 == 0, orders=4)
    return with_shifts_and_pins(plant, seed, harsh=seed % 3 == 0) if seed % 2 else plant


def example(name):
    return LivePlant(drumline.load(name).to_dict() | {"origin": "2026-01-05T06:00:00Z"})


def planned(plant):
    return {f"{row.order}/{row.step}": (row.start, row.end) for row in plant.version.operations}


@pytest.mark.parametrize("seed", range(40))
def test_with_no_mishaps_the_floor_keeps_to_the_plan_to_the_tick(seed):
    data = random_plant(seed)
    for spec in (spec for entry in data["orders"] for spec in entry["steps"]):
        # To the checker, work of no length needs no free tool. To the floor, it does.
        if "duration" in spec and not spec.get("per_piece"):
            spec["per_piece"] = 1
    plant = LivePlant(data)
    floor = floor_of(plant)
    assert spans(worked(floor)) == planned(plant)
    for name in ("total_tardiness", "total_flow_time", "total_setup", "extra_pieces"):
        assert floor.figures()[name] == pytest.approx(plant.version.figures[name], abs=0.05)
    assert floor.figures()["waits_exceeded"] == floor.figures()["buffer_overflow"] == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_plant_accepts_all_that_a_troubled_floor_reports(seed):
    plant = LivePlant(with_live_settings(random_plant(seed), seed))
    floor = floor_of(plant, Chance(seed, load=0.3, noise=0.3, downtime=0.05, scrap=0.05), 30)
    worked(floor, plant)
    left_out = {entry.order.split("-remake-")[0] for entry in plant.version.unscheduled}
    assert floor.figures()["unfinished"] == len(left_out)
    assert all(row.state == "done" for row in plant.version.operations)


@pytest.mark.parametrize(
    ("name", "tick"), [("mixed", 130), ("furniture", 20), ("composites", 30), ("transformers", 4)]
)
def test_a_second_floor_goes_on_where_the_first_stopped(name, tick):
    plant = example(name)
    plan, first = planned(plant), worked(floor_of(plant), plant, until=tick)
    second = worked(floor_of(plant), plant)
    assert first and second
    if name != "furniture":  # Its setups are hours long, and no report tells how far one is.
        assert spans(first + second) == plan
    assert spans(first + second).keys() == plan.keys()
    assert all(row.state == "done" for row in plant.version.operations)


def test_a_second_floor_finds_the_pieces_that_wait_for_a_line():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=3)]
    route = step("cut", per_piece=2), {"stage": "bend"}
    plant = LivePlant(problem(stages, *(order(name, *route, quantity=10) for name in "ABC")))
    plan, first = planned(plant), worked(floor_of(plant), plant, until=35)
    assert spans(first + worked(floor := floor_of(plant), plant)) == plan
    assert floor.figures()["dry_minutes"] == 0


def test_a_second_floor_mends_what_the_first_left_broken():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", 20))))
    breaking(first := floor_of(plant), "cut1", at=5, length=1000)
    log = worked(first, plant, until=5)
    assert spans(log + worked(floor_of(plant), plant)) == {"A/cut": (0, 80)}


def test_the_floor_follows_what_others_tell_the_plant():
    plant = example("mixed")
    floor = floor_of(plant)
    log = worked(floor, plant, until=60)
    now = floor.site.now
    plant.report(now, "order.cancelled", id="M6")
    plant.report(now, "order.changed", id="M8", quantity=2)
    plant.report(now, "order.created", id="NEW", product="hatch")
    plant.report(now, "machine.down", machine="booth-1", until=2000)
    version = plant.replan()
    floor.learn(plant.publication.problem)
    floor.follow(version)
    times = spans(log := log + worked(floor, plant))
    assert "NEW/finishing" in times and "M6/cutting" not in times
    assert times["M8/layup"][1] - times["M8/layup"][0] == 8
    assert not any(data.get("machine") == "booth-1" for _, _, data in log)
    assert (floor.figures()["orders"], floor.figures()["unfinished"]) == (8, 0)


def test_every_policy_meets_the_same_orders_breakdowns_and_scrap():
    chance, plant = Chance(seed=3, downtime=0.1, scrap=0.1), example("transformers")
    by_rule = worked(Simulation(plant.state.problem(), chance, 25, EarliestDueDate))
    by_plan = worked(floor_of(plant, chance, 25), plant)
    assert spans(by_rule) != spans(by_plan)
    for kind in ("order.created", "machine.down"):
        seen = [[e for e in log if e[1] == kind and e[0] < 25] for log in (by_rule, by_plan)]
        assert seen[0] and sorted(seen[0], key=str) == sorted(seen[1], key=str)
    scrap = [{str(d) for _, k, d in log if k == "operation.scrapped"} for log in (by_rule, by_plan)]
    assert scrap[0] and scrap[0] == scrap[1]


def test_orders_arrive_at_the_rate_that_loads_the_bottleneck():
    stages = [stage("cut", 2), stage("glue")]
    plant = drumline.load(problem(stages, order("A", step("cut", 40), step("glue", 10))))
    orders = list(islice(Demand(plant).arrivals(Chance(load=0.5)), 2000))
    assert orders[-1]["release"] / len(orders) == pytest.approx(40, rel=0.08)
    assert all(60 <= entry["due"] - entry["release"] <= 120 for entry in orders)


def test_noise_keeps_the_mean_even_where_ticks_are_coarse():
    plant = drumline.load(problem([stage("cut")], order("A", step("cut", 3))))
    [only] = workload_of(plant).steps()
    lengths = [Chance(seed).speed(only, "cut1").ticks(3) for seed in range(2000)]
    assert len(set(lengths)) > 2 and fmean(lengths) == pytest.approx(3, abs=0.05)
