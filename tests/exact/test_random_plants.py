"""On plants that mix all the constraints, the models and the checker agree."""

from random import Random

import pytest

import drumline
from drumline.engine.bounds import lower_bounds
from drumline.engine.exact import improve_part, model_size, solve_exactly
from drumline.shop.checker import approve
from drumline.shop.workload import workload_of
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_shifts_and_pins
from tests.support.tiny_plants import first_schedule, never


def stated_problem(seed, orders=4):
    """A random plant with its lines made into discrete stages, and without its calendars."""
    problem = random_problem(seed, harsh=seed % 2, orders=orders)
    for stage in problem["stages"]:
        if stage["kind"] == "continuous":
            stage["kind"] = "discrete"
            for key in ("cycle", "filler", "start_by"):
                stage.pop(key, None)
    for step in (step for order in problem["orders"] for step in order["steps"]):
        step.setdefault("duration", 3)
    if seed % 3 == 0:
        problem = with_shifts_and_pins(problem, seed, harsh=seed % 2)
        machines = [machine for stage in problem["stages"] for machine in stage["machines"]]
        for part in (*problem["stages"], *problem["tools"], *machines):
            part.pop("calendar", None)
    return problem


def values(schedule):
    return list(schedule.objective.values())


def assert_agreement(workload, incumbent, seed):
    drafts = []
    outcome = solve_exactly(
        workload, incumbent, never, seed=seed, workers=1, effort=0.02, on_better=drafts.append
    )
    assert outcome.schedule is (drafts[-1] if drafts else None)
    first, is_complete = workload.problem.objective[0], incumbent.status != "partial"
    bounds = lower_bounds(workload) | ({} if outcome.bound is None else {first: outcome.bound})
    assert not (is_complete and outcome.infeasible)
    best = approve(workload, incumbent, bounds)
    part = improve_part(workload, incumbent, never, seed=seed, workers=1, effort=0.02)
    for draft in (*filter(None, [part]), *drafts):
        best = approve(workload, draft, bounds)
        assert best.status != "partial"
        assert not is_complete or values(best) < values(incumbent)
    if part and outcome.proved:
        final = approve(workload, outcome.schedule or incumbent, bounds)
        assert final.status == "optimal" or (first == "total_setup" and workload.problem.is_live)
        count = outcome.proved
        assert values(final)[:count] <= values(approve(workload, part, bounds))[:count]


@pytest.mark.parametrize("seed", range(30))
def test_every_draft_is_valid_and_better(seed):
    workload = workload_of(drumline.load(stated_problem(seed)))
    assert model_size(workload) is not None
    assert_agreement(workload, first_schedule(workload), seed)


@pytest.mark.parametrize("seed", range(15))
def test_every_draft_is_valid_and_better_on_a_live_plant(seed):
    problem, rng = stated_problem(seed), Random(seed)
    plant = LivePlant(problem)
    for _ in range(rng.randint(1, 8)):
        obey(plant) if rng.random() < 0.6 else misbehave(plant, rng, problem)
        plant.replan()
    workload = workload_of(plant.publication.problem)
    assert_agreement(workload, first_schedule(workload), seed)
