"""Shifts, clocks, pins and splits, with the answers that a planner expects."""

from datetime import UTC, timedelta

import pytest

import drumline
from drumline.engine import solving
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant
from tests.support.random_plants import random_problem

FRIDAY = "2026-01-09"
WEEKDAYS = {"id": "days", "shifts": [{"days": "mon-fri", "start": "08:00", "end": "16:00"}]}
NIGHTS = {"id": "nights", "shifts": [{"start": "22:00", "end": "06:00"}]}


def on_shifts(calendar, origin, stages, *orders, **fields):
    fields |= {"timezone": "Europe/Berlin", "calendars": [calendar], "calendar": calendar["id"]}
    return drumline.load(problem(stages, *orders, origin=origin, **fields))


def solve(plant):
    schedule = drumline.solve(plant, time_limit=0)
    assert drumline.check(plant, schedule.to_dict()) == []
    return schedule


def wall(plant, tick):
    return f"{plant.clock.local(tick):%a %H:%M}"


def span(plant):
    (row,) = solve(plant).operations
    return wall(plant, row.start), wall(plant, row.end)


def test_ten_hours_from_friday_morning_end_on_monday_at_ten():
    plant = on_shifts(WEEKDAYS, f"{FRIDAY}T08:00", [stage("mill")], order("A", step("mill", "10h")))
    assert span(plant) == ("Fri 08:00", "Mon 10:00")


def test_ten_hours_that_may_not_pause_are_refused_with_that_reason():
    long = order("A", step("mill", "10h", may_pause=False))
    (left_out,) = solve(on_shifts(WEEKDAYS, FRIDAY, [stage("mill")], long)).unscheduled
    assert "may not pause, and no shift is long enough" in left_out.reason


def test_a_short_friday_and_a_holiday_carry_two_hours_to_tuesday():
    short = {"date": FRIDAY, "shifts": [{"start": "08:00", "end": "12:00"}]}
    calendar = WEEKDAYS | {"special_days": [short], "holidays": ["2026-01-12"]}
    job = order("A", step("mill", "2h"), release=f"{FRIDAY}T11:00")
    assert span(on_shifts(calendar, FRIDAY, [stage("mill")], job)) == ("Fri 11:00", "Tue 09:00")


@pytest.mark.parametrize(("saturday", "hours"), [("2026-03-28", 7), ("2026-10-24", 9)])
def test_a_night_shift_follows_the_clock_change_and_a_cure_does_not(saturday, hours):
    def night(kind, work):
        stages = [stage("s", kind=kind)]
        return on_shifts(NIGHTS, f"{saturday}T12:00", stages, order("A", step("s", work)))

    assert span(night("discrete", f"{hours}h")) == ("Sat 22:00", "Sun 06:00")
    assert span(night("discrete", f"{hours}h1m")) == ("Sat 22:00", "Sun 22:01")
    plant = night("batch", "6h")
    (cure,) = solve(plant).operations
    start, end = (plant.clock.local(tick).astimezone(UTC) for tick in (cure.start, cure.end))
    assert (wall(plant, cure.start), end - start) == ("Sat 22:00", timedelta(hours=6))


@pytest.mark.parametrize(("unattended", "start"), [(True, "Fri 15:00"), (False, "Mon 08:00")])
def test_only_an_unattended_oven_runs_past_the_shift(unattended, start):
    oven = stage("cure", kind="batch", unattended=unattended)
    assert (
        span(on_shifts(WEEKDAYS, f"{FRIDAY}T15:00", [oven], order("A", step("cure", "6h"))))[0]
        == start
    )


@pytest.mark.parametrize("machine_calendar", ["lunch", "always"])
def test_two_setups_share_one_technician_and_lunch_is_not_work(machine_calendar):
    shifts = [{"start": "08:00", "end": "12:00"}, {"start": "12:30", "end": "16:00"}]
    stages = [
        stage(
            name,
            [{"id": name, "family": "old", "calendar": machine_calendar}],
            setups=[{"duration": "30m", "tools": ["technician"]}],
        )
        for name in ("press", "lathe")
    ]
    plant = on_shifts(
        {"id": "lunch", "shifts": shifts},
        f"{FRIDAY}T11:45",
        stages,
        order("A", step("press", "1h")),
        order("B", step("lathe", "1h")),
        tools=[{"id": "technician", "calendar": "lunch"}],
    )
    schedule = solve(plant)
    setups = sorted(
        (wall(plant, r.start - r.setup), wall(plant, r.start)) for r in schedule.operations
    )
    assert setups == [("Fri 11:45", "Fri 12:45"), ("Fri 12:45", "Fri 13:15")]
    assert schedule.figures["total_setup"] == 60


OVEN = stage("cure", [{"id": "oven", "capacity": 10}], kind="batch")


def test_six_and_four_of_one_recipe_and_three_of_another_make_two_loads():
    wanted = {"A": (6, "hot"), "B": (3, "warm"), "C": (4, "hot")}
    orders = [order(n, step("cure", 60, recipe=r), quantity=q) for n, (q, r) in wanted.items()]
    load = {row.order: row.load for row in solve(problem([OVEN], *orders)).operations}
    assert load["A"] == load["C"] != load["B"]


def test_eleven_pieces_are_split_and_reported_whole():
    eleven = order("A", step("cure", 60), quantity=11, due=100, customer="K")
    schedule = solve(problem([OVEN], eleven, order("B", step("cure", 60), customer="K")))
    rows = [(r.step, r.sublot, r.pieces) for r in schedule.operations if r.order == "A"]
    assert rows == [("cure#1", 1, 10), ("cure#2", 2, 1)]
    assert [(r.order, r.end, r.late_by) for r in schedule.orders] == [("A", 120, 20), ("B", 120, 0)]
    assert [(c.customer, c.end, c.orders, c.late_orders) for c in schedule.customers] == [
        ("K", 120, 2, 1)
    ]
    assert schedule.figures["total_tardiness"] == 20


