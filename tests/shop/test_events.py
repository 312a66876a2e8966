"""What each type of event does to the live schedule."""

import pytest

import drumline
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant

A_CUT = {"order": "A", "step": "cut", "machine": "cut1"}


def shop(*orders, **fields):
    stages = [stage("cut", setups=[{"duration": 4}]), stage("sand", 2)]
    orders = orders or [order("A", step("cut", per_piece=2), step("sand", 5), quantity=30)]
    return LivePlant(problem(stages, *orders, **fields))


def test_a_new_order_goes_into_the_gaps_and_not_into_the_past():
    plant = shop()
    plant.send(0, "operation.started", **A_CUT)
    version = plant.send(7, "order.created", **order("B", step("sand", 5)))
    assert plant.span("B", "sand") == (7, 12)
    assert version.moved == 0


def test_a_change_replaces_its_fields_and_null_clears_one():
    plant = shop(order("A", step("cut", per_piece=2), quantity=3, due=1, customer="K"))
    plant.send(0, "order.changed", id="A", quantity=5, due=None)
    assert plant.span("A", "cut") == (0, 10)
    assert (plant.state.orders["A"].customer, plant.version.figures["late_orders"]) == ("K", 0)


def test_a_cancelled_order_keeps_only_what_has_started():
    plant = shop(
        order("A", step("cut", 9), step("sand", 5)), order("B", step("sand", 1), release=5)
    )
    plant.send(0, "operation.started", **A_CUT)
    plant.send(1, "order.cancelled", id="A")
    plant.send(1, "order.cancelled", id="B")
    assert [(r.order, r.step, r.end) for r in plant.version.operations] == [("A", "cut", 9)]


def test_a_breakdown_pauses_running_work_until_the_machine_is_up():
    plant = shop()
    plant.send(0, "operation.started", **A_CUT)
    plant.send(10, "machine.down", machine="cut1", until="2026-01-05T06:29:30Z")
    assert (plant.span("A", "cut"), plant.span("A", "sand")) == ((0, 80), (80, 85))
    plant.send(15, "machine.up", machine="cut1")
    assert plant.span("A", "cut") == (0, 65)


def test_with_no_known_end_work_moves_or_waits_with_its_reason():
    plant = shop()
    used = plant.row("A", "sand").machine
    plant.send(0, "machine.down", machine=used)
    assert plant.row("A", "sand").machine != used
    (left_out,) = plant.send(0, "machine.down", machine="cut1").unscheduled
    assert "down with no known end: cut1" in left_out.reason
    assert plant.send(20, "machine.up", machine="cut1").unscheduled == ()
    assert plant.span("A", "cut") == (20, 80)


def test_a_late_breakdown_does_not_undo_the_repair_that_followed_it():
    plant = shop()
    plant.send(20, "machine.up", machine="cut1")
    assert plant.send(10, "machine.down", machine="cut1").unscheduled == ()


def test_stalled_work_can_start_again_on_another_machine():
    plant = shop(order("A", step("sand", 10)))
    plant.send(0, "operation.started", order="A", step="sand", machine="sand1")
    assert plant.send(3, "machine.down", machine="sand1").status == "partial"
    plant.send(5, "operation.started", order="A", step="sand", machine="sand2")
    assert (plant.row("A", "sand").machine, plant.span("A", "sand")) == ("sand2", (5, 15))


def test_a_count_sets_the_work_that_is_left():
    plant = shop()
    plant.send(0, "operation.started", **A_CUT)
    plant.send(40, "operation.progressed", order="A", step="cut", pieces=12)
    plant.send(30, "operation.progressed", order="A", step="cut", pieces=9)
    assert plant.span("A", "cut") == (0, 40 + 18 * 2)


def test_scrap_leaves_its_order_and_is_made_again():
    plant = shop()
    plant.send(60, "operation.finished", **A_CUT)
    plant.send(60, "operation.started", order="A", step="sand", machine="sand1")
    for total in (2, 2, 5):
        plant.send(61, "operation.scrapped", order="A", step="sand", pieces=total)
    quantities = {name: entry.quantity for name, entry in plant.state.orders.items()}
    assert quantities == {"A": 30, "A-remake-1": 2, "A-remake-2": 3}
    assert plant.span("A-remake-1", "cut") == (61, 65)


