"""Physical copies: who holds which, what the schedule names, wear, and the stager's list."""

import json
from datetime import UTC, datetime

import pytest

import drumline
from drumline.order_intake.ledger import Draft, Ledger
from drumline.shop.events import Event
from drumline.shop.live import naming, staging, tool_service
from drumline.shop.live.copy_check import misnamed_copies
from drumline.shop.live.stored import state_from_dict, state_to_dict
from drumline.shop.schedule import ToolCopy
from drumline.shop.workload import workload_of
from drumline.tool_tracker.services_due import service_events
from drumline.tool_tracker.statuses import statuses
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant


def molded(name, release=0):
    return order(name, step("lay", 10), step("cure", 10), tools=["mold"], release=release)


def shop(*orders, **mold):
    stages = [stage("lay", 3), stage("cure", 3)]
    return LivePlant(problem(stages, *orders, tools=[{"id": "mold", "count": 2} | mold]))


def named(plant):
    found = {(r.order, c.number) for r in plant.version.operations for c in r.tools}
    assert len(found) == len(dict(found))
    return dict(found)


def copies(plant):
    return [(c.state, c.order, c.cycles) for c in statuses(plant.state)[0].copies]


def start(plant, tick, name, copy=None):
    taken = copy and [{"tool": "mold", "copy": copy}]
    plant.send(tick, "operation.started", order=name, step="lay", machine="lay1", tools=taken)


def finish(plant, tick, name, **more):
    plant.send(tick, "operation.finished", order=name, step="cure", machine="cure1", **more)


def stagers_list(plant):
    return staging.deliveries(plant.state, plant.version)


def test_a_start_takes_the_copy_that_the_schedule_named_even_out_of_order():
    plant = shop(molded("A"), molded("B", 5))
    assert named(plant) == {"A": 1, "B": 2}
    start(plant, 0, "B")
    assert copies(plant) == [("stored", "", 0), ("in_use", "B", 0)]
    assert named(plant) == {"A": 1, "B": 2}


def test_the_floor_may_take_another_copy_and_the_schedule_follows():
    plant = shop(molded("A"), molded("B", 5))
    start(plant, 0, "A", copy=2)
    assert (copies(plant)[1], named(plant)) == (("in_use", "A", 0), {"A": 2, "B": 1})


def test_a_copy_that_the_floor_names_is_taken_from_who_was_only_presumed_to_have_it():
    plant = shop(molded("A"), molded("B", 5))
    start(plant, 0, "A")
    start(plant, 5, "B", copy=1)
    assert copies(plant) == [("in_use", "B", 0), ("in_use", "A", 0)]


def test_a_correction_after_the_use_moves_its_cycle_and_its_turnaround():
    plant = shop(molded("A"), turnaround=5)
    start(plant, 0, "A")
    finish(plant, 20, "A")
    assert copies(plant) == [("turnaround", "", 1), ("stored", "", 0)]
    finish(plant, 20, "A", tools=[{"tool": "mold", "copy": 2}])
    assert copies(plant) == [("stored", "", 0), ("turnaround", "", 1)]


def test_a_copy_that_does_not_exist_is_refused():
    with pytest.raises(drumline.InputError, match=r"data.tools\[0\].copy: mold has copies 1 to 2"):
        start(shop(molded("A")), 0, "A", copy=3)


def test_a_new_order_takes_the_copy_that_disturbs_nobody():
    plant = shop(molded("A", 10), molded("C", 100))
    before = named(plant)
    plant.send(0, "order.created", **molded("B"))
    assert named(plant) == before | {"B": 3 - before["A"]}


def test_no_use_is_given_a_copy_that_is_out():
    plant = shop(molded("A"), molded("B", 100))
    before = named(plant)
    plant.send(0, "tool.out", tool="mold", copy=before["A"], until=50)
    assert named(plant) == before | {"A": 3 - before["A"]}


