"""Orders may share their lots on the way to a line."""

import pytest

import drumline
from drumline.engine.construction import construct
from drumline.engine.guide import Guide, Wish, lot_key
from drumline.shop.checker import approve
from drumline.shop.workload import workload_of
from tests.engine.test_disturbed import at_tick
from tests.engine.test_feeding import BEND, line
from tests.engine.test_kernels import opened
from tests.support.documents import order, problem, stage, step

MIX, FILL = step("mix", per_piece=1), step("fill", per_piece=1)


def bottling(*route, orders=4, **of_the_line):
    stages = [
        stage("mix", kind="lot", setups=[{"duration": 30}]),
        stage("boil", kind="lot"),
        stage("fill", 4),
        line(**of_the_line),
    ]
    return problem(stages, *(order(f"o{n}", *route, family="f", quantity=5) for n in range(orders)))


def as_one_lot(plant, wishes=lambda workload: {}):
    workload = workload_of(drumline.load(plant))
    guide = Guide([tuple(workload.routes)], wishes(workload))
    return approve(workload, construct(workload, guide), {})


def lots_of(schedule, name="mix"):
    loads = [row.load for row in schedule.operations if row.step == name]
    return sorted(map(loads.count, set(loads)))


@pytest.mark.parametrize("route", [(MIX, BEND), (MIX, FILL, BEND)])
def test_a_lot_pays_one_setup_for_all_its_members(route):
    schedule = as_one_lot(bottling(*route))
    assert (schedule.status, lots_of(schedule)) == ("feasible", [4])
    assert schedule.figures["total_setup"] == 30


def test_a_lot_that_would_overfill_the_buffer_is_split():
    schedule = as_one_lot(bottling(MIX, BEND, buffer={"capacity": 12}))
    assert (schedule.status, lots_of(schedule)) == ("feasible", [2, 2])


@pytest.mark.parametrize("route", [(MIX, BEND), (MIX, FILL, BEND)])
def test_a_lot_that_would_come_too_late_for_a_hot_line_is_split(route):
    schedule = as_one_lot(bottling(*route, start_by=42))
    assert (schedule.status, lots_of(schedule)) == ("feasible", [2, 2])


def test_each_member_makes_its_own_filler():
    def wishes(workload):
        return {workload.routes[1].steps[0]: Wish(None, None, 3)}

    schedule = as_one_lot(bottling(MIX, BEND, orders=2, filler=True), wishes)
    rows = [row for row in schedule.operations if row.step == "mix"]
    assert [(row.extra, row.end - row.start) for row in rows] == [(0, 13), (3, 13)]


def test_a_lot_that_has_begun_keeps_its_members():
    plant = bottling(MIX, step("boil", 10), BEND)
    schedule = opened(at_tick(plant, as_one_lot(plant), 35))[1]
    assert (schedule.violations, lots_of(schedule, "boil")) == ((), [4])


def test_with_a_lot_after_the_line_an_order_goes_alone():
    workload = workload_of(drumline.load(bottling(MIX, BEND, step("boil", 10))))
    assert {lot_key(route) for route in workload.routes} == {None}
