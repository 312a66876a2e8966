"""Whatever a compiled search proposes, the checker passes as it is."""

from random import Random

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.construction import construct
from drumline.engine.drafting import draft_from
from drumline.engine.guide import Guide
from drumline.engine.search import Search, merit
from drumline.engine.searchers import structure
from drumline.engine.searchers.base import Start
from drumline.engine.searchers.making import Searchers
from drumline.shop.checker import approve, violations_of
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_shifts_and_pins

GENERAL = ["appending", "listing", "rebuilding"]


def opened(plant):
    workload = workload_of(plant if isinstance(plant, drumline.Problem) else drumline.load(plant))
    search = Search(workload)
    search.open(lambda: True)
    return workload, search.best.schedule


def searched(method, workload, incumbent, seed=0, moves=30):
    # A search that expects many moves goes through many coolings.
    expected = 10**7 if seed % 4 == 1 else 20 * moves
    start = Start(workload, incumbent, workload.problem.objective[0], seed, seed, 0, expected)
    for searcher in Searchers(workload).make([method], [start]):
        for turn in range(20):
            searcher.advance(moves, turn / 20)
        searcher.finish()
        proposal = searcher.proposal()
        if isinstance(proposal, Guide):
            return construct(workload, proposal)
        is_whole = isinstance(proposal, drumline.Schedule)
        return proposal if is_whole else draft_from(workload, proposal, incumbent)
    return incumbent


def assert_sound(method, workload, incumbent, seed):
    """Kernels put a price on missed deadlines and on orders left out. No other rule may break."""
    draft = searched(method, workload, incumbent, seed)
    present = {(row.order, row.step) for row in draft.operations}
    missing = {s.route.id for s in workload.steps() if (s.route.id, s.id) not in present}
    if missing - {entry.order for entry in draft.unscheduled}:
        assert method != "rebuilding", "it starts from the incumbent, so it cannot lose an order"
        return
    excused = {violation.rule for violation in incumbent.violations} | {"deadline"}
    assert [v for v in violations_of(workload, draft) if v.rule not in excused] == []


def without_lines(plant):
    """In these searches the feeders of a line stay where they are, which leaves less to do."""
    for entry in plant["stages"]:
        if entry["kind"] == "continuous":
            entry |= {"kind": "discrete", "cycle": None, "filler": False, "start_by": None}
    return plant


def drawn(seed, orders=10):
    plant = random_problem(seed, harsh=seed % 2, orders=orders)
    plant = without_lines(plant) if seed % 5 > 1 else plant
    return with_shifts_and_pins(plant, seed, harsh=seed % 2) if seed % 3 == 0 else plant


@pytest.mark.parametrize("seed", range(90))
def test_the_general_searches_keep_every_rule(seed):
    workload, incumbent = opened(drawn(seed))
    for method in GENERAL:
        assert_sound(method, workload, incumbent, seed)


def test_appending_leaves_the_timelines_alone_however_often_it_cools():
    workload, incumbent = opened(generate("mixed-20-s1"))
    start = Start(workload, incumbent, "total_tardiness", 0, 0, 0, 10**7)
    (searcher,) = Searchers(workload).make(["appending"], [start])
    before = searcher._shop.machines["end_booking"].tolist()
    for progress in searcher.legs():
        searcher.advance(100, progress)
        assert searcher._shop.machines["end_booking"].tolist() == before


def test_a_step_with_no_work_is_not_planned_in_the_past():
    orders = [order(name, step("sign", 0), step("cut", 5), release=3) for name in "ABC"]
    workload, incumbent = opened(problem([stage("sign"), stage("cut")], *orders, now=40))
    for method in GENERAL:
        assert violations_of(workload, searched(method, workload, incumbent)) == []


@pytest.mark.parametrize("seed", range(40))
def test_they_keep_every_rule_in_a_live_plant(seed):
    plant, rng = drawn(seed, orders=7), Random(seed)
    live = LivePlant(plant)
    for _ in range(8):
        obey(live) if rng.random() < 0.75 else misbehave(live, rng, plant)
        live.replan()
    for method in GENERAL:
        assert_sound(method, workload_of(live.publication.problem), live.version, seed)


@pytest.mark.parametrize(
    ("method", "name"),
    [
        ("permutation", "assembly-20-5-A-s1"),
        ("flow", "furniture-20-s1"),
        ("fed_line", "glass-20-s1"),
        ("rebuilding", "composites-40-s1"),
        ("listing", "transformers-30-30-1-s1"),
        ("listing", "mixed-60-s1"),
        ("appending", "mixed-120-s1"),
    ],
)
def test_each_search_betters_construction_on_its_shop(method, name):
    workload, incumbent = opened(generate(name))
    schedule = approve(workload, searched(method, workload, incumbent, moves=1000), {})
    assert merit(schedule) < merit(incumbent)


