"""Events on a copy: what they would change, and that the live plant would do the same."""

import json
from datetime import timedelta

import pytest

import drumline
from drumline.rescheduler.advice import what_if
from drumline.v1.order_intake_pb2 import Event
from tests.support.advice import standing
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant
from tests.support.processes import ORIGIN


def event(kind, head=None, /, **data):
    return Event(type=f"drumline.{kind}", data_json=json.dumps(data), **head or {})


def tried(plant, *events, seconds=0, **clock):
    live = standing(plant, **clock)
    state, repair = what_if.tried(live, events)
    return what_if.answer_of(
        live, repair, what_if.searched(state, repair, seconds) if seconds else None
    )


def changes(trial):
    return {entry.order: entry.change for entry in trial.difference.orders}


@pytest.fixture
def plant():
    orders = [
        order(name, step("cut", 10), due=due) for name, due in (("A", 5), ("B", 20), ("C", 99))
    ]
    return LivePlant(
        problem([stage("cut"), stage("paint")], *orders, order("D", step("paint", 10)))
    )


def test_a_breakdown_shows_who_moves_and_who_becomes_late(plant):
    answer = tried(plant, event("machine.down", machine="cut1", until=7))
    assert changes(answer) == {"B": "late", "A": "later", "C": "later"}
    assert answer.difference.orders[0].model_dump() == {
        "order": "B",
        "change": "late",
        "due": 20,
        "end_before": 20,
        "end": 27,
        "late_before": 0,
        "late_by": 7,
    }
    assert [(m.order, m.from_start, m.start) for m in answer.difference.moves] == [
        ("A", 0, 7),
        ("B", 10, 17),
        ("C", 20, 27),
    ]
    assert ("total_tardiness", 5, 19) in [
        (f.name, f.before, f.after) for f in answer.difference.figures
    ]
    assert drumline.check(answer.problem.to_dict(), answer.schedule.to_dict()) == []
    assert (
        plant.send(0, "machine.down", machine="cut1", until=7).operations
        == answer.schedule.operations
    )


def test_every_other_way_in_which_an_order_can_differ(plant):
    answer = tried(
        plant,
        event("order.changed", id="A", due=10),
        event("order.changed", id="B", due=30),
        event("order.cancelled", id="C"),
        event("order.created", **order("E", step("cut", 1))),
        event("machine.down", machine="paint1"),
    )
    assert changes(answer) == {
        "D": "unscheduled",
        "A": "on_time",
        "E": "added",
        "C": "removed",
        "B": "due_changed",
    }
    assert "D" in [alert.order for alert in answer.difference.alerts_raised]
    plant.send(0, "machine.down", machine="paint1")
    answer = tried(plant, event("machine.up", machine="paint1"))
    assert changes(answer) == {"D": "scheduled"}
    assert "D" in [alert.order for alert in answer.difference.alerts_cleared]


def test_a_refusal_names_the_event_and_the_cause(plant):
    fine = event("order.cancelled", id="C")
    for bad, message in [
        (
            event("machine.down", machine="cut"),
            r"data\.machine: unknown machine 'cut'; did you mean",
        ),
        (event("order.changed", id="C", due=1), r"data\.id: order 'C' is cancelled"),
        (event("machine.dawn"), "type: unknown event type"),
        (event("machine.up", {"subject": "other"}, machine="cut1"), "subject: names 'other'"),
        (event("machine.up", {"expected_sequence": 0}, machine="cut1"), "expectedsequence: is 0"),
    ]:
        with pytest.raises(drumline.InputError, match=rf"^events\[1\]\.{message}"):
            tried(plant, fine, bad)


def test_a_repeated_event_counts_once(plant):
    twice = [event("order.created", {"id": "7", "source": "erp"}, **order("E", step("cut", 1)))] * 2
    assert tried(plant, *twice).schedule.sequence == 1


def test_on_the_wall_clock_the_events_are_not_blamed_for_the_time_that_has_passed(plant):
    clock = {"clock": "wall", "wall": ORIGIN + timedelta(minutes=3)}
    answer = tried(plant, event("machine.up", machine="cut1"), **clock)
    assert (answer.schedule.now, answer.difference.moves, changes(answer)) == (3, [], {})
    future = {"time": (ORIGIN + timedelta(hours=1)).isoformat()}
    with pytest.raises(drumline.InputError, match="is in the future"):
        tried(plant, event("machine.up", future, machine="cut1"), **clock)


def test_a_search_shows_what_the_repair_alone_leaves(plant):
    rush = event("order.created", **order("E", step("cut", 10), due=10, weight=1000))
    answer = tried(plant, rush, seconds=10)
    assert tried(plant, rush).searched is None
    late = [{r.order: r.late_by for r in t.schedule.orders}["E"] for t in (answer, answer.searched)]
    assert late == [30, 0]
    assert changes(answer.searched)["A"] == "later"
