"""The general search that moves lines too, whatever feeds them."""

from collections import Counter
from random import Random

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine import construction, solving
from drumline.engine.construction import _fill as fill
from drumline.engine.construction import construct
from drumline.engine.live.weighing import moves_between
from drumline.engine.repair import guide_from
from drumline.engine.search import merit
from drumline.engine.searchers.base import Start
from drumline.engine.searchers.feeding import FeedingAnnealer
from drumline.engine.searchers.making import Searchers
from drumline.shop.checker import approve, violations_of
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of
from tests.engine.test_disturbed import at_tick, improved, spots
from tests.engine.test_kernels import opened
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_line_problem

FEEDERS = ["shared", "slow", "split", "oven", "lot"]
BEND = {"stage": "bend"}


def line(name="bend", lanes=1, cycle=10, **fields):
    return stage(name, lanes, kind="continuous", cycle=cycle, **fields)


def annealed(workload, incumbent, seed, moves):
    start = Start(workload, incumbent, workload.problem.objective[0], seed, 0)
    for searcher in Searchers(workload).make(["feeding"], [start]):
        for turn in range(20):
            searcher.advance(moves, turn / 20)
        return searcher
    return None


def verdict(workload, incumbent, seed, moves=50):
    """A draft in which the search sees no fault must pass the checker as it is."""
    searcher = annealed(workload, incumbent, seed, moves)
    if searcher is None or searcher._own["best_faults"]:
        return "faults"
    draft = searcher.proposal()
    present = {(row.order, row.step) for row in draft.operations}
    missing = {s.route.id for s in workload.steps() if (s.route.id, s.id) not in present}
    if missing - {entry.order for entry in draft.unscheduled}:
        return "orders missing"
    excused = {(violation.rule, violation.order) for violation in incumbent.violations}
    # An order that the search cannot move keeps its row on the line, until construction mends it.
    moved = {route.id for route in searcher._layout.routes}
    excused |= {("line_span", r.id) for r in workload.routes if r.id not in moved}
    found = violations_of(workload, draft)
    assert [v for v in found if (v.rule, v.order) not in excused] == [], seed
    if found:
        return "excused"
    schedule = approve(workload, draft, {})
    if workload.problem.objective[0] == "makespan" and searcher.first_objective() is not None:
        assert searcher.first_objective() == schedule.figures["makespan"], seed
    return "better" if merit(schedule) < merit(incumbent) else "valid"


def test_its_queue_agrees_with_the_checker_on_random_plants():
    verdicts = Counter(verdict(*opened(random_line_problem(seed)), seed) for seed in range(120))
    assert verdicts["better"] > 50
    assert verdicts["better"] + verdicts["valid"] > 110


def test_it_does_so_on_a_floor_that_misbehaves():
    verdicts = Counter()
    for seed in range(40):
        plant, rng = random_line_problem(seed), Random(seed)
        live = LivePlant(plant)
        for _ in range(rng.randint(1, 8)):
            obey(live) if rng.random() < 0.75 else misbehave(live, rng, plant)
            live.replan()
        verdicts[verdict(workload_of(live.publication.problem), live.version, seed)] += 1
    assert verdicts["better"] > 10
    assert verdicts["better"] + verdicts["valid"] > 25


@pytest.mark.parametrize("feeders", FEEDERS)
def test_it_betters_construction_which_can_then_build_its_plan_again(feeders):
    workload, incumbent = opened(generate(f"lines-20-{feeders}-s1"))
    schedule = improved("feeding", workload, incumbent)
    assert schedule.status == "feasible"
    assert merit(schedule) < merit(incumbent)
    assert moves_between(schedule, construct(workload, guide_from(workload, schedule))) == ()


@pytest.mark.parametrize("feeders", FEEDERS)
def test_it_betters_a_plan_whose_line_is_running(feeders):
    plant = generate(f"lines-20-{feeders}-s1") | {"objective": ["total_tardiness"]}
    first = opened(plant)[1]
    workload, incumbent = opened(at_tick(plant, first, first.lines[0].start + 500))
    assert workload.running_lines
    schedule = improved("feeding", workload, incumbent)
    assert (schedule.violations, schedule.lines) == ((), first.lines)
    assert merit(schedule) < merit(incumbent)


@pytest.mark.parametrize("limit", [{"capacity": 200}, {"max_wait": 2000}])
@pytest.mark.parametrize("sizes", [[1], [0.5, 1, 1.5]])
def test_skipping_over_many_pieces_misses_no_limit(limit, sizes):
    plant, rng = generate("lines-12-shared-s1"), Random(0)
    plant["stages"][1]["buffer"] = limit
    plant["stages"][1]["machines"][0]["unavailable"] = [[9000, 12000]]
    for entry in plant["orders"]:
        entry |= {"quantity": 10 * entry["quantity"], "size": rng.choice(sizes)}
    assert verdict(*opened(plant), seed=1, moves=1000) == "better"


def test_a_line_with_a_slow_feeder_starts_as_early_as_any_order_of_work_allows():
    orders = [order(f"o{n}", step("cut", per_piece=n), BEND, quantity=10) for n in (5, 20, 30)]
    plant = problem([stage("cut"), line()], *orders, objective=["makespan"])
    workload, incumbent = opened(plant)
    # The last piece is cut at 550 at the earliest, and the line must not run ahead of it.
    assert incumbent.figures["makespan"] > 560
    schedule = improved("feeding", workload, incumbent)
    assert (schedule.lines[0].start, schedule.figures["makespan"]) == (260, 560)


