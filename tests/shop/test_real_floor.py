"""What happened is a fact, however late it is told and whichever rule of the plan it breaks."""

from itertools import permutations

import pytest

import drumline
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant

SETUP = [{"duration": 4}]


def cut(machine=None, name="A", **more):
    return {"order": name, "step": "cut", "machine": machine, **more}


def shop(*orders, **fields):
    orders = orders or [order("A", step("cut", per_piece=2), step("sand", 5), quantity=30)]
    return LivePlant(problem([stage("cut", 2, setups=SETUP), stage("sand")], *orders, **fields))


def oven(*names, ovens=1, **fields):
    machines = [{"id": f"oven{n + 1}", "capacity": 2} for n in range(ovens)]
    orders = (order(name, step("cure", 30, recipe="hot")) for name in names)
    return LivePlant(problem([stage("cure", machines, kind="batch", **fields)], *orders))


def load(plant, tick, names):
    for name in names:
        plant.report(tick, "operation.started", order=name, step="cure", machine="oven1")


def place(plant, name="A", step_id="cut"):
    row = plant.row(name, step_id)
    return row.state, row.machine, row.start, row.end


def test_work_that_runs_long_pushes_what_follows_as_time_passes():
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(75, "time.passed")
    assert (place(plant), plant.span("A", "sand")) == (("running", "cut1", 0, 75), (75, 80))


def test_work_that_runs_short_frees_its_machine():
    plant = shop(order("A", step("cut", {"cut1": 60}), family="f"))
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(20, "operation.finished", **cut("cut1"))
    plant.send(20, "order.created", **order("B", step("cut", {"cut1": 5}), family="f"))
    assert (plant.span("A", "cut"), plant.span("B", "cut")) == ((0, 20), (20, 25))


def test_a_start_on_a_machine_that_is_not_eligible_is_accepted():
    plant = shop(order("A", step("cut", {"cut1": 9})))
    assert plant.send(1, "operation.started", **cut("cut2")).violations == ()
    assert place(plant) == ("running", "cut2", 1, 10)


def test_a_start_out_of_order_and_before_its_release_is_accepted():
    one = step("cut", {"cut1": 10})
    plant = shop(order("A", one, family="f"), order("B", one, family="f", release=50))
    assert plant.send(0, "operation.started", **cut("cut1", "B")).violations == ()
    assert (plant.span("B", "cut"), plant.span("A", "cut")) == ((0, 10), (10, 20))


def test_two_starts_on_one_machine_both_stand_and_the_plan_waits_for_both():
    plant = shop(*(order(name, step("cut", {"cut1": 10}), family="f") for name in "AB"))
    plant.send(0, "operation.started", **cut("cut1", "A"))
    plant.send(3, "operation.started", **cut("cut1", "B"))
    plant.send(3, "order.created", **order("C", step("cut", {"cut1": 10}), family="f"))
    assert [plant.span(name, "cut") for name in "ABC"] == [(0, 10), (3, 13), (13, 23)]


def test_an_overfull_load_is_accepted_and_takes_nobody_else():
    plant = oven(*"ABCD")
    load(plant, 0, "ABC")
    assert plant.replan().violations == ()
    assert [plant.span(name, "cure") for name in "ABCD"] == [(0, 30)] * 3 + [(30, 60)]


def test_a_start_on_a_machine_that_is_down_shows_that_it_is_repaired():
    told = [(5, "machine.down", {"machine": "cut1"}), (20, "operation.started", cut("cut1"))]
    for events in permutations(told):
        plant = shop()
        for tick, kind, data in events:
            plant.send(tick, kind, **data)
        assert (place(plant), plant.version.unscheduled) == (("running", "cut1", 20, 80), ())


def test_a_member_that_is_reported_late_does_not_repair_its_oven():
    plant = oven(*"AB")
    load(plant, 0, "A")
    plant.report(1, "machine.down", machine="oven1", until=11)
    load(plant, 2, "B")
    plant.replan()
    assert [plant.row(name, "cure").end for name in "AB"] == [40, 40]


def test_running_work_can_move_to_another_machine_and_keeps_its_count():
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(24, "operation.progressed", **cut(pieces=12))
    plant.send(30, "operation.started", **cut("cut2"))
    plant.send(0, "operation.started", **cut("cut1"))
    assert place(plant) == ("running", "cut2", 30, 30 + 18 * 2)


def test_a_finish_on_another_machine_than_the_start_is_accepted():
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(70, "operation.finished", **cut("cut2"))
    assert place(plant) == ("done", "cut2", 10, 70)


def test_a_finish_with_no_start_and_no_machine_was_where_it_was_planned():
    plant = shop()
    planned = plant.row("A", "cut").machine
    plant.send(65, "operation.finished", **cut())
    assert place(plant) == ("done", planned, 5, 65)


