"""What the callers of the models and bounds rely on."""

import subprocess
import sys

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.bounds import lower_bounds
from drumline.engine.exact import Outcome, improve_part, model_size, solve_exactly
from drumline.shop.checker import approve
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of
from tests.support.documents import row
from tests.support.tiny_plants import first_schedule, never


def started(name):
    workload = workload_of(drumline.load(generate(name)))
    return workload, first_schedule(workload)


def one_stage(stage, orders, **plant):
    orders = [
        {"id": f"o{n}", "steps": [{"stage": "s", "duration": 5, "recipe": None}]} | order
        for n, order in enumerate(orders)
    ]
    stages = [{"id": "s", "machines": [{"id": "m"}]} | stage]
    return workload_of(drumline.load({"stages": stages, "orders": orders} | plant))


def test_the_solver_is_not_loaded_until_it_is_needed():
    code = "import sys, drumline.engine.exact; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("name", ["assembly-20-5-A-s1", "transformers-30-20-1-s1"])
def test_a_seed_and_an_effort_reproduce_a_gain(name):
    workload, incumbent = started(name)
    one, two = (
        solve_exactly(workload, incumbent, never, seed=3, workers=1, effort=0.05) for _ in "12"
    )
    assert one == two
    assert list(approve(workload, one.schedule, {}).objective.values()) < list(
        incumbent.objective.values()
    )


@pytest.mark.parametrize("name", ["furniture-20-s1", "transformers-30-20-1-s1"])
def test_a_solve_that_is_stopped_keeps_its_best(name):
    workload, incumbent = started(name)
    drafts = []
    outcome = solve_exactly(
        workload, incumbent, lambda: bool(drafts), seed=0, workers=8, on_better=drafts.append
    )
    assert outcome.schedule is drafts[-1]
    assert approve(workload, outcome.schedule, {}).status == "feasible"


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve_exactly(
            *started("furniture-10-s1"), never, seed=0, workers=1, on_better=lambda _: 1 / 0
        )


@pytest.mark.parametrize("name", ["mixed-20-s1", "transformers-30-20-1-s1"])
def test_parts_improve_a_first_schedule(name):
    workload, incumbent = started(name)
    drafts = (improve_part(workload, incumbent, never, seed=n, workers=1) for n in range(20))
    better = approve(workload, next(filter(None, drafts)), lower_bounds(workload))
    assert list(better.objective.values()) < list(incumbent.objective.values())


def test_a_plant_with_no_model_gets_no_claims():
    workload, incumbent = started("glass-11-s1")
    assert model_size(workload) is None
    assert solve_exactly(workload, incumbent, never, seed=0, workers=1) == Outcome()
    assert improve_part(workload, incumbent, never, seed=0, workers=1) is None


def test_bounds_meet_the_optimum_of_a_single_machine():
    orders = [{"due": 5, "family": family} for family in "aab"]
    bounds = lower_bounds(
        one_stage({}, orders), ["total_flow_time", "total_tardiness", "late_orders"]
    )
    assert bounds == {"total_flow_time": 30, "total_tardiness": 15, "late_orders": 2}
    stage = {"setups": [{"duration": 3}], "machines": [{"id": "m", "unavailable": [[5, 7]]}]}
    bounds = lower_bounds(one_stage(stage, orders), ["makespan", "total_setup"])
    assert bounds == {"makespan": 20, "total_setup": 3}


def test_bounds_count_whole_oven_loads_and_the_room_in_runs():
    oven = {"id": "m", "capacity": 0.3}
    orders = [{"size": 0.1, "steps": [{"stage": "s", "duration": 5, "recipe": "a"}]}] * 4
    free = one_stage({"kind": "batch", "machines": [oven]}, orders)
    assert lower_bounds(free, ["makespan"]) == {"makespan": 10}
    oven |= {"runs": [{"recipe": "a", "start": 2, "end": 8}], "repeat": 10}
    programmed = one_stage({"kind": "batch", "machines": [oven]}, orders)
    assert lower_bounds(programmed, ["makespan", "run_rank"]) == {"makespan": 18, "run_rank": 5}


def test_a_load_on_a_machine_with_the_longest_id_has_a_name_that_fits():
    oven = {"kind": "batch", "machines": [{"id": "m" * 200}]}
    workload = one_stage(oven, [{}, {"release": 1}], objective=["makespan"])
    outcome = solve_exactly(workload, first_schedule(workload), never, seed=0, workers=1)
    schedule = approve(workload, outcome.schedule, {})
    assert (schedule.objective, drumline.check(workload.problem, schedule.to_dict())) == (
        {"makespan": 6},
        [],
    )


def test_a_started_load_on_such_a_machine_has_a_name_that_fits():
    oven = {"id": "cure", "kind": "batch", "machines": [{"id": "m" * 200}]}
    started = {"order": "A", "step": "cure", "machine": "m" * 200, "state": "running", "start": 0}
    orders = [{"id": "A", "steps": [{"stage": "cure", "duration": 5}]}]
    plant = drumline.load({"stages": [oven], "orders": orders, "now": 1, "progress": [started]})
    assert drumline.check(plant, drumline.solve(plant, time_limit=0).to_dict()) == []


def test_setups_that_shared_a_tool_in_the_past_do_not_raise_the_bound():
    stage = {
        "machines": [{"id": name, "family": "old"} for name in "mn"],
        "setups": [{"duration": 5, "tools": ["fitter"]}],
    }
    begun = [
        {"machine": "m", "family": "o0", "start": 0},
        {"machine": "n", "family": "o1", "start": 2},
    ]
    live = {"now": 5, "setups_begun": begun, "tools": [{"id": "fitter"}], "objective": ["makespan"]}
    workload = one_stage(stage, [{}, {}], **live)
    rows = [row("o0/s", "m", 5, 10, setup=5), row("o1/s", "n", 7, 12, setup=5)]
    assert drumline.check(workload.problem, {"operations": rows}) == []
    rows[1] = row("o1/s", "n", 20, 25, setup=5)
    late = approve(workload, Schedule.model_validate({"operations": rows}), {})
    assert solve_exactly(workload, late, never, seed=0, workers=1).bound == 12
