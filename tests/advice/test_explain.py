"""Plants that are built so that the true cause is known, and random ones for what always holds."""

from itertools import pairwise

import pytest

from drumline.rescheduler.advice.explain.explaining import explain
from tests.support.advice import lived_in
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant

OVEN = [{"id": "oven", "capacity": 2}]


def explained(plant, name="B"):
    plant = LivePlant(plant) if isinstance(plant, dict) else plant
    return explain(plant.publication, name)


def chain(explanation):
    return [(link.kind, link.order, link.start, link.end) for link in explanation.links]


def lost(explanation):
    return {(loss.kind, loss.resource): loss.ticks for loss in explanation.lost}


def test_a_machine_that_is_taken_and_then_set_up():
    stages = [stage("cut", setups=[{"duration": 5}])]
    found = explained(
        problem(stages, order("A", step("cut", 30), due=30), order("B", step("cut", 10), due=35))
    )
    assert chain(found) == [("machine", "A", 0, 30), ("setup", "B", 30, 35), ("work", "B", 35, 45)]
    assert lost(found) == {("machine", "cut1"): 30, ("setup", "cut1"): 5}
    assert (found.end, found.due, found.late_by) == (45, 35, 10)
    assert found.links[0].sentence == "A/cut runs on cut1, ahead of B/cut."
    assert "10 min after its due date" in found.summary
    assert "plant to itself" not in found.summary


def test_a_wait_that_does_not_delay_the_end_is_not_blamed():
    orders = (
        order("A", step("cut", 10), due=10),
        order("C", step("paint", 100), due=100),
        order("B", step("cut", 10), step("paint", 10), due=105),
    )
    found = explained(problem([stage("cut"), stage("paint")], *orders))
    assert chain(found) == [("machine", "C", 0, 100), ("work", "B", 100, 110)]


def test_a_setup_that_is_done_before_the_parts_come_is_not_blamed():
    stages = [
        stage("cut"),
        stage("paint", [{"id": "booth", "family": "x"}], setups=[{"duration": 5}]),
    ]
    found = explained(problem(stages, order("B", step("cut", 20), step("paint", 10), due=5)))
    assert (found.lost, found.end) == ([], 30)
    assert "Even with the plant to itself, it could not end before 30" in found.summary


def test_an_assembly_follows_its_last_part_and_the_rest_that_it_needs():
    steps = step("cut", 10, feeds="join"), step("mill", 25, min_wait=4), step("join", 5)
    found = explained(problem([stage("cut"), stage("mill"), stage("join")], order("B", *steps)))
    assert [(link.kind, link.step, link.end) for link in found.links] == [
        ("work", "mill", 25),
        ("wait", "mill", 29),
        ("work", "join", 34),
    ]


def test_a_tool_that_is_held_and_then_turned_around():
    steps = step("cut", 10), step("paint", 20)
    orders = [order(name, *steps, tools=["mold"], due=due) for name, due in (("A", 30), ("B", 40))]
    tools = [{"id": "mold", "turnaround": 7}]
    found = explained(problem([stage("cut", 2), stage("paint", 2)], *orders, tools=tools))
    assert chain(found)[:2] == [("tool", "A", 0, 30), ("tool", "A", 30, 37)]
    assert lost(found) == {("tool", "mold"): 37}
    assert "turnaround" in found.links[1].sentence


def test_a_tool_that_is_out_and_a_fitter_who_is_busy():
    plant = LivePlant(
        problem([stage("cut")], order("B", step("cut", 10, tools=["saw"])), tools=[{"id": "saw"}])
    )
    plant.send(0, "tool.out", tool="saw", until=50)
    assert lost(explained(plant)) == {("tool", "saw"): 50}

    machines = [{"id": name, "family": "old"} for name in ("left", "right")]
    stages = [stage("cut", machines, setups=[{"duration": 8, "tools": ["fitter"]}])]
    orders = order("A", step("cut", 50), due=58), order("B", step("cut", 50), due=60)
    found = explained(problem(stages, *orders, tools=[{"id": "fitter"}]))
    assert chain(found) == [("tool", "A", 0, 8), ("setup", "B", 8, 16), ("work", "B", 16, 66)]


def test_the_chain_goes_on_before_an_outage():
    steps = step("cut", 30), step("paint", 10, tools=["gun"])
    tools = [{"id": "gun", "out": [{"start": 20, "end": 100}]}]
    found = explained(problem([stage("cut"), stage("paint")], order("B", *steps), tools=tools))
    assert chain(found) == [("work", "B", 0, 30), ("tool", "B", 30, 100), ("work", "B", 100, 110)]


