import json

import pytest

from drumline.rescheduler.alerts import alerts_between
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant


def alerts(version):
    return [(alert.rule, alert.order, alert.at - version.now) for alert in version.alerts]


def announced(before, after):
    events = [json.loads(record.value) for record in alerts_between(before, after, 60)]
    return [
        (e["type"].split(".")[-1], e["data"]["rule"], e["data"]["seconds_left"]) for e in events
    ]


def test_a_wait_that_will_be_passed_is_told_once_ahead_of_time_and_cleared():
    stages = [stage("cut"), stage("cure", [{"id": "oven"}], kind="batch")]
    plant = LivePlant(problem(stages, order("A", step("cut", 10, max_wait=30), step("cure", 60))))
    calm = plant.send(10, "operation.finished", order="A", step="cut")
    down = plant.send(10, "machine.down", machine="oven", until=55)
    assert (alerts(down), plant.span("A", "cure")) == ([("max_wait", "A", 30)], (55, 115))
    later = plant.send(25, "time.passed")
    assert alerts(later) == [("max_wait", "A", 15)]
    mended = plant.send(30, "machine.up", machine="oven")
    assert (mended.violations, plant.span("A", "cure")) == ((), (30, 90))
    assert announced(calm, down) == [("raised", "max_wait", 1800)]
    assert announced(down, later) == []
    assert announced(later, mended) == [("cleared", "max_wait", 600)]


def test_an_order_whose_deadline_is_lost_stays_planned_as_early_as_it_can_be():
    first, urgent = order("A", step("cut", 10), due=0), order("B", step("cut", 10), deadline=25)
    plant = LivePlant(problem([stage("cut")], first, urgent))
    version = plant.send(0, "machine.down", machine="cut1", until=20)
    assert (version.unscheduled, plant.span("B", "cut")) == ((), (20, 30))
    assert alerts(version) == [("deadline", "B", 25)]


def test_a_deadline_that_can_be_saved_is():
    first, urgent = order("A", step("cut", 10), due=0), order("B", step("cut", 10), deadline=25)
    plant = LivePlant(problem([stage("cut")], first, urgent))
    version = plant.send(0, "machine.down", machine="cut1", until=12)
    assert (version.alerts, plant.span("B", "cut")) == ((), (12, 22))


def test_an_order_that_could_never_meet_its_deadline_is_left_out():
    plant = LivePlant(problem([stage("cut")]))
    version = plant.send(0, "order.created", **order("A", step("cut", 10), deadline=5))
    assert (alerts(version), version.operations) == ([("unscheduled", "A", 5)], ())


def test_a_line_that_will_run_dry_is_told_with_the_time_left():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=4)]
    plant = LivePlant(
        problem(stages, order("A", step("cut", per_piece=1), step("bend"), quantity=40))
    )
    plant.report(0, "operation.started", order="A", step="cut")
    plant.send(1, "operation.started", order="A", step="bend")
    # By tick 10 there are ten pieces, which last for the slots at 1, 5, ... 37.
    assert alerts(plant.send(10, "machine.down", machine="cut1", until=100)) == [
        ("line_dry", "A", 31)
    ]
    assert plant.send(20, "machine.up", machine="cut1").alerts == ()


def test_a_start_is_overdue_from_its_first_planned_time_however_often_it_slides():
    plant = LivePlant(problem([stage("cut")], *(order(name, step("cut", 10)) for name in "AB")))
    assert [plant.send(tick, "time.passed").alerts for tick in range(1, 15)] == [()] * 14
    assert alerts(plant.send(15, "time.passed")) == [("not_started", "A", -15)]
    assert plant.send(16, "operation.started", order="A", step="cut").alerts == ()


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("order.changed", {"id": "A", "pins": [{"step": "cut", "start": 100}]}),
        ("tool.out", {"tool": "jig", "until": 100}),
    ],
)
def test_a_start_is_not_overdue_while_a_pin_or_a_missing_tool_puts_it_off(kind, data):
    cut = order("A", step("cut", 10, tools=["jig"]))
    plant = LivePlant(problem([stage("cut")], cut, tools=[{"id": "jig"}]))
    assert alerts(plant.send(20, "time.passed")) == [("not_started", "A", -20)]
    assert plant.send(21, kind, **data).alerts == ()
    assert plant.send(99, "time.passed").alerts == ()
    assert ("not_started", "A", -15) in alerts(plant.send(115, "time.passed"))


def test_an_overrun_is_blamed_and_not_the_steps_that_wait_for_it():
    orders = order("A", step("cut", 10), step("mill", 5)), order("B", step("cut", 10))
    plant = LivePlant(problem([stage("cut"), stage("mill")], *orders, live={"overdue_after": "5m"}))
    plant.send(0, "operation.started", order="A", step="cut")
    assert plant.send(14, "time.passed").alerts == ()
    assert alerts(plant.send(40, "time.passed")) == [("overrun", "A", -30)]
    assert plant.send(41, "operation.finished", order="A", step="cut").alerts == ()


def test_a_promise_that_will_be_missed_is_told():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", 10), due=15, promised=True)))
    assert alerts(plant.send(0, "machine.down", machine="cut1", until=9)) == [("promise", "A", 15)]
    plant.send(9, "operation.started", order="A", step="cut")
    assert alerts(plant.send(20, "time.passed")) == [("promise", "A", -5)]
    assert plant.send(21, "operation.finished", order="A", step="cut").alerts == ()


def test_making_planned_filler_is_no_overrun():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=5, filler=True, start_by=5)]
    steps = step("cut", per_piece=5), step("bend")
    orders = order("A", *steps, quantity=2), order("B", *steps, quantity=2, release=100)
    plant = LivePlant(problem(stages, *orders))
    plant.report(0, "operation.started", order="A", step="cut")
    plant.send(5, "operation.started", order="A", step="bend")
    assert (plant.send(50, "time.passed").alerts, plant.span("A", "cut")) == ((), (0, 100))
