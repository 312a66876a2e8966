"""The compiled searches where work is pinned, on a line or under way, and machines go down."""

from random import Random

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.search import merit
from drumline.engine.searchers.feeders import is_fed_line
from drumline.engine.strategy import phases
from drumline.shop.checker import approve
from drumline.shop.workload import workload_of
from tests.engine.test_kernels import GENERAL, opened, random_plain_shop, searched
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey


def improved(method, workload, incumbent, moves=500, seed=0):
    return approve(workload, searched(method, workload, incumbent, seed, moves), {})


def spots(schedule):
    return {(row.order, row.step): (row.machine, row.start, row.end) for row in schedule.operations}


def at_tick(plant, schedule, now):
    """The plant, if its floor has kept to a schedule until now."""
    progress = [
        {"order": row.order, "step": row.step, "machine": row.machine, "start": row.start}
        | ({"state": "done", "end": row.end} if row.end <= now else {"state": "running"})
        for row in schedule.operations
        if row.start < now
    ]
    return plant | {"now": now, "progress": progress}


@pytest.mark.parametrize("method", GENERAL)
def test_the_rest_of_an_order_moves_around_its_pinned_step(method):
    def three_steps(name, first, **fields):
        return order(name, step("cut", first), step("weld", 2), step("pack", 10), **fields)

    pins = [{"step": "weld", "start": 30}]
    orders = [three_steps("pinned", 20, pins=pins), three_steps("rush", 5, due=17)]
    workload, incumbent = opened(problem([stage("cut"), stage("weld"), stage("pack")], *orders))
    assert incumbent.figures["total_tardiness"] > 0
    schedule = improved(method, workload, incumbent)
    assert schedule.figures["total_tardiness"] == 0
    assert [spots(schedule)["pinned", name][1] for name in ("cut", "weld")] == [5, 30]


@pytest.mark.parametrize("method", GENERAL)
def test_a_crowded_plant_is_improved_though_every_fourth_order_is_pinned(method):
    plant = generate("mixed-24-s1") | {"objective": ["total_flow_time"]}
    before = spots(opened(plant)[1])
    for entry, name in zip(plant["orders"][::4], ["mill", "cure", "lay"] * 2, strict=True):
        entry["pins"] = [{"step": name, "start": before[entry["id"], name][1]}]
    workload, incumbent = opened(plant)
    assert merit(improved(method, workload, incumbent)) < merit(incumbent)


def line_between_other_work():
    stages = [
        stage("wash"),
        stage("cut", 3, setups=[{"duration": 60}]),
        stage("bend", 5, kind="continuous", cycle=55, filler=True),
        stage("pack"),
    ]
    rng, orders = Random(0), []
    for number in range(8):
        route = [step("wash", 5), {"stage": "cut", "per_piece": 30}, {"stage": "bend"}]
        packing = step("pack", rng.randint(50, 900))
        orders.append(order(f"pane{number}", *route, packing, quantity=rng.randint(10, 90)))
        orders.append(order(f"crate{number}", step("wash", 40), step("pack", rng.randint(9, 400))))
    return problem(stages, *orders, objective=["total_flow_time"])


@pytest.mark.parametrize("method", GENERAL)
def test_work_before_and_after_a_line_moves_while_its_feeders_stay(method):
    workload, incumbent = opened(line_between_other_work())
    schedule = improved(method, workload, incumbent)
    moved = {key for key, spot in spots(schedule).items() if spot != spots(incumbent)[key]}
    assert merit(schedule) < merit(incumbent)
    assert {name for order, name in moved if order.startswith("pane")} - {"wash"} == {"pack"}


def test_the_feeders_of_a_line_in_a_larger_plant_are_sequenced_as_a_fluid():
    plant = line_between_other_work() | {"objective": ["total_tardiness"]}
    for entry in plant["orders"][::2]:
        entry["due"], entry["steps"][-1]["duration"] = 50 * entry["quantity"], 5
    workload, incumbent = opened(plant)
    assert phases(workload, None, incumbent, 10)[0].methods == ("fed_line",)
    assert merit(improved("fed_line", workload, incumbent)) < merit(incumbent)


