from random import Random

import pytest

from benchmarks.generators import generate
from drumline.engine import keeping
from drumline.engine.bounds.quick import quick_bound
from drumline.engine.budget import Budget
from drumline.engine.repair import repair
from drumline.engine.solving import solve
from drumline.rescheduler.replanning import repaired
from drumline.shop.live import retirement
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_shifts_and_pins


def places(plant, step_id):
    rows = sorted((r for r in plant.version.operations if r.step == step_id), key=lambda r: r.start)
    return [(row.order, row.machine, row.start) for row in rows]


def queue(machines=1):
    orders = [order(name, step("cut", 10), due=due) for due, name in enumerate("ABCD", 100)]
    return LivePlant(problem([stage("cut", machines)], *orders))


def test_an_overrun_pushes_what_follows_and_keeps_its_order():
    plant = queue()
    plant.send(0, "operation.started", order="A", step="cut")
    version = plant.send(13, "operation.finished", order="A", step="cut")
    assert places(plant, "cut")[1:] == [("B", "cut1", 13), ("C", "cut1", 23), ("D", "cut1", 33)]
    assert [(move.order, move.from_start) for move in version.moves] == [
        ("B", 10),
        ("C", 20),
        ("D", 30),
    ]
    assert (version.moved, version.change["makespan"], version.change["total_setup"]) == (3, 3, 0)


def test_an_early_finish_moves_nothing():
    plant = queue()
    plant.send(0, "operation.started", order="A", step="cut")
    assert plant.send(6, "operation.finished", order="A", step="cut").moves == ()


@pytest.mark.parametrize("is_retired", [False, True])
@pytest.mark.parametrize(("deadline", "last"), [(None, [("A", "cut1", 40)]), (5, [])])
def test_an_id_that_is_used_again_within_one_repair_is_a_new_order(is_retired, deadline, last):
    plant = queue()
    others = places(plant, "cut")[1:]
    plant.report(0, "order.cancelled", id="A")
    plant.state = retirement.without(plant.state, {"A"} if is_retired else set())
    version = plant.send(0, "order.created", **order("A", step("cut", 50), deadline=deadline))
    assert places(plant, "cut") == others + last
    assert (version.moves, version.violations) == ((), ())


def test_work_waits_for_a_short_breakdown_and_goes_round_a_long_one():
    short, long = queue(2), queue(2)
    before = places(short, "cut")
    short.send(0, "machine.down", machine="cut1", until=4)
    assert {place[:2] for place in places(short, "cut")} == {place[:2] for place in before}
    long.send(0, "machine.down", machine="cut1", until=400)
    assert {machine for _, machine, _ in places(long, "cut")} == {"cut2"}


def test_a_load_waits_for_a_late_member_and_a_waiting_limit_holds_the_others_back():
    stages = [stage("cut", 2), stage("cure", [{"id": "oven"}], kind="batch")]
    steps = step("cut", 10, max_wait=5), step("cure", 60, recipe="hot")
    plant = LivePlant(problem(stages, order("A", *steps), order("B", *steps)))
    late = plant.row("A", "cut").machine
    plant.report(0, "operation.started", order="A", step="cut", machine=late)
    plant.send(0, "machine.down", machine=late, until=8)
    assert plant.span("A", "cure") == plant.span("B", "cure") == (18, 78)
    assert (plant.span("B", "cut"), plant.version.violations) == ((3, 13), ())


def test_an_order_goes_on_waiting_for_the_mold_that_it_takes_over():
    orders = (
        order("A", step("cut", 10), tools=["mold"]),
        order("B", step("mill", 10), tools=["mold"]),
    )
    tools = [{"id": "mold", "turnaround": 5}]
    plant = LivePlant(problem([stage("cut"), stage("mill")], *orders, tools=tools))
    plant.send(0, "operation.started", order="A", step="cut")
    plant.send(17, "operation.finished", order="A", step="cut")
    assert plant.span("B", "mill") == (22, 32)


def test_a_new_order_takes_a_gap_and_moves_nobody():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", 10), release=20)))
    version = plant.send(0, "order.created", **order("B", step("cut", 15)))
    assert (plant.span("B", "cut"), version.moved) == ((0, 15), 0)


@pytest.mark.parametrize("seed", range(40))
def test_repairing_a_sound_schedule_moves_nothing_and_the_quick_bound_is_true(seed):
    rng, data = Random(seed), random_problem(seed, harsh=False)
    data = with_shifts_and_pins(data, seed, harsh=False) if seed % 2 else data
    plant = LivePlant(data)
    for _ in range(8):
        obey(plant) if rng.random() < 0.5 else misbehave(plant, rng, data)
        plant.replan()
    workload = workload_of(plant.publication.problem)
    found = solve(workload, Budget(iterations=0), seed)
    if not (found.unscheduled or found.violations):
        times = [(row.machine, row.start, row.end) for row in found.operations]
        assert [(r.machine, r.start, r.end) for r in repair(workload, found).operations] == times
    for name in ("makespan", "total_tardiness", "late_orders", "total_flow_time"):
        assert found.unscheduled or quick_bound(workload, name)[name] <= found.figures[name]


@pytest.mark.parametrize(("until", "back", "end"), [(None, 5, 15), (105, 105, 115)])
def test_a_promised_order_goes_first_where_that_keeps_its_date_or_misses_it_by_less(
    until, back, end
):
    orders = (
        order("A", step("cut", 100), due=0),
        order("P", step("cut", 10), due=110, promised=True),
    )
    plant = LivePlant(problem([stage("cut")], *orders))
    plant.send(0, "machine.down", machine="cut1", until=until)
    plant.send(back, "machine.up", machine="cut1")
    assert plant.span("P", "cut")[1] == end


def test_calling_a_new_order_promised_does_not_take_another_orders_place():
    plant = queue()
    assert (
        plant.send(0, "order.created", **order("P", step("cut", 10), due=10, promised=True)).moved
        == 0
    )


def test_shifting_only_the_next_orders_gives_what_shifting_all_of_them_does(monkeypatch):
    near, outcomes = keeping._near, []
    monkeypatch.setattr(keeping, "_NEXT_ORDERS", 8)
    plant = LivePlant(generate("mixed-40-s1"))
    for turn in range(30):
        obey(plant)
        plant.report(plant.state.now + turn % 4 * turn, "time.passed")
        monkeypatch.setattr(keeping, "_near", lambda *_: None)
        whole = repaired(plant.state, plant.version, "whole").version
        monkeypatch.setattr(keeping, "_near", lambda *a: outcomes.append(near(*a)) or outcomes[-1])
        assert plant.replan().operations == whole.operations
    assert None in outcomes
    assert any(outcomes)