def test_a_step_that_starts_shows_that_its_feeders_are_done():
    plant = shop()
    plant.send(9, "operation.started", order="A", step="sand", machine="sand2")
    assert [(r.state, r.machine) for r in plant.version.operations] == [
        ("done", None),
        ("running", "sand2"),
    ]


def test_a_setup_that_is_under_way_is_not_begun_again():
    plant = shop(order("A", step("cut", 5)), order("B", step("cut", 5), release=1))
    plant.send(0, "operation.started", **A_CUT)
    plant.send(5, "operation.finished", **A_CUT)
    plant.send(8, "order.created", **order("C", step("sand", 1)))
    assert (plant.row("B", "cut").setup, plant.span("B", "cut")) == (4, (9, 14))


def test_members_reported_one_by_one_share_their_load():
    oven = stage("cure", kind="batch")
    plant = LivePlant(problem([oven], *(order(n, step("cure", 30, recipe="hot")) for n in "AB")))
    assert plant.send(0, "operation.started", order="A", step="cure").moved == 0
    plant.send(1, "operation.started", order="B", step="cure")
    assert {(row.load, row.end) for row in plant.version.operations} == {("cure1#1", 30)}


def test_a_tool_that_is_out_is_not_planned_on():
    orders = [order(name, step("sand", 5), tools=["jig"]) for name in "AB"]
    plant = shop(*orders, tools=[{"id": "jig", "count": 2}])
    plant.send(0, "tool.out", tool="jig", copy=2, until=50)
    assert sorted(row.start for row in plant.version.operations) == [0, 5]
    assert len(plant.send(0, "tool.out", tool="jig").unscheduled) == 2
    plant.send(3, "tool.back", tool="jig", copy=1)
    assert sorted(row.start for row in plant.version.operations) == [3, 8]


def test_a_changed_plant_keeps_its_orders_and_breakdowns():
    plant = shop()
    plant.send(0, "machine.down", machine="cut1")
    plant.send(0, "plant.changed", stages=[stage("cut", 2), stage("sand")])
    assert plant.row("A", "cut").machine == "cut2"


def test_a_limit_that_is_past_saving_is_named():
    plant = shop(order("A", step("cut", 5, max_wait=2), step("sand", {"sand1": 5})))
    plant.send(5, "operation.finished", **A_CUT)
    version = plant.send(5, "machine.down", machine="sand1", until=20)
    assert plant.span("A", "sand") == (20, 25)
    assert (version.status, [v.rule for v in version.violations]) == ("partial", ["max_wait"])


@pytest.mark.parametrize(
    ("kind", "data", "message"),
    [
        ("order.created", order("A", step("cut")), "data.id: order 'A' already exists"),
        ("order.created", order("B", step("saw")), "data.steps[0].stage: unknown stage 'saw'"),
        ("order.changed", {"id": "X"}, "data.id: unknown order 'X'"),
        ("order.changed", {"id": "A", "deu": 4}, "did you mean 'due'?"),
        ("order.changed", order("A", step("sand")), "A/cut has started"),
        ("order.cancelled", {}, "data.id: is required"),
        ("machine.down", {"machine": "cut9"}, "data.machine: unknown machine 'cut9'"),
        ("machine.down", {"machine": "cut1", "until": 3}, "data.until: is tick 3, before"),
        ("operation.started", A_CUT | {"step": "paint"}, "data.step: unknown step"),
        ("operation.started", A_CUT | {"machine": "sand1"}, "unknown machine of stage 'cut'"),
        ("operation.started", {"order": "A", "step": "sand"}, "data.machine: is required"),
        ("operation.progressed", A_CUT | {"pieces": 31}, "more than the order's quantity of 30"),
        ("operation.scrapped", A_CUT | {"pieces": 31}, "A has 30 pieces left"),
        ("operation.started", A_CUT | {"presumed": {}}, "data.presumed: unknown key"),
        ("time.passed", {"to": 4}, "data.to: unknown key"),
        ("tool.out", {"tool": "jig"}, "data.tool: unknown tool 'jig'"),
        ("plant.changed", {"stages": [stage("cut")]}, "order A would no longer fit"),
        ("plant.changed", {"stages": [stage("cut")], "tick_seconds": 1}, "cannot change"),
    ],
)
def test_a_contradictory_event_is_refused_with_its_place(kind, data, message):
    plant = shop()
    plant.report(0, "operation.started", **A_CUT)
    with pytest.raises(drumline.InputError) as raised:
        plant.report(9, kind, **data)
    assert message in str(raised.value)
