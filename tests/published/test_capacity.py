import pytest

import drumline
from drumline.engine.capacity import bottleneck, demands_of
from tests.support.documents import order, problem, stage, step
from tests.support.methods import workload
from tests.support.random_plants import random_problem


def spans(data):
    return {demand.name: demand.span for demand in demands_of(workload(data))}


def test_a_stage_shares_out_its_work_and_setups_round_its_downtime():
    saws = [{"id": "old", "unavailable": [[0, 4]]}, {"id": "new"}]
    orders = [order(name, step("saw", {"old": 9, "new": 6})) for name in "ABC"]
    [saw] = demands_of(workload(problem([stage("saw", saws, setups=[{"duration": 2}])], *orders)))
    # Three families on two machines need one setup. With 4 ticks down, (18 + 2 + 4) / 2.
    assert (saw.work, saw.setups, saw.span) == (18, 2, 12)


def test_an_oven_needs_whole_loads_of_each_recipe():
    ovens = stage("oven", [{"id": "kiln", "capacity": 10}], kind="batch")
    parts = [("hot", 8, 6), ("hot", 5, 6), ("hot", 5, 6), ("warm", 3, 1)]
    orders = [
        order(f"P{n}", step("oven", t, recipe=r), size=v) for n, (r, t, v) in enumerate(parts)
    ]
    assert spans(problem([ovens], *orders)) == {"oven": 8 + 5 + 3}


@pytest.mark.parametrize(("repeat", "span"), [(100, 130), (None, None)])
def test_a_programme_must_offer_enough_runs(repeat, span):
    runs = [{"recipe": "hot", "start": 20, "end": 30}]
    kiln = {"id": "kiln", "capacity": 10, "runs": runs, "repeat": repeat}
    orders = [order(name, step("oven", recipe="hot"), size=6) for name in "AB"]
    assert spans(problem([stage("oven", [kiln], kind="batch")], *orders)) == {"oven": span}


def test_a_mold_that_is_held_throughout_can_be_the_bottleneck():
    route = (step("lay", 4, min_wait=1, tools=["laser"]), step("trim", 3))
    data = problem(
        [stage("lay"), stage("trim")],
        *(order(name, *route, tools=["mold"]) for name in "AB"),
        tools=[{"id": "mold", "turnaround": 5}, {"id": "laser", "count": 2}],
    )
    assert spans(data) == {"lay": 8, "trim": 6, "mold": 8 + 5 + 8, "laser": 4}
    assert bottleneck(demands_of(workload(data))).name == "mold"


def test_shifts_stretch_machines_and_operators():
    data = problem(
        [stage("mill"), stage("lathe", calendar="days")],
        order("A", step("mill", 10, tools=["operator"]), step("lathe", 17)),
        origin="2026-01-05T00:00:00Z",
        tick_seconds=3600,
        calendars=[{"id": "days", "shifts": [{"start": "08:00", "end": "16:00"}]}],
        tools=[{"id": "operator", "calendar": "days"}],
    )
    assert spans(data) == {"mill": 10, "lathe": 48 + 8 + 1, "operator": 24 + 8 + 2}


def test_work_that_has_started_is_not_counted():
    done = {"order": "A", "step": "saw", "state": "done", "machine": "saw1", "start": 0, "end": 5}
    data = problem([stage("saw")], order("A", step("saw", 5)), now=9, progress=[done])
    assert bottleneck(demands_of(workload(data))) is None


@pytest.mark.parametrize("seed", range(40))
def test_no_schedule_ends_before_the_bottleneck_can(seed):
    data = random_problem(seed, harsh=False)
    schedule = drumline.solve(data, time_limit=0)
    scheduled = {row.order for row in schedule.operations}
    data["orders"] = [each for each in data["orders"] if each["id"] in scheduled]
    assert max(spans(data).values()) <= schedule.figures["makespan"]


def test_an_oven_needs_no_setup_after_a_load_with_no_recipe():
    oven = stage("oven", kind="batch", setups=[{"duration": 10}])
    data = problem([oven], order("A", step("oven", 5)), order("B", step("oven", 5, recipe="hot")))
    assert spans(data)["oven"] == drumline.solve(data, time_limit=0).figures["makespan"] == 10