def test_a_load_of_another_recipe():
    orders = [order(n, step("cure", 60, recipe=n), due=due) for n, due in (("A", 60), ("B", 70))]
    found = explained(problem([stage("cure", OVEN, kind="batch")], *orders))
    assert lost(found) == {("load", "oven"): 60}
    assert found.links[0].load == "oven#1"


def test_a_load_that_waits_for_another_member_and_lasts_as_long_as_that_needs():
    orders = (
        order("A", step("cut", 40), step("cure", 60, recipe="hot"), due=100),
        order("B", step("cure", 45, recipe="hot"), due=101, release=1),
    )
    oven = [{"id": "oven", "capacity": 2, "unavailable": [[100, 500]]}]
    plant = LivePlant(problem([stage("cut"), stage("cure", oven, kind="batch")], *orders))
    assert plant.row("B", "cure").load == plant.row("A", "cure").load
    assert chain(explained(plant)) == [
        ("load", "A", 1, 40),
        ("work", "B", 40, 85),
        ("load", "B", 85, 100),
    ]


def test_an_oven_that_runs_to_a_programme():
    oven = [{"id": "oven", "capacity": 2, "runs": [{"recipe": "hot", "start": 90, "end": 120}]}]
    stages = [stage("cut"), stage("cure", oven, kind="batch")]
    found = explained(problem(stages, order("B", step("cut", 10), step("cure", 30, recipe="hot"))))
    assert chain(found) == [("work", "B", 0, 10), ("load", "B", 10, 90), ("work", "B", 90, 120)]


def test_of_a_programmes_runs_only_a_full_one_of_the_same_recipe_is_blamed():
    runs = [{"recipe": r, "start": at, "end": at + 10} for r, at in (("hot", 5), ("cold", 20))]
    stages = [
        stage("cure", [{"id": "oven", "capacity": 1, "runs": runs, "repeat": 40}], kind="batch")
    ]
    wanted = (("A", "hot"), ("C", "cold"), ("B", "hot"))
    orders = [order(name, step("cure", 10, recipe=r), due=n) for n, (name, r) in enumerate(wanted)]
    assert chain(explained(problem(stages, *orders))) == [
        ("load", "A", 0, 5),
        ("load", "A", 5, 15),
        ("load", "B", 15, 45),
        ("work", "B", 45, 55),
    ]


def test_the_rest_of_a_lot():
    pins = [{"step": "sew", "machine": "sew1", "start": 0}]
    orders = [
        order(n, step("sew", work), family="x", pins=pins) for n, work in (("A", 25), ("B", 10))
    ]
    found = explained(problem([stage("sew", kind="lot")], *orders))
    assert lost(found) == {("lot", "sew1"): 25}


@pytest.mark.parametrize(
    ("kind", "buffer"), [("buffer", {"capacity": 1}), ("wait", {"max_wait": 40})]
)
def test_output_that_may_not_be_made_sooner_holds_up_the_machine(kind, buffer):
    stages = [stage("cut"), stage("paint", buffer=buffer)]
    pin = {"step": "cut", "machine": "cut1"}
    orders = [
        order("X", step("paint", 100), due=1),
        order("Y", step("cut", 10), step("paint", 10), due=2),
        order("A", step("cut", 45), step("paint", 10), due=3, pins=[pin]),
        order("B", step("cut", 70), due=4),
    ]
    if kind == "wait":
        del orders[1]
    found = explained(problem(stages, *orders))
    held = next(link for link in found.links if link.kind == kind)
    assert (held.order, held.end) == ("A", 55 if kind == "buffer" else 15)
    assert (kind, "paint") in lost(found)


def test_pieces_queue_for_a_line():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=10)]
    found = explained(
        problem(stages, order("B", step("cut", per_piece=1), step("bend"), quantity=5))
    )
    assert chain(found) == [("work", "B", 0, 5), ("line", "B", 5, 41), ("work", "B", 41, 51)]
    assert lost(found) == {("line", "bend"): 36}


def test_downtime_and_the_time_before_it_that_is_too_short():
    stages = [stage("cut", [{"id": "saw", "unavailable": [[20, 50]]}])]
    found = explained(problem(stages, order("B", step("cut", 30))))
    assert [link.end for link in found.links] == [20, 50, 80]
    assert lost(found) == {("downtime", "saw"): 50}


def test_a_breakdown_in_mid_operation_and_work_that_ran_long():
    plant = LivePlant(
        problem([stage("cut"), stage("paint")], order("B", step("cut", 30), step("paint", 5)))
    )
    plant.send(3, "operation.started", order="B", step="cut")
    plant.send(10, "machine.down", machine="cut1", until=25)
    assert lost(explained(plant)) == {("downtime", "cut1"): 15}
    plant.send(60, "operation.finished", order="B", step="cut")
    assert lost(explained(plant)) == {("downtime", "cut1"): 15, ("past", "cut1"): 12}