def test_a_feeder_does_its_other_work_once_the_line_has_stock():
    orders = [
        order("pane", step("cut", per_piece=2), BEND, quantity=20, due=202),
        order("sample", step("cut", 30), due=70),
        order("mirror", step("cut", per_piece=2), BEND, quantity=50),
    ]
    workload, incumbent = opened(problem([stage("cut"), line()], *orders))
    assert incumbent.figures["total_tardiness"] > 0
    schedule = improved("feeding", workload, incumbent)
    assert schedule.figures["total_tardiness"] == 0
    assert spots(schedule)["sample", "cut"] == ("cut1", 40, 70)


def test_filler_is_cut_down_to_the_slots_that_would_be_empty():
    route = [step("cut", per_piece=5), BEND]
    orders = [order("now", *route, quantity=3), order("later", *route, quantity=3, release=200)]
    stages = [stage("cut"), line(filler=True, start_by=5)]
    workload, incumbent = opened(problem(stages, *orders, objective=["extra_pieces"]))
    guide = guide_from(workload, incumbent)
    feeder = workload.routes[0].steps[0]
    guide.wishes[feeder] = guide.wishes[feeder]._replace(extra=30)
    lavish = approve(workload, construct(workload, guide), {})
    assert lavish.figures["extra_pieces"] == 30
    # Twenty slots come before the later order's first piece, at 205.
    assert improved("feeding", workload, lavish).figures["extra_pieces"] == 17


def test_an_order_passes_two_lines_and_keeps_its_mold_throughout():
    stages = [stage("cut", 2), line(cycle=3), stage("trim"), line("coat", cycle=8)]
    route = [step("cut", per_piece=2), BEND, step("trim", 4), {"stage": "coat"}]
    orders = [order(f"o{n}", *route, quantity=n, tools=["mold"]) for n in (9, 7, 5, 3)]
    plant = problem(stages, *orders, tools=[{"id": "mold", "count": 4}])
    workload, incumbent = opened(plant | {"objective": ["total_flow_time"]})
    assert verdict(workload, incumbent, seed=0) == "better"


@pytest.mark.parametrize("seed", [0, 1])
def test_an_order_that_construction_left_out_is_let_in(seed):
    orders = [
        order("long", step("cut", per_piece=10), BEND, quantity=20),
        order("rush", step("cut", per_piece=10), BEND, quantity=2, deadline=40),
    ]
    workload, incumbent = opened(problem([stage("cut"), line()], *orders))
    assert [entry.order for entry in incumbent.unscheduled] == ["rush"]
    assert improved("feeding", workload, incumbent, seed=seed).status == "feasible"


def test_many_orders_on_a_line_get_their_first_schedule_without_construction(monkeypatch):
    monkeypatch.delattr(solving, "construct")
    schedule = drumline.solve(drumline.load(generate("lines-80-oven-s1")), time_limit=0)
    assert schedule.status == "feasible"


def test_a_first_schedule_gets_fewer_moves_where_each_follows_many_pieces(monkeypatch):
    def moves_for(quantity):
        route, moves = [step("cut", per_piece=10), BEND], []
        orders = [order(f"o{n}", *route, quantity=quantity) for n in range(40)]
        plant = problem([stage("cut"), line()], *orders, order("other", step("cut", 3)))
        monkeypatch.setattr(FeedingAnnealer, "advance", lambda _, count, at: moves.append(count))
        assert Searchers(workload_of(drumline.load(plant))).quick_opening()
        return sum(moves)

    assert 10 * moves_for(2000) < moves_for(20)


def test_it_sees_the_stops_of_a_lane_that_mostly_stands_still():
    lane = {"id": "lane", "unavailable": [[50, 100_000], [100_050, 100_500]]}
    orders = [order(f"o{n}", step("cut", per_piece=5), BEND, quantity=10) for n in range(3)]
    workload = workload_of(drumline.load(problem([stage("cut"), line(lanes=[lane])], *orders)))
    draft = annealed(workload, Schedule(operations=()), seed=0, moves=10).proposal()
    assert approve(workload, draft, {}).status == "feasible"


def test_a_seed_and_an_iteration_limit_give_one_schedule():
    plant = drumline.load(generate("lines-15-split-s1"))
    runs = [drumline.solve(plant, iterations=4000, seed=3, time_limit=600) for _ in range(2)]
    assert runs[0] == runs[1]


def test_feeders_that_cannot_keep_up_cost_construction_one_restart(monkeypatch):
    plant, fills = generate("lines-16-slow-s1"), []
    plant["stages"][1]["buffer"] = {"capacity": 100}
    monkeypatch.setattr(construction, "_fill", lambda *given: fills.append(1) or fill(*given))
    workload, incumbent = opened(plant)
    assert len(incumbent.unscheduled) > 5
    assert all("coat would run dry" in entry.reason for entry in incumbent.unscheduled)
    assert len(fills) == 2
    assert len(improved("feeding", workload, incumbent, seed=1).unscheduled) < len(
        incumbent.unscheduled
    )


def test_one_order_that_is_too_slow_for_a_hot_line_costs_no_other_its_place():
    paces = {"slow": 50, "a": 9, "b": 9, "c": 9}
    orders = [order(n, step("cut", per_piece=p), BEND, quantity=9) for n, p in paces.items()]
    incumbent = opened(problem([stage("cut"), line(start_by=50)], *orders))[1]
    assert [entry.order for entry in incumbent.unscheduled] == ["slow"]