def test_a_count_with_no_start_is_on_the_planned_machine_until_the_start_says_otherwise():
    plant = shop()
    (other,) = {"cut1", "cut2"} - {planned := plant.row("A", "cut").machine}
    plant.send(30, "operation.progressed", **cut(pieces=12))
    assert place(plant) == ("running", planned, 30, 66)
    plant.send(4, "operation.started", **cut(other))
    assert place(plant) == ("running", other, 4, 66)


def test_a_finish_with_no_start_is_the_last_work_of_its_machine():
    orders = [order(n, step("cut", {"cut1": 20}), family=f) for n, f in ("Aa", "Bb", "Ca")]
    plant = shop(*orders)
    plant.send(15, "operation.started", **cut("cut1", "A"))
    plant.send(20, "operation.finished", **cut("cut1", "A"))
    plant.send(30, "operation.finished", **cut("cut1", "B"))
    assert (plant.span("B", "cut"), plant.row("C", "cut").setup) == ((20, 30), 4)


REPORTS = [
    (3, "operation.started", cut("cut2")),
    (20, "operation.progressed", cut(pieces=8)),
    (40, "operation.progressed", cut(pieces=20)),
    (55, "operation.finished", cut("cut2")),
]


@pytest.mark.parametrize("count", [3, 4])
def test_reports_give_the_same_state_in_whatever_order_they_arrive(count):
    states = []
    for reports in permutations(REPORTS[:count]):
        plant = shop()
        for tick, kind, data in reports:
            plant.report(tick, kind, **data)
        states.append(plant.state.progress["A"]["cut"].to_dict())
    assert states == [states[0]] * len(states)
    assert (states[0]["start"], states[0]["machine"], states[0]["pieces"]) == (3, "cut2", 20)


def test_a_start_that_comes_after_its_finish_with_no_time_changes_nothing():
    plant = shop()
    plant.send(60, "operation.finished", **cut("cut1"))
    plant.send(62, "operation.started", **cut("cut1"))
    assert place(plant) == ("done", "cut1", 0, 60)


def test_a_finish_that_is_timed_before_its_start_still_finishes():
    plant = shop()
    plant.send(62, "operation.started", **cut("cut1"))
    plant.send(60, "operation.finished", **cut("cut1"))
    assert place(plant) == ("done", "cut1", 0, 60)


@pytest.mark.parametrize(("pieces", "left"), [(12, 18), (30, 30), (None, 30), (33, 30)])
def test_a_second_start_after_a_finish_does_the_rest_or_else_all_again(pieces, left):
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(24, "operation.finished", **cut(pieces=pieces))
    plant.send(26, "operation.started", **cut("cut2"))
    assert place(plant) == ("running", "cut2", 26, 26 + 2 * left)
    assert plant.row("A", "sand").start >= 26 + 2 * left


def test_a_load_resumes_after_a_breakdown_by_default():
    plant = oven(*"AB", ovens=2)
    load(plant, 0, "AB")
    plant.send(10, "machine.down", machine="oven1", until=25)
    assert {place(plant, name, "cure") for name in "AB"} == {("running", "oven1", 0, 45)}


def test_a_load_to_redo_is_planned_again_in_full_on_any_oven():
    plant = oven(*"AB", ovens=2, interrupted="redo")
    load(plant, 0, "AB")
    plant.replan()
    plant.send(10, "machine.down", machine="oven1")
    assert {place(plant, name, "cure") for name in "AB"} == {("planned", "oven2", 10, 40)}


def test_a_stage_overrides_the_plants_setting_for_interrupted_work():
    stages = [stage("cut", interrupted="resume"), stage("sand")]
    orders = [order("A", step("cut", 20)), order("B", step("sand", 20))]
    plant = LivePlant(problem(stages, *orders, live={"interrupted": "redo"}))
    for name, step_id in (("A", "cut"), ("B", "sand")):
        plant.send(0, "operation.started", order=name, step=step_id)
    for machine in ("cut1", "sand1"):
        plant.send(5, "machine.down", machine=machine, until=15)
    assert (plant.span("A", "cut"), plant.span("B", "sand")) == ((0, 30), (15, 35))


def test_work_is_lost_even_if_its_start_is_told_after_the_breakdown_and_only_once():
    plant = shop(order("A", step("cut", {"cut1": 20})), live={"interrupted": "redo"})
    plant.send(5, "machine.down", machine="cut1", until=15)
    plant.send(0, "operation.started", **cut("cut1"))
    assert place(plant) == ("planned", "cut1", 15, 35)
    plant.send(15, "operation.started", **cut("cut1"))
    plant.send(0, "operation.started", **cut("cut1"))
    assert place(plant) == ("running", "cut1", 15, 35)


def test_counted_pieces_are_not_redone():
    plant = shop(live={"interrupted": "redo"})
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(24, "operation.progressed", **cut(pieces=12))
    plant.send(30, "machine.down", machine="cut1", until=50)
    assert place(plant) == ("running", "cut1", 0, 50 + 18 * 2)


