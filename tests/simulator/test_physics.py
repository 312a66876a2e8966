"""The floor under plans that cannot be kept. Every expected tick was worked out from the rules."""

from dataclasses import replace

import pytest

from drumline.shop.schedule import Schedule
from drumline.simulator.simulation import FloorError
from drumline.simulator.tally import Tally
from tests.support.documents import order, problem, row, stage, step
from tests.support.floors import LivePlant
from tests.support.simulating import CALM, breaking, floor_of, floor_under, spans, worked

SPOILS_ONCE = 0
"""A seed that spoils a piece of A, and not its remake."""


def test_a_step_waits_for_its_parts_its_machine_and_its_setup():
    stages = [stage("cut", setups=[{"duration": 4}]), stage("glue")]
    a = order("A", step("cut", 10, min_wait=3, max_wait=3), step("glue", 5), due=15, weight=2)
    b = order("B", step("cut", 1, max_wait=1), step("glue", 5))
    names = ("A/cut", "B/cut", "A/glue", "B/glue")
    rows = [row(name, f"{name[2:]}1", at, at + 1) for at, name in enumerate(names)]
    floor = floor_under(problem(stages, a, b), rows)
    assert spans(worked(floor)) == dict(
        zip(names, [(0, 10), (14, 15), (13, 18), (18, 23)], strict=True)
    )
    wanted = {"orders": 2, "late_orders": 1, "total_tardiness": 6, "total_setup": 4}
    assert wanted | {"waits_exceeded": 1, "wait_excess": 2} == {
        name: value for name, value in floor.figures().items() if value and "flow" not in name
    }


def test_a_tool_is_held_by_its_order_and_rests_and_is_serviced():
    tools = [{"id": "mold", "turnaround": 2, "service_after": 2, "service_time": 9}]
    orders = [order(name, step("cut", 5), tools=["mold"]) for name in "ABC"]
    rows = [row(f"{name}/cut", f"cut{n}", n, n + 5) for n, name in enumerate("ABC", 1)]
    log = worked(floor_under(problem([stage("cut", 3)], *orders, tools=tools), rows))
    assert spans(log) == {"A/cut": (1, 6), "B/cut": (8, 13), "C/cut": (22, 27)}


def test_the_floor_takes_the_copy_that_the_plan_names():
    plant = problem([stage("cut")], order("A", step("cut", 5), tools=["mold"]))
    rows = [row("A/cut", "cut1", 0, 5, tools=[{"tool": "mold", "copy": 2}])]
    log = worked(floor_under(plant | {"tools": [{"id": "mold", "count": 3}]}, rows))
    assert log[0][2]["tools"] == [{"tool": "mold", "copy": 2}]


def test_a_programme_leaves_without_a_late_part_and_the_next_run_takes_it():
    oven = {"id": "oven", "repeat": 50, "runs": [{"recipe": "hot", "start": 10, "end": 30}]}
    stages = [stage("cut", 2), stage("cure", [oven], kind="batch")]
    orders = [order(name, step("cut", 8), step("cure", recipe="hot")) for name in "AB"]
    plant = LivePlant(problem(stages, *orders))
    floor = floor_of(plant)
    breaking(floor, plant.row("B", "cut").machine, at=4, length=5, estimate=1)
    times = spans(worked(floor, plant))
    assert (times["A/cure"], times["B/cure"]) == ((10, 30), (60, 80))


def test_a_lot_is_set_up_only_when_all_its_members_are_there():
    stages = [stage("cut"), stage("sew", kind="lot", setups=[{"duration": 3}])]
    orders = [order(name, step("cut", 4), step("sew", 2), family="f") for name in "AB"]
    rows = [row("A/cut", "cut1", 0, 1), row("B/cut", "cut1", 1, 2)]
    rows += [row(f"{name}/sew", "sew1", 3, 7, load="lot") for name in "AB"]
    times = spans(worked(floor_under(problem(stages, *orders), rows)))
    assert times["A/sew"] == times["B/sew"] == (11, 15)


