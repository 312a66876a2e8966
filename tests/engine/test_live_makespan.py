"""The two accelerators that move single steps, where work is under way and machines stop."""

from random import Random

import pytest

from drumline.engine.drafting import draft_from
from drumline.engine.searchers.base import Start
from drumline.engine.searchers.making import Searchers
from drumline.engine.strategy import phases
from drumline.shop.checker import approve
from drumline.shop.fields import FOREVER
from drumline.shop.workload import workload_of
from tests.engine.test_disturbed import at_tick
from tests.engine.test_kernels import opened, random_plain_shop
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey

METHODS = ["job_shop", "stagewise"]


def methods_for(workload, incumbent):
    return {method for phase in phases(workload, None, incumbent, 10) for method in phase.methods}


def claimed_and_delivered(method, workload, incumbent, seed=0):
    start = Start(workload, incumbent, "makespan", seed, seed)
    (searcher,) = Searchers(workload).make([method], [start])
    for turn in range(10):
        searcher.advance(300, turn / 10)
    schedule = approve(workload, draft_from(workload, searcher.proposal(), incumbent), {})
    assert schedule.unscheduled == incumbent.unscheduled
    assert not schedule.violations
    return searcher.first_objective(), schedule.figures["makespan"]


def shop_for(method, seed):
    widths = [2, 3] if seed % 2 else [1, 2, 4]
    return random_plain_shop(seed, one_route=method == "stagewise", widths=widths, waits=False)


def disturbed(method, seed):
    rng, plant = Random(seed), shop_for(method, seed)
    for entry in plant["orders"]:
        entry["release"] = rng.choice([0, 0, rng.randint(1, 40)])
    now = rng.choice([0, 8, 25])
    plant = at_tick(plant, opened(plant)[1], now)
    for entry in plant["stages"]:
        for number, machine in enumerate(entry["machines"]):
            ahead = [now + rng.randint(1, 90) for _ in range(rng.randint(0, seed % 3))]
            machine["unavailable"] = [
                [start, FOREVER if number and rng.random() < 0.2 else start + rng.randint(1, 25)]
                for start in ahead + [now] * (rng.random() < 0.3)
            ]
    return plant


@pytest.mark.parametrize("method", METHODS)
def test_they_deliver_what_they_claim_and_mostly_gain(method):
    gains, seeds = 0, range(60)
    for seed in seeds:
        workload, incumbent = opened(disturbed(method, seed))
        assert methods_for(workload, incumbent) == {method}, seed
        claimed, delivered = claimed_and_delivered(method, workload, incumbent, seed)
        assert delivered <= claimed <= incumbent.figures["makespan"], seed
        assert method == "stagewise" or delivered == claimed, seed
        gains += delivered < incumbent.figures["makespan"]
    assert gains > 0.7 * len(seeds)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", METHODS)
def test_they_break_no_rule_on_a_floor_that_misbehaves(method, seed):
    rng, plant = Random(seed), shop_for(method, seed) | {"tools": [{"id": "idle"}]}
    plant["stages"] = [{"kind": "discrete"} | entry for entry in plant["stages"]]
    live, searches = LivePlant(plant), 0
    for _ in range(25):
        workload = workload_of(live.publication.problem)
        for chosen in methods_for(workload, live.version) & set(METHODS):
            searches += 1
            claimed, delivered = claimed_and_delivered(chosen, workload, live.version, seed)
            assert delivered <= claimed
            assert live.version.unscheduled or claimed <= live.version.figures["makespan"]
        obey(live) if rng.random() < 0.7 else misbehave(live, rng, plant)
        live.replan()
    assert searches


def saw_that_stops(*stops):
    orders = [order(f"o{work}", step("saw", work)) for work in (7, 6, 4, 2)]
    saw = stage("saw", [{"id": "saw", "unavailable": list(stops)}])
    return problem([saw], *orders, objective=["makespan"])


@pytest.mark.parametrize("method", METHODS)
def test_the_time_before_a_stop_is_filled(method):
    workload, incumbent = opened(saw_that_stops([10, 30]))
    assert incumbent.figures["makespan"] > 39
    assert claimed_and_delivered(method, workload, incumbent) == (39, 39)


def test_orders_that_a_better_sequence_might_fit_are_left_to_the_general_search():
    workload, incumbent = opened(saw_that_stops([12, FOREVER]))
    assert incumbent.unscheduled
    assert not methods_for(workload, incumbent) & set(METHODS)


def test_an_order_under_way_on_another_route_takes_a_flow_shop_to_the_tabu_search():
    plant = shop_for("stagewise", 1)
    plant["orders"][0]["steps"].reverse()
    running = {"order": "o0", "step": "s3", "machine": "s31", "state": "running", "start": 0}
    assert methods_for(*opened(plant | {"progress": [running]})) == {"job_shop"}