@pytest.mark.parametrize("down", [None, "cut.1", "bend.2"])
@pytest.mark.parametrize("is_running", [False, True])
def test_a_line_is_kept_fed_with_less_stock_whatever_has_happened(is_running, down):
    plant = generate("glass-24-s2")
    first = opened(plant)[1]
    plant = at_tick(plant, first, 9000) if is_running else plant
    for machine in (machine for entry in plant["stages"] for machine in entry["machines"]):
        machine["unavailable"] = [[60_000, 66_000]] if machine["id"] == down else []
    workload, incumbent = opened(plant)
    assert is_fed_line(workload)
    schedule = improved("fed_line", workload, incumbent)
    assert schedule.status == "feasible"
    assert schedule.figures["makespan"] < 1.001 * incumbent.figures["makespan"]
    assert schedule.figures["peak_buffer"] < incumbent.figures["peak_buffer"]


def test_a_line_whose_feeders_fall_behind_for_good_is_left_to_construction():
    plant = generate("glass-9-s1")
    plant["stages"][0]["machines"][0]["unavailable"] = [[5000, 10**12]]
    assert not is_fed_line(workload_of(drumline.load(plant)))


def shop_for_a_list(method, seed):
    """For its makespan, a disturbed flow shop would be annealed stage by stage."""
    is_rigid = method == "permutation"
    plant = random_plain_shop(seed, one_route=True, widths=[2 - is_rigid], waits=is_rigid)
    return plant if is_rigid else plant | {"objective": ["total_flow_time"]}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["permutation", "flow"])
def test_the_accelerators_for_lists_keep_every_rule_in_a_live_plant(method, seed):
    plant = shop_for_a_list(method, seed)
    plant = at_tick(plant, opened(plant)[1], 6)
    plant["stages"][3]["machines"][0]["unavailable"] = [[7, 50 + seed]]
    workload, incumbent = opened(plant)
    assert (method,) in {phase.methods for phase in phases(workload, None, incumbent, 10)}
    schedule = improved(method, workload, incumbent, seed=seed)
    assert merit(schedule)[:2] == merit(incumbent)[:2]


@pytest.mark.parametrize(
    ("method", "name", "now"),
    [("permutation", "assembly-30-5-A-s1", 150), ("flow", "furniture-40-s1", 20)],
)
def test_they_better_what_follows_the_work_in_progress(method, name, now):
    plant = generate(name)
    workload, incumbent = opened(at_tick(plant, opened(plant)[1], now))
    assert merit(improved(method, workload, incumbent)) < merit(incumbent)


def test_they_are_not_used_where_most_orders_come_before_some_downtime():
    plant = generate("assembly-20-5-A-s1")
    plant["stages"][0]["machines"][0]["unavailable"] = [[1000, 1050]]
    workload, incumbent = opened(plant)
    assert ("permutation",) not in {p.methods for p in phases(workload, None, incumbent, 10)}
    assert searched("permutation", workload, incumbent) is incumbent


def small_fed_line(seed):
    rng = Random(seed)
    line = stage("bend", 2, kind="continuous", cycle=3, filler=seed % 4 > 0)
    route = [step("cut", seed % 2, per_piece=3, min_wait=seed % 3), {"stage": "bend"}]
    orders = [order(f"o{n}", *route, quantity=rng.randint(2, 30), release=n) for n in range(12)]
    return problem([stage("cut", 3, setups=[{"duration": 4}]), line], *orders)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["fed_line", "permutation", "flow"])
def test_no_accelerator_breaks_a_rule_on_a_floor_that_misbehaves(method, seed):
    rng, plain = Random(seed), shop_for_a_list(method, seed)
    plant = (small_fed_line(seed) if method == "fed_line" else plain) | {"tools": [{"id": "idle"}]}
    plant["stages"] = [{"kind": "discrete"} | entry for entry in plant["stages"]]
    live, searches = LivePlant(plant), 0
    for _ in range(6):
        workload = workload_of(live.publication.problem)
        if (method,) in {phase.methods for phase in phases(workload, None, live.version, 10)}:
            searches += 1
            schedule = improved(method, workload, live.version, moves=20, seed=seed)
            assert method == "fed_line" or merit(schedule)[:2] <= merit(live.version)[:2]
        obey(live) if rng.random() < 0.5 else misbehave(live, rng, plant)
        live.replan()
    assert searches