def test_redoing_a_step_does_not_redo_those_before_it():
    plant = shop(live={"interrupted": "redo"})
    plant.send(9, "operation.started", order="A", step="sand")
    plant.send(10, "machine.down", machine="sand1", until=20)
    assert (plant.row("A", "cut").state, plant.span("A", "sand")) == ("done", (20, 25))


@pytest.mark.parametrize(
    "leaving",
    [("machine.down", {"machine": "cut1", "until": 20}), ("operation.started", cut("cut2", "B"))],
)
def test_a_machine_stays_set_up_for_work_that_has_left_it(leaving):
    orders = [order(name, step("cut", 10), family=name) for name in "AB"]
    plant = shop(*orders, live={"interrupted": "redo"})
    plant.report(0, "operation.started", **cut("cut1", "A"))
    plant.report(10, "operation.finished", **cut("cut1", "A"))
    plant.report(14, "operation.started", **cut("cut1", "B"))
    plant.report(16, leaving[0], **leaving[1])
    plant.report(16, "order.cancelled", id="B")
    plant.send(16, "order.created", **order("C", step("cut", {"cut1": 5}), family="A"))
    assert plant.row("C", "cut").setup == 4
    plant.send(30, "operation.started", **cut("cut1", "C"))
    plant.send(30, "order.created", **order("D", step("cut", {"cut1": 5}), family="A"))
    assert plant.row("D", "cut").setup == 0


def test_work_on_a_machine_with_no_known_end_waits_and_then_resumes():
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    (waiting,) = plant.send(10, "machine.down", machine="cut1").unscheduled
    assert "cut1, which is down with no known end" in waiting.reason
    assert plant.send(100, "machine.up", machine="cut1").unscheduled == ()
    assert plant.span("A", "cut") == (0, 150)


def test_a_line_that_loses_a_lane_takes_its_pieces_more_slowly():
    stages = [stage("cut"), stage("bend", 2, kind="continuous", cycle=10)]
    plant = LivePlant(problem(stages, order("A", step("cut", 5), step("bend"), quantity=10)))
    start, end = plant.span("A", "bend")
    plant.report(5, "operation.finished", **cut())
    plant.send(start, "operation.started", order="A", step="bend")
    version = plant.send(start + 1, "machine.down", machine="bend2")
    assert (end - start, plant.span("A", "bend"), version.violations) == (
        55,
        (start, start + 100),
        (),
    )


def test_scrap_found_after_the_next_step_began_takes_no_machine():
    plant = shop()
    plant.send(60, "operation.started", order="A", step="sand")
    plant.send(62, "operation.scrapped", **cut(pieces=3))
    assert place(plant) == ("done", None, 60, 60)
    assert plant.span("A-remake-1", "cut") == (62, 68)


def test_scrapping_the_last_piece_ends_the_step_and_frees_its_machine():
    plant = shop(order("A", step("cut", {"cut1": 50}), step("sand", 5)))
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(10, "operation.scrapped", **cut(pieces=1))
    assert (place(plant), plant.state.finished) == (("done", "cut1", 0, 10), ("A",))
    assert place(plant, "A-remake-1") == ("planned", "cut1", 10, 60)


def test_cancelling_an_order_in_progress_cancels_its_remakes():
    plant = shop()
    plant.send(0, "operation.started", **cut("cut1"))
    plant.send(5, "operation.scrapped", **cut(pieces=3))
    plant.send(6, "operation.scrapped", **cut("cut2", "A-remake-1", pieces=1))
    plant.send(7, "order.cancelled", id="A")
    assert [(row.order, row.state) for row in plant.version.operations] == [
        ("A", "running"),
        ("A-remake-1", "running"),
    ]


def test_a_start_that_crosses_its_cancellation_still_takes_its_machine():
    plant = shop(*(order(name, step("cut", {"cut1": 10}), family="f") for name in "AB"))
    plant.send(0, "order.cancelled", id="A")
    plant.send(0, "operation.started", **cut("cut1"))
    assert plant.span("B", "cut") == (10, 20)


def test_a_machine_can_leave_the_plant_once_its_work_is_done():
    plant, smaller = shop(), [stage("cut"), stage("sand")]
    plant.send(0, "operation.started", **cut("cut2"))
    with pytest.raises(drumline.InputError, match="A/cut has started, and would be lost"):
        plant.report(1, "plant.changed", stages=smaller)
    plant.send(60, "operation.finished", **cut())
    plant.send(60, "plant.changed", stages=smaller)
    assert (place(plant), plant.span("A", "sand")) == (("done", None, 0, 60), (60, 65))


def test_finished_orders_do_not_keep_a_stage_in_the_plant():
    plant = shop(*(order(name, step("sand", 5)) for name in "AB"))
    plant.send(5, "operation.finished", order="A", step="sand")
    plant.send(5, "order.cancelled", id="B")
    assert plant.send(6, "plant.changed", stages=[stage("cut")]).operations == ()
    with pytest.raises(drumline.InputError, match="B is cancelled, and no longer fits the plant"):
        plant.report(7, "operation.started", order="B", step="sand")
