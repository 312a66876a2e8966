"""Seeded properties, over plants that mix all the constraints."""

from functools import reduce
from random import Random

import pytest

import drumline
from drumline.engine.search import Search
from drumline.rescheduler import replanning
from drumline.shop.live.fold import apply
from drumline.shop.workload import workload_of
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_shifts_and_pins


@pytest.fixture(autouse=True)
def untimed_openings(monkeypatch):
    monkeypatch.setattr(replanning, "_OPENING_SECONDS", 0)


def drawn(seed, harsh=True, **sizes):
    problem = random_problem(seed, harsh=harsh, **sizes)
    return with_shifts_and_pins(problem, seed, harsh=harsh) if seed % 3 == 0 else problem


def solved(problem, seed, tries=5):
    countdown = iter(range(tries))
    search = Search(workload_of(drumline.load(problem)))
    search.open(stop := lambda: next(countdown, None) is None)
    search.improve(stop, seed)
    return search.best.schedule


@pytest.mark.parametrize("seed", range(150))
def test_every_order_is_placed_validly_or_listed_with_a_reason(seed):
    problem = drawn(seed)
    schedule = solved(problem, seed)
    assert drumline.check(problem, schedule.to_dict()) == []
    placed = {row.order for row in schedule.operations}
    left_out = {entry.order for entry in schedule.unscheduled if entry.reason}
    assert sorted([*placed, *left_out]) == sorted(order["id"] for order in problem["orders"])


@pytest.mark.parametrize("seed", range(150))
def test_with_limits_that_can_be_met_no_order_is_left_out(seed):
    problem = drawn(seed, harsh=False)
    schedule = solved(problem, seed)
    assert drumline.check(problem, schedule.to_dict()) == []
    assert schedule.unscheduled == ()


@pytest.mark.parametrize("seed", range(40))
def test_a_floor_that_keeps_to_the_plan_moves_nothing(seed):
    plant = LivePlant(random_problem(seed, harsh=False))
    promised = plant.version.figures
    while obey(plant):
        version = plant.replan()
        assert (version.moved, version.violations, version.unscheduled) == (0, (), ())
    assert plant.version.figures["total_flow_time"] == promised["total_flow_time"]


@pytest.mark.parametrize("seed", range(40))
def test_whatever_the_floor_does_each_version_names_exactly_what_it_breaks(seed, caplog):
    problem, rng = drawn(seed, harsh=seed % 2, orders=5), Random(seed)
    plant = LivePlant(problem)
    for _ in range(20):
        obey(plant) if rng.random() < 0.5 else misbehave(plant, rng, problem)
        version = plant.replan()
        live = plant.publication.problem.to_dict()
        assert tuple(drumline.check(live, version.to_dict())) == version.violations
    assert reduce(apply, plant.facts, None) == plant.state
    assert caplog.messages == [], "a repair was refused by the checker"