def test_an_outage_to_come_is_left_the_copy_that_fits_before_it():
    long = order("B", step("lay", 60), tools=["mold"], release=5)
    plant = shop(molded("A"), long, out=[{"copy": 2, "start": 30, "end": 90}])
    assert named(plant) == {"A": 2, "B": 1}


def test_where_the_counts_hold_but_no_single_copy_does_the_stager_is_told():
    outages = [{"copy": 1, "start": 0, "end": 10}, {"copy": 2, "start": 10, "end": 30}]
    plant = shop(molded("A"), out=outages)
    assert [(d.copy, d.note) for d in stagers_list(plant)] == [(None, staging.NO_COPY_IS_FREE)]


def test_a_copy_that_rests_while_it_is_out_is_missed_only_once():
    plant = shop(molded("A"), order("B", step("lay", 60), tools=["mold"]), turnaround=5)
    start(plant, 0, "A", copy=1)
    start(plant, 0, "B", copy=2)
    finish(plant, 20, "A")
    assert plant.send(20, "tool.out", tool="mold", copy=1, until=50).violations == ()


def test_work_that_is_redone_gives_its_copy_back_unworn():
    orders = [order("A", step("lay", 10, tools=["mold"]))]
    tools, live = [{"id": "mold"}], {"interrupted": "redo"}
    plant = LivePlant(problem([stage("lay")], *orders, tools=tools, live=live))
    start(plant, 0, "A")
    plant.send(5, "machine.down", machine="lay1", until=9)
    assert copies(plant) == [("stored", "", 0)]


@pytest.mark.parametrize("back", [("time.passed", {}), ("tool.back", {"tool": "mold", "copy": 1})])
def test_a_copy_is_due_at_its_limit_and_counts_again_once_it_is_back(back):
    plant = shop(molded("A"), service_after=3, cycles=2)
    start(plant, 0, "A", copy=1)
    assert service_events(plant.state) == []
    finish(plant, 20, "A")
    assert [copy for _, copy in tool_service.due(plant.state)] == [1]
    until = 50 if back[0] == "time.passed" else None
    plant.send(20, "tool.out", tool="mold", copy=1, reason="service", until=until)
    assert (copies(plant)[0], service_events(plant.state)) == (("out", "", 3), [])
    plant.send(50, back[0], **back[1])
    assert copies(plant) == [("stored", "", 0), ("stored", "", 2)]


def test_a_service_called_again_from_a_snapshot_counts_once_and_the_next_is_another():
    plant = shop(molded("A"), molded("B", 50), count=1, service_after=1, service_time=5)
    finish(plant, 20, "A")
    restored = state_from_dict(json.loads(json.dumps(state_to_dict(plant.state))))
    intake = Draft(Ledger({"plant": plant.state}), "events", datetime.now(UTC))

    def submitted(calls):
        return [intake.submit("plant", Event(**json.loads(call.value))) for call in calls]

    assert submitted(service_events(plant.state) + service_events(restored)) == [2, 2]
    plant.state = intake.state_of("plant")
    finish(plant, 70, "B")
    assert submitted(service_events(plant.state)) == [3]


def test_an_outage_for_another_reason_leaves_the_count():
    plant = shop(service_after=3, cycles=2)
    plant.send(0, "tool.out", tool="mold", copy=1, until=5, reason="lent")
    plant.send(9, "time.passed")
    assert copies(plant)[0] == ("stored", "", 2)


def test_a_copy_is_not_named_for_the_time_of_its_coming_service_if_another_is_free():
    plant = shop(molded("A"), molded("B", 30), molded("C", 60), service_after=2, service_time=99)
    assert named(plant) == {"A": 1, "B": 2, "C": 1}
    plant.send(0, "order.created", **molded("D", 90))
    plant.send(0, "order.created", **molded("E", 120))
    assert [(d.order, d.copy, d.note) for d in stagers_list(plant)][2:] == [
        ("C", 1, staging.LAST_BEFORE_SERVICE),
        ("D", 2, staging.LAST_BEFORE_SERVICE),
        ("E", named(plant)["E"], staging.AWAY_FOR_SERVICE),
    ]