def test_a_queue_names_the_machine_that_would_have_shared_it():
    orders = order("A", step("cut", 30), due=30), order("B", step("cut", 30), due=31)
    plant = LivePlant(problem([stage("cut", 2)], *orders))
    plant.send(0, "machine.down", machine=(down := plant.row("B", "cut").machine))
    assert explained(plant).links[0].sentence.endswith(f"while {down} is down.")


def test_a_night_in_the_middle_of_the_work():
    days = [{"id": "days", "shifts": [{"days": "mon-fri", "start": "06:00", "end": "07:00"}]}]
    plant = problem([stage("cut")], order("B", step("cut", 90)), calendars=days, calendar="days")
    assert [(link.kind, link.end) for link in explained(plant).links] == [
        ("work", 60),
        ("shift", 1440),
        ("work", 1470),
    ]


def test_a_pin_and_a_release():
    pinned = order("B", step("cut", 10), pins=[{"step": "cut", "start": 70}])
    assert lost(explained(problem([stage("cut")], pinned))) == {("pin", "B"): 70}
    released = order("B", step("cut", 10), release=40)
    assert lost(explained(problem([stage("cut")], released))) == {("release", "B"): 40}


def test_a_release_is_not_blamed_if_the_machine_is_taken_for_longer():
    orders = order("A", step("cut", 50), due=50), order("B", step("cut", 10), release=40, due=55)
    assert lost(explained(problem([stage("cut")], *orders))) == {("machine", "cut1"): 10}


def test_a_gap_that_a_cancelled_order_left_is_the_plans_own():
    orders = order("A", step("cut", 30), due=30), order("B", step("cut", 10), due=35)
    plant = LivePlant(problem([stage("cut")], *orders))
    plant.send(0, "order.cancelled", id="A")
    assert lost(explained(plant)) == {("plan", "cut1"): 30}
    assert (explained(plant, "A").summary, explained(plant, "A").links) == (
        "A is cancelled or wholly scrapped.",
        [],
    )


def test_an_unscheduled_order_names_what_is_out_for_good():
    plant = LivePlant(
        problem(
            [stage("cut", 2)], order("B", step("cut", 10, tools=["saw"])), tools=[{"id": "saw"}]
        )
    )
    plant.send(0, "machine.down", machine="cut1")
    plant.send(0, "tool.out", tool="saw")
    assert [(link.kind, link.tool) for link in explained(plant).links] == [("tool", "saw")]
    plant.send(0, "machine.down", machine="cut2")
    found = explained(plant)
    assert [link.machine or link.tool for link in found.links] == ["cut1", "cut2", "saw"]
    assert found.end is None
    assert found.summary.startswith("B is unscheduled: ")


def test_an_order_that_would_miss_its_deadline_shows_the_chain_that_it_would_have():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", 30))))
    plant.send(0, "operation.started", order="A", step="cut")
    plant.send(0, "order.created", **order("B", step("cut", 10), deadline=20))
    found = explained(plant)
    assert "deadline of 20" in found.summary
    assert chain(found) == [("machine", "A", 0, 30), ("work", "B", 30, 40)]


@pytest.mark.parametrize("seed", range(24))
def test_links_have_no_gaps_and_name_real_things(seed):
    plant, _ = lived_in(seed)
    rows = {(row.order, row.step): row for row in plant.version.operations}
    stages = plant.publication.problem.stages
    downtime = {machine.id: machine.unavailable for s in stages for machine in s.machines}
    for result in plant.version.orders:
        found = explained(plant, result.order)
        assert all(earlier.end == later.start for earlier, later in pairwise(found.links))
        if result.end is None:
            assert found.links
            continue
        own_start = min(row.start for row in rows.values() if row.order == result.order)
        if found.links or own_start < result.end:
            assert found.links[0].start <= own_start
            assert found.links[-1].end == result.end
        for link in found.links:
            row = rows[link.order, link.step]
            assert link.start < link.end
            assert link.machine in (None, row.machine)
            assert link.tool in (None, *plant.state.index.tools)
            assert (link.kind == "work") <= (link.order == result.order)
            if link.kind in ("work", "machine", "lot"):
                assert row.start <= link.start < link.end <= row.end
            if link.kind == "downtime" and link.machine:
                assert any(end >= link.end for _, end in downtime[link.machine])
        waiting = sum(link.end - link.start for link in found.links if link.kind != "work")
        assert sum(loss.ticks for loss in found.lost) == waiting


def test_the_longest_route_is_explained():
    cuts = [step("cut", 1, id=f"cut{n}") for n in range(500)]
    found = explained(problem([stage("cut")], order("B", *cuts, due=5)))
    assert "it could not end before 500" in found.summary
