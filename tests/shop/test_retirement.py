"""What leaves the live state must make no difference to what is still to come."""

import json
import random
from dataclasses import replace
from functools import reduce

import pytest

from drumline.engine.repair import repair
from drumline.rescheduler.presumptions import live_problem
from drumline.shop import consistency
from drumline.shop.errors import InputError
from drumline.shop.events import Fact
from drumline.shop.fields import FOREVER
from drumline.shop.live import old_notices, retirement
from drumline.shop.live.fold import apply, apply_stored
from drumline.shop.live.stored import state_from_dict, state_to_dict
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem


@pytest.fixture
def eager(monkeypatch):
    """Retire all that may be, as soon as it may."""
    monkeypatch.setattr(retirement, "KEPT", 1)
    monkeypatch.setattr(retirement, "_SWEEP_EVERY", 1)


def work(plant, tick, name, *steps, **fields):
    plant.report(tick, "order.created", **order(name, *steps, **fields))
    for entry in steps:
        plant.report(tick + 1, "operation.finished", order=name, step=entry["stage"])


def unretired(plant, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(retirement, "KEPT", 10**9)
        state = None
        for fact in plant.facts:
            state = apply(state, fact)
    return state


def test_only_the_latest_finished_orders_stay():
    plant = LivePlant(problem([stage("cut")], order("open", step("cut", 5))))
    for n in range(600):
        work(plant, 2 * n, f"O{n}", step("cut", 1))
        assert len(plant.state.orders) <= 2 * retirement.KEPT + 1
    assert list(plant.state.orders) == ["open", *(f"O{n}" for n in range(500, 600))]
    with pytest.raises(InputError, match="has been retired"):
        plant.report(1200, "operation.finished", order="O1", step="cut")


def test_a_machine_keeps_its_family_and_a_tool_its_turnaround(eager):
    stages = [stage("paint", setups=[{"from": "red", "duration": 7}]), stage("cut"), stage("pack")]
    plant = LivePlant(problem(stages, tools=[{"id": "jig", "turnaround": 100}]))
    work(plant, 0, "early", step("paint", 1), family="blue")
    work(plant, 2, "red", step("paint", 1), family="red")
    work(plant, 4, "idle", step("paint", 0), family="blue")
    work(plant, 6, "jigged", step("cut", 1), tools=["jig"])
    for n in range(5):
        work(plant, 10 + 2 * n, f"other{n}", step("cut", 1))
    plant.report(20, "order.created", **order("blue", step("paint", 1), family="blue"))
    plant.send(20, "order.created", **order("next", step("pack", 1), tools=["jig"]))
    assert {"early", "other0"}.isdisjoint(plant.state.orders)
    assert (plant.row("blue", "paint").setup, plant.row("next", "pack").start) == (7, 107)
    work(plant, 200, "later", step("cut", 1))
    assert "jigged" not in plant.state.orders


def test_a_cancelled_order_stays_while_it_is_on_a_machine(eager):
    plant = LivePlant(problem([stage("cut"), stage("pack")], order("A", step("cut", 500))))
    plant.report(0, "operation.started", order="A", step="cut")
    plant.report(0, "order.cancelled", id="A")
    for n in range(4):
        work(plant, 2 * n, f"O{n}", step("pack", 1))
    assert list(plant.state.orders) == ["A", "O3"]


def line_plant(lanes, cycle, quantities, feeders=1):
    stages = [
        stage("cut", feeders),
        stage("bend", lanes, kind="continuous", cycle=cycle, start_by=9, filler=True),
    ]
    steps = [step("cut", per_piece=2 * feeders), step("bend")]
    orders = [order(f"O{n}", *steps, quantity=q) for n, q in enumerate(quantities)]
    return LivePlant(problem(stages, *orders))


@pytest.mark.parametrize(("lanes", "cycle"), [(1, 3), (2, 5), (3, 10)])
def test_a_running_line_keeps_its_phase_and_its_queue(eager, lanes, cycle):
    rng = random.Random(lanes)
    plant = line_plant(lanes, cycle, [rng.randint(2, 7) for _ in range(14)])
    planned = {(r.order, r.step): (r.start, r.end) for r in plant.version.operations}
    first_start, retired_while_running = plant.version.lines[0].start, False
    while obey(plant):
        version = plant.replan()
        assert version.violations == ()
        assert all(planned[r.order, r.step] == (r.start, r.end) for r in version.operations)
        retired_while_running |= len(plant.state.finished) < 14 > len(plant.state.orders) > 3
        assert all((line.start - first_start) % cycle == 0 for line in version.lines)
    assert retired_while_running


def test_a_line_that_has_run_is_not_blamed_for_starting_late(eager):
    plant = line_plant(1, 3, [2, 2])
    while obey(plant):
        plant.replan()
    for n in range(4):
        work(plant, 100 + 2 * n, f"dry{n}", step("cut", 1))
    steps = [step("cut", per_piece=2), step("bend")]
    version = plant.send(200, "order.created", **order("new", *steps))
    assert (version.violations, version.unscheduled, len(plant.state.orders)) == ((), (), 3)


def test_a_line_that_is_never_clear_of_one_order_before_the_next_is_still_cut(eager, monkeypatch):
    monkeypatch.setattr(retirement, "_MOST_HELD", 10)
    plant = line_plant(2, 5, [])
    plant.report(0, "order.created", **order("O0", step("cut", 1), step("bend")))
    plant.report(1, "operation.started", order="O0", step="bend")
    for n in range(1, 60):
        plant.report(20 * n, "order.created", **order(f"O{n}", step("cut", 1), step("bend")))
        plant.report(20 * n + 3, "operation.started", order=f"O{n}", step="bend")
        plant.report(20 * n + 15, "operation.finished", order=f"O{n - 1}", step="bend")
        assert len(plant.state.orders) <= 12
        assert plant.state.started_work().running_lines["bend"] % 5 == 1


@pytest.mark.parametrize("seed", range(25))
def test_the_plan_is_the_same_with_and_without_the_retired(eager, monkeypatch, seed):
    plant = LivePlant(random_problem(seed))
    while obey(plant):
        before, whole = plant.version, unretired(plant, monkeypatch)
        version = plant.replan()
        if len(whole.orders) > len(plant.state.orders):
            other = repair(workload_of(live_problem(whole, before)), before)
            assert coming(version) == coming(other)


def coming(schedule):
    rows = (row for row in schedule.operations if row.state != "done")
    return {(r.order, r.step): (r.machine, r.start, r.end, r.setup) for r in rows}


@pytest.mark.parametrize("seed", range(25))
def test_a_snapshot_gives_back_the_state_and_the_tools(eager, seed):
    rng = random.Random(seed)
    plant = LivePlant(given := random_problem(seed))
    for _ in range(80):
        misbehave(plant, rng, given)
    assert state_from_dict(json.loads(json.dumps(state_to_dict(plant.state)))) == plant.state
    assert set(plant.state.crib.holds) <= set(plant.state.orders)


@pytest.mark.parametrize("seed", range(5))
def test_old_notices_go_without_changing_what_is_down(monkeypatch, seed):
    rng = random.Random(seed)
    machines = [{"id": "saw", "unavailable": [[0, 10**6]]}]
    plant = LivePlant(problem([stage("cut", machines)], tools=[{"id": "jig", "count": 3}]))
    plant.report(1, "machine.up", machine="saw")
    plant.report(1, "tool.out", tool="jig", copy=3)
    for tick in range(10, 1500, 5):
        until = {"until": tick + rng.randint(0, 40)} if rng.random() < 0.7 else {}
        late, copy = tick - rng.choice([0, 0, 8]), rng.choice([1, 2])
        if rng.random() < 0.5:
            plant.report(late, "machine.down", machine="saw", **until)
            plant.report(late, "tool.out", tool="jig", copy=copy, **until)
        else:
            plant.report(late, "machine.up", machine="saw")
            plant.report(late, "tool.back", tool="jig", copy=copy)
    monkeypatch.setattr(old_notices, "_KEPT", 10**9)
    whole, state = unretired(plant, monkeypatch), plant.state

    def lately(s):
        down = [(0, *span) for span in s.downtime(s.index.machines["saw"])]
        out = [(o.number, o.start, o.end) for o in s.outages(s.index.tools["jig"])]
        return {(n, max(start, 1400), end) for n, start, end in down + out if end > 1400}

    assert (3, 1400, FOREVER) in lately(state) == lately(whole)
    assert max(len(state.machine_notices["saw"]), len(state.tool_notices["jig"])) <= 64


def test_downtime_that_delayed_running_work_is_remembered():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", 1000))))
    plant.report(0, "operation.started", order="A", step="cut")
    for tick in range(5, 500, 5):
        plant.report(tick, "machine.down", machine="cut1", until=tick + 1)
    plant.replan()
    assert plant.row("A", "cut").end == 1000 + 99


def test_a_stored_fact_is_folded_even_if_its_release_retired_orders_at_other_moments(eager):
    plant = LivePlant(problem([stage("cut")]))
    for tick, name in enumerate("ABC"):
        work(plant, 10 * tick, name, step("cut", 5))
    state = plant.state
    assert ("A" in state.orders, "C" in state.finished) == (False, True)

    late = Fact(state.sequence + 1, 50, 50, "operation.finished", {"order": "A", "step": "cut"})
    again = Fact(state.sequence + 1, 50, 50, "order.created", order("C", step("cut", 9)))
    for fact in (late, again):
        with pytest.raises(InputError):
            apply(state, fact)
    assert apply_stored(state, late) == replace(state, sequence=late.sequence, now=50)
    assert apply_stored(state, again).state_of("C") == "waiting"


def test_an_id_that_is_used_again_has_the_same_place_in_every_fold():
    plant = LivePlant(problem([stage("cut")], *(order(name, step("cut", 1)) for name in "AB")))
    plant.report(0, "order.cancelled", id="A")
    plant.report(0, "order.created", **order("A", step("cut", 2)))
    assert list(plant.state.orders) == list(reduce(apply_stored, plant.facts, None).orders)


def test_a_cancelled_order_leaves_its_room_on_a_line_to_others(monkeypatch):
    monkeypatch.setattr(consistency, "MAX_LINE_PIECES", 10)
    plant, steps = line_plant(1, 5, []), (step("cut", 1), step("bend"))
    plant.report(0, "order.created", **order("A", *steps, quantity=9))
    with pytest.raises(InputError, match="11 pieces go onto"):
        plant.report(0, "order.created", **order("B", *steps, quantity=2))
    plant.report(0, "order.cancelled", id="A")
    assert plant.send(0, "order.created", **order("B", *steps, quantity=2)).unscheduled == ()