@pytest.mark.parametrize(("service_time", "ready"), [(50, 70), (None, None)])
def test_the_only_copy_is_not_ready_before_its_coming_service_is_over(service_time, ready):
    plant = shop(molded("A"), molded("B", 1), count=1, service_after=1, service_time=service_time)
    late = stagers_list(plant)[1]
    assert (late.by, late.ready, late.note) == (20, ready, staging.AWAY_FOR_SERVICE)


def test_the_stager_learns_where_a_copy_comes_from_and_when_it_is_free():
    plant = shop(molded("A"), molded("B", 1), count=1, turnaround=5)
    start(plant, 0, "A")
    (delivery,) = stagers_list(plant)
    where, origin = plant.row("B", "lay").machine, plant.row("A", "cure").machine
    assert delivery == ("mold", 1, "B", "lay", "lay", where, 25, 45, "order", "A", origin, 25, None)


def test_a_steps_tool_stays_at_its_machine_and_a_setups_tool_is_listed():
    stages = [stage("lay", setups=[{"duration": 4, "tools": ["crane"]}])]
    orders = [order(name, step("lay", 10, tools=["laser"])) for name in "AB"]
    tools = [{"id": "laser", "count": 3}, {"id": "crane"}]
    listed = stagers_list(LivePlant(problem(stages, *orders, tools=tools)))
    assert [(d.tool, d.copy, d.by, d.until, d.held_for) for d in listed] == [
        ("laser", 1, 0, 10, "step"),
        ("crane", None, 10, 14, "setup"),
        ("laser", 1, 14, 24, "step"),
    ]


@pytest.mark.parametrize(
    ("rows", "copy", "fault"),
    [
        ("B/lay B/cure", 1, "B/lay needs copy 1 of mold, which A/lay has"),
        ("B/lay B/cure", 3, "B/lay needs copy 3 of mold, which is out"),
        ("B/lay B/cure", 4, "mold has no copy 4"),
        ("B/cure", 1, "B changes its copy at B/cure"),
        ("A/lay A/cure", 3, "A/lay does not hold copy 3 of mold"),
        ("C/lay", 2, "C/lay names more copies of mold than it needs"),
    ],
)
def test_the_check_finds_a_wrong_copy(rows, copy, fault):
    orders = molded("A"), molded("B"), order("C", step("lay", 1))
    plant = shop(*orders, count=3, out=[{"copy": 3, "start": 0}])
    start(plant, 0, "A", copy=1)
    wrong = {"tools": (ToolCopy(tool="mold", copy=copy),)}
    operations = [
        row.model_copy(update=wrong) if f"{row.order}/{row.step}" in rows.split() else row
        for row in plant.version.operations
    ]
    version = plant.version.model_copy(update={"operations": tuple(operations)})
    found = misnamed_copies(plant.state, workload_of(plant.publication.problem), version)
    assert found == [fault]


def test_copies_that_the_check_refuses_are_not_published(monkeypatch, caplog):
    plant = shop(molded("A"), molded("B", 20), turnaround=5)
    start(plant, 0, "A", copy=1)
    monkeypatch.setattr(naming._Rack, "hand_out", lambda _, spans, wishes: [1] * len(spans))
    assert plant.replan().moved == 0
    assert named(plant) == {"A": 1}
    assert "B/lay needs copy 1 of mold, which A/lay has" in caplog.text


def test_one_copy_that_the_floor_has_in_two_places_is_no_fault_of_the_naming(caplog):
    plant = shop(molded("A"), molded("B"), molded("C", 50))
    plant.send(0, "tool.out", tool="mold", copy=1, until=30)
    start(plant, 0, "A", copy=1)
    start(plant, 0, "B", copy=1)
    assert (named(plant).keys(), caplog.text) == ({"A", "B", "C"}, "")
