"""Bounds, optima and proofs against a list of all schedules."""

from random import Random

import pytest

import drumline
from drumline.engine.bounds import lower_bounds
from drumline.engine.exact import solve_exactly
from drumline.engine.exact.coverage import is_exhaustive, is_stated
from drumline.shop.checker import approve
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of
from tests.support.random_plants import OBJECTIVES
from tests.support.tiny_plants import (
    LAST_TICK,
    all_figures,
    first_schedule,
    never,
    tiny_line,
    tiny_problem,
    with_shifts,
)


def without_past_setups(workload, schedule):
    """The checker counts what started rows show, but does not ask them to show any."""
    rows = tuple(
        row if row.state == "planned" else row.model_copy(update={"setup": 0})
        for row in schedule.operations
    )
    draft = Schedule(operations=rows, unscheduled=schedule.unscheduled, status="partial")
    return approve(workload, draft, {})


def listed_with_true_bounds(problem):
    workload = workload_of(drumline.load(problem))
    listed = all_figures(workload)
    for name, bound in lower_bounds(workload, OBJECTIVES).items():
        assert all(bound <= figures[name] for figures in listed), name
    return listed


@pytest.mark.parametrize("seed", range(45))
def test_the_optimum_is_the_best_of_all_schedules(seed):
    problem, rng = tiny_problem(seed), Random(seed)
    listed = listed_with_true_bounds(problem)
    for first in OBJECTIVES:
        objectives = [first, *rng.sample(sorted(set(OBJECTIVES) - {first}), 2)]
        workload = workload_of(drumline.load(problem | {"objective": objectives}))
        incumbent = without_past_setups(workload, first_schedule(workload))
        outcome = solve_exactly(workload, incumbent, never, seed=seed, workers=1)
        best = min(([figures[name] for name in objectives] for figures in listed), default=None)
        if not is_stated(workload):
            assert (outcome.schedule, outcome.bound, outcome.proved) == (None, None, 0)
            continue
        found = approve(workload, outcome.schedule or incumbent, {})
        values = [found.figures[name] for name in objectives]
        if is_exhaustive(workload):
            assert outcome.infeasible == (found.status == "partial")
            assert outcome.proved == (0 if outcome.infeasible else 3)
        if outcome.infeasible:
            assert not listed
        if count := outcome.proved:
            assert outcome.bound == values[0]
            assert best is None or values[:count] <= best[:count]
            assert found.figures["makespan"] > LAST_TICK or values[:count] == best[:count]


@pytest.mark.parametrize("seed", range(100, 115))
def test_bounds_hold_with_shifts(seed):
    listed_with_true_bounds(with_shifts(tiny_problem(seed), seed))


@pytest.mark.parametrize("seed", range(5))
def test_bounds_hold_on_a_line(seed):
    listed_with_true_bounds(tiny_line(seed))