def test_work_starts_on_shift_and_pauses_after_it():
    days = {"id": "days", "shifts": [{"start": "08:00", "end": "16:00"}]}
    plant = problem([stage("cut")], order("A", step("cut", 10)), calendars=[days], calendar="days")
    plant |= {"origin": "2026-01-05T00:00:00Z", "tick_seconds": 3600}
    assert spans(worked(floor_under(plant, [row("A/cut", "cut1", 0, 10)]))) == {"A/cut": (8, 34)}


@pytest.mark.parametrize(
    ("interrupted", "work", "end"),
    [
        ("resume", {"duration": 20}, 25),
        ("redo", {"duration": 20}, 32),
        ("redo", {"per_piece": 5}, 27),
    ],
)
def test_a_breakdown_costs_its_length_and_perhaps_the_work(interrupted, work, end):
    job = order("A", step("cut") | work, quantity=4, due=0)
    plant = LivePlant(problem([stage("cut")], job, live={"interrupted": interrupted}))
    floor = floor_of(plant)
    breaking(floor, "cut1", at=7, length=5)
    assert spans(worked(floor, plant))["A/cut"][1] == end == floor.figures()["total_tardiness"]


def test_a_full_buffer_is_timed():
    stages = [stage("cut", 2), stage("glue", buffer={"capacity": 1})]
    orders = [order(name, step("cut", 2), step("glue", 1)) for name in "AB"]
    rows = [row("A/cut", "cut1", 0, 2), row("B/cut", "cut2", 1, 3)]
    rows += [row("A/glue", "glue1", 7, 8), row("B/glue", "glue1", 8, 9)]
    worked(floor := floor_under(problem(stages, *orders), rows))
    assert floor.figures()["buffer_overflow"] == 4


def test_a_line_runs_dry_while_its_feeder_is_broken():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=2)]
    job = order("A", step("cut", per_piece=2), {"stage": "bend"}, quantity=10)
    rows = [row("A/cut", "cut1", 0, 20), row("A/bend", None, 2, 22)]
    floor = floor_under(problem(stages, job), rows, lines=[{"stage": "bend", "start": 2}])
    breaking(floor, "cut1", at=5, length=6)
    assert spans(worked(floor))["A/bend"] == (2, 28)
    assert floor.figures()["dry_minutes"] == 6


def test_an_order_is_late_until_its_scrap_is_remade():
    plant = LivePlant(problem([stage("cut")], order("A", step("cut", per_piece=2), quantity=5)))
    plant.send(0, "order.changed", id="A", due=10)
    floor = floor_of(plant, replace(CALM, scrap=0.5, seed=SPOILS_ONCE))
    assert spans(worked(floor, plant)) == {"A/cut": (0, 10), "A-remake-1/cut": (10, 12)}
    figures = floor.figures()
    assert (figures["orders"], figures["total_tardiness"], figures["scrapped_pieces"]) == (1, 2, 1)


def test_an_overrun_is_told_as_time_passing():
    plant = problem([stage("cut")], order("A", step("cut", 22)))
    log = worked(floor_under(plant, [row("A/cut", "cut1", 0, 10)]))
    assert [tick for tick, kind, _ in log if kind == "time.passed"] == [15, 20]


def test_a_floor_that_can_start_nothing_says_so():
    plant = problem([stage("cut"), stage("glue")], order("A", step("cut", 2), step("glue", 2)))
    with pytest.raises(FloorError, match="stuck"):
        worked(floor_under(plant, [row("A/glue", "glue1", 0, 2)]))


def test_moves_are_told_from_changes_of_turn():
    def plan(*places):
        rows = [row(f"{name}/cut", *at, at[1] + 1) for name, at in zip("ABCD", places, strict=True)]
        return Schedule.model_validate({"operations": rows})

    tally, before = Tally(), plan(("m", 0), ("m", 1), ("m", 2), ("m", 3))
    tally.count_moves(before, plan(("m", 0), ("m", 2), ("m", 3), ("m", 4)))
    assert (tally.moves, tally.resequenced) == (3, 0)
    tally.count_moves(before, plan(("m", 9), ("m", 1), ("m", 2), ("other", 3)))
    assert (tally.moves, tally.resequenced) == (5, 2)