def random_plain_shop(seed, *, one_route, widths, waits):
    rng = Random(seed)
    stages = [stage(f"s{n}", rng.choice(widths)) for n in range(4)]
    orders = []
    for number in range(9):
        steps = [
            step(entry["id"], rng.randint(1, 20), min_wait=rng.choice([0, 0, 3]))
            for entry in (stages if one_route else rng.sample(stages, 4))
        ]
        for entry in steps if waits else ():
            entry["max_wait"] = entry["min_wait"] + rng.choice([0, 5])
        if waits or not one_route:
            steps[0]["feeds"] = steps[2]["stage"]
        orders.append(order(f"o{number}", *steps))
    return problem(stages, *orders, objective=["makespan"])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("method", "recognises", "shape"),
    [
        ("permutation", structure.is_permutation_shop, (True, [1], True)),
        ("flow", structure.is_flow_shop, (True, [1, 2, 3], False)),
        ("stagewise", structure.is_flow_shop, (True, [1, 2, 3], False)),
        ("stagewise", structure.is_flow_shop, (True, [2, 9], False)),
        ("job_shop", structure.is_job_shop, (False, [1, 2], False)),
    ],
)
def test_an_accelerator_delivers_the_makespan_that_it_claims(method, recognises, shape, seed):
    plant = random_plain_shop(seed, one_route=shape[0], widths=shape[1], waits=shape[2])
    workload, incumbent = opened(plant)
    assert recognises(workload)
    (searcher,) = Searchers(workload).make(
        [method], [Start(workload, incumbent, "makespan", seed, seed)]
    )
    searcher.advance(2000, 0.5)
    schedule = approve(workload, draft_from(workload, searcher.proposal(), incumbent), {})
    assert (
        schedule.figures["makespan"] <= searcher.first_objective() <= incumbent.figures["makespan"]
    )
    plant["stages"][0]["buffer"] = {"capacity": 5}
    assert not recognises(workload_of(drumline.load(plant)))


def test_orders_with_different_lots_ahead_never_form_a_group():
    stages = [stage("cut"), stage("wash", kind="lot"), stage("dry"), stage("dye", kind="lot")]
    route = [step(entry["id"], 5) for entry in stages]
    # Nobody reported that A was washed, so no lot holds it.
    progress = [
        {"order": name, "step": at, "machine": f"{at}1", "state": "running", "start": 0}
        for name, at in (("A", "dry"), ("B", "cut"))
    ]
    orders = [order(name, *route, family="f") for name in "AB"]
    workload, incumbent = opened(problem(stages, *orders, progress=progress))
    (searcher,) = Searchers(workload).make(
        ["listing"], [Start(workload, incumbent, "makespan", 0, 0)]
    )
    assert len(set(searcher._shop.kinds.tolist())) == 2
    for method in GENERAL:
        assert violations_of(workload, searched(method, workload, incumbent)) == []


def test_a_load_that_takes_the_whole_list_leaves_no_window_empty():
    orders = [order(f"o{n}", step("cure", 500, recipe="hot")) for n in range(40)]
    workload, incumbent = opened(problem([stage("cure", kind="batch")], *orders))
    start = Start(workload, incumbent, "makespan", 0, 0, 0, 1000)
    (searcher,) = Searchers(workload).make(["listing"], [start])
    for progress in searcher.legs():
        searcher.advance(0, progress)
        assert searcher._totals["start"] < searcher._totals["end"]


def test_a_permutation_that_would_end_after_the_last_tick_is_not_tried():
    route = [step("first", 4 * 10**11, max_wait=0), step("second", 1)]
    plant = problem([stage("first"), stage("second")], *(order(name, *route) for name in "ABCD"))
    schedule = drumline.solve(drumline.load(plant), iterations=2000)
    assert max(row.end for row in schedule.operations) < 10**12


@pytest.mark.parametrize("method", GENERAL)
def test_a_lot_whose_setup_is_long_over_does_not_start_in_the_past(method):
    stages = [stage("cut"), stage("mix", kind="lot", setups=[{"duration": 6}])]
    done = {"order": "A", "step": "cut", "machine": "cut1", "state": "done", "start": 0, "end": 5}
    begun = {"machine": "mix1", "family": "A", "start": 5}
    route = order("A", step("cut", 5), step("mix", 4))
    plant = problem(stages, route, now=17, progress=[done], setups_begun=[begun])
    workload, incumbent = opened(plant)
    assert violations_of(workload, searched(method, workload, incumbent)) == []