def test_sublots_of_a_stated_maximum_overlap_and_are_reported_one_by_one():
    job = order("A", step("cut", per_piece=1), step("sand", per_piece=1), quantity=6, max_sublot=3)
    plant = LivePlant(problem([stage("cut"), stage("sand")], job))
    assert plant.version.figures["makespan"] == 9
    plant.send(6, "operation.finished", order="A", step="sand#1")
    assert plant.state.state_of("A") == "running"
    plant.send(12, "operation.finished", order="A", step="sand#2")
    assert (plant.state.state_of("A"), plant.version.orders[0].end) == ("done", 12)


def test_cooling_that_outlasts_the_maximum_wait_names_both_rules():
    steps = (step("cut", "10m", min_wait="45m", max_wait="30m"), step("cure", "1h"))
    schedule = solve(problem([stage("cut"), OVEN], order("A", *steps), order("B", step("cut", 5))))
    assert "min_wait of 45 is longer than the max_wait of 30" in schedule.unscheduled[0].reason
    assert [row.order for row in schedule.operations] == ["B"]


def test_a_step_of_no_duration_causes_no_wait_and_no_setup():
    stages = [
        stage("cut"),
        stage("check", [{"id": "desk", "family": "old"}], setups=[{"duration": 30}]),
    ]
    busy = order("A", step("check", "7h"))
    passing = order("B", step("cut", "8h"), step("check", 0))
    rows = solve(on_shifts(WEEKDAYS, f"{FRIDAY}T08:00", stages, busy, passing)).operations
    assert (rows[2].start, rows[2].end, rows[2].setup) == (rows[1].end, rows[1].end, 0)


@pytest.mark.parametrize("seed", range(30))
def test_a_schedule_that_is_pinned_whole_comes_back_at_once(seed, monkeypatch):
    plant = random_problem(seed, harsh=False)
    for entry in plant["stages"]:
        if entry["kind"] == "continuous":
            entry |= {"kind": "discrete", "cycle": None, "filler": False}
    first = solve(plant)
    for entry in plant["orders"]:
        rows = [row for row in first.operations if row.order == entry["id"]]
        entry["pins"] = [{"step": r.step, "machine": r.machine, "start": r.start} for r in rows]
    attempts, construct = [], solving.construct
    monkeypatch.setattr(
        solving, "construct", lambda *given: attempts.append(1) or construct(*given)
    )
    again = drumline.solve(plant, time_limit=600)
    assert (again.operations, len(attempts)) == (first.operations, 1)


def test_a_pin_on_a_machine_that_is_down_is_a_named_conflict():
    stages = [stage("cut", [{"id": "saw", "unavailable": [[50, 80]]}, {"id": "axe"}])]
    pinned = order("A", step("cut", 10), pins=[{"step": "cut", "machine": "saw", "start": 60}])
    schedule = solve(problem(stages, pinned, order("B", step("cut", 10))))
    assert [entry.reason for entry in schedule.unscheduled] == [
        "cut is pinned to saw at 60, but saw is down then"
    ]
    assert [row.order for row in schedule.operations] == ["B"]


def test_a_pin_holds_its_place_and_its_feeders_come_in_time():
    pinned = order(
        "P", step("cut", 5, max_wait=2), step("sand", 5), pins=[{"step": "sand", "start": 30}]
    )
    other = order("A", step("sand", 40), due=0, pins=[{"step": "sand", "machine": "sand1"}])
    rows = solve(problem([stage("cut"), stage("sand")], other, pinned)).operations
    assert [(row.start, row.end) for row in rows] == [(35, 75), (23, 28), (30, 35)]


def test_a_live_pin_moves_its_step_and_is_named_once_it_is_missed():
    plant = LivePlant(problem([stage("cut", 2)], order("A", step("cut", 5))))
    pin = {"step": "cut", "machine": "cut2", "start": "2026-01-05T06:20:00Z"}
    plant.send(0, "order.changed", id="A", pins=[pin])
    assert (plant.row("A", "cut").machine, plant.row("A", "cut").start) == ("cut2", 20)
    version = plant.send(25, "machine.down", machine="cut1", until="10m")
    assert (plant.row("A", "cut").start, [v.rule for v in version.violations]) == (25, ["pin"])
    assert plant.publication.problem.stages[0].machines[0].unavailable == ((25, 35),)


def test_running_work_rests_over_the_weekend():
    plant = on_shifts(WEEKDAYS, f"{FRIDAY}T08:00", [stage("mill")], order("A", step("mill", "10h")))
    live = LivePlant(plant.to_dict())
    live.send(60, "operation.started", order="A", step="mill")
    assert wall(plant, live.row("A", "mill").end) == "Mon 11:00"


def test_times_between_ticks_round_to_the_safe_side():
    machine = {"id": "m", "unavailable": [["2026-01-09T09:10", "2026-01-09T09:50"]]}
    times = {"release": "2026-01-09T08:01", "due": FRIDAY, "deadline": "2026-01-09T12:59+00:00"}
    job = order(
        "A", step("s", "1h30m", min_wait="PT61M", max_wait="179m"), step("s", id="2"), **times
    )
    plant = on_shifts(WEEKDAYS, FRIDAY, [stage("s", [machine])], job, tick_seconds=3600)
    (read,), first = plant.orders, plant.orders[0].steps[0]
    assert (read.release, read.due, read.deadline) == (9, 24, 13)
    assert (first.duration, first.min_wait, first.max_wait) == (2, 2, 2)
    assert plant.stages[0].machines[0].unavailable == ((9, 10),)
