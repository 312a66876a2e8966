"""The date that is quoted, what it may cost others, and how it is kept afterwards."""

from datetime import timedelta
from itertools import accumulate
from random import Random

import pytest

import drumline
from drumline.rescheduler.improving import improved
from drumline.rescheduler.promised import missed_promises, with_promises_as_deadlines
from tests.support.advice import commit, lived_in, offer_for
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant, obey
from tests.support.processes import ORIGIN
from tests.support.random_plants import random_order

NEW = order("N", step("cut", 10))


def saw(*orders, **fields):
    return LivePlant(problem([stage("cut")], *orders, **fields))


def ends(version):
    return {result.order: result.end for result in version.orders}


@pytest.mark.parametrize(("due", "date"), [(None, 10), (40, 10), (39, 40), (20, 40)])
def test_another_order_gives_way_only_as_far_as_its_due_date(due, date):
    plant = saw(order("A", step("cut", 30), due=due))
    offer = offer_for(plant, NEW)
    assert offer.date == date
    assert ends(commit(plant, NEW, offer)) == {"N": date, "A": 40 if date == 10 else 30}


def test_an_order_with_slack_goes_behind_one_that_has_none():
    plant = saw(order("A", step("cut", 10)))
    plant.send(0, "order.created", **order("B", step("cut", 10), due=20))
    assert ends(commit(plant, NEW, offer_for(plant, NEW))) == {"N": 10, "B": 20, "A": 30}


def test_a_deadline_and_the_frozen_window_give_nothing():
    assert offer_for(saw(order("A", step("cut", 30), deadline=35)), NEW).date == 40
    orders = order("A", step("cut", 30), due=500), order("B", step("cut", 30), due=501)
    for frozen, date in ((20, 40), (31, 70)):
        plant = saw(*orders, live={"frozen": frozen})
        plant.send(0, "time.passed")
        assert offer_for(plant, NEW).date == date


def test_nothing_is_frozen_before_the_first_event():
    plant = saw(order("A", step("cut", 30), due=500), live={"frozen": 20})
    assert ends(commit(plant, NEW, offer_for(plant, NEW))) == {"N": 10, "A": 40}


def test_an_order_in_progress_gives_way_with_its_later_steps():
    running = order("A", step("paint", 5), step("cut", 30), due=100)
    plant = LivePlant(problem([stage("paint"), stage("cut")], running))
    plant.send(0, "operation.started", order="A", step="paint")
    assert ends(commit(plant, NEW, offer_for(plant, NEW))) == {"N": 10, "A": 40}
    assert plant.state.orders["N"].pins == ()


def test_joining_a_lot_saves_a_setup():
    stages = [stage("sew", kind="lot", setups=[{"duration": 50}])]
    plant = LivePlant(problem(stages, order("A", step("sew", 5), family="x", due=70)))
    assert offer_for(plant, order("N", step("sew", 5), family="x")).date == 60


def test_a_later_date_moves_nothing_if_the_gaps_will_do():
    plant = saw(order("A", step("cut", 30)))
    version = commit(plant, NEW, offer_for(plant, NEW, wanted=45))
    assert (version.moved, ends(version)["N"], plant.state.orders["N"].due) == (0, 40, 45)
    assert offer_for(saw(order("A", step("cut", 30))), NEW, wanted=5).date == 10


def test_on_the_wall_clock_a_date_outlasts_the_next_minute():
    plant = saw(tick_seconds=1)
    assert offer_for(plant, NEW, clock="wall", wall=ORIGIN).date == 70
    assert offer_for(plant, NEW, 70, clock="wall", wall=ORIGIN + timedelta(minutes=1)).date == 70
    assert offer_for(saw(tick_seconds=3600), NEW, clock="wall", wall=ORIGIN).date == 10


def test_with_no_date_the_reason_is_given():
    plant = saw(order("A", step("cut", 30), due=30))
    assert "at the earliest, after its deadline of 35" in offer_for(plant, NEW | {"deadline": 35})
    assert offer_for(plant, NEW | {"deadline": 40}).date == 40
    plant.send(0, "machine.down", machine="cut1")
    assert "down with no known end" in offer_for(plant, NEW)


def test_a_bad_order_is_refused_with_its_place():
    plant = saw(order("A", step("cut", 30)))
    with pytest.raises(drumline.InputError, match=r"^order\.id: order 'A' already exists"):
        offer_for(plant, NEW | {"id": "A"})
    with pytest.raises(drumline.InputError, match=r"^order\.steps\[0\]\.stage.*did you mean 'cut'"):
        offer_for(plant, order("N", step("cutt", 1)))


def test_no_improvement_trades_a_promise_away():
    plant = saw(order("A", step("cut", 30), due=40), live={"move_price": 0})
    commit(plant, NEW, offer_for(plant, NEW))
    plant.send(0, "order.changed", id="A", due=30, weight=100)
    live = plant.publication.problem
    tempting = drumline.solve(live, iterations=100)
    assert ends(tempting) == {"A": 30, "N": 40}
    assert missed_promises(live, plant.version, tempting) == {"N"}
    assert improved(plant.state, plant.publication, tempting) is None
    assert (
        ends(drumline.solve(with_promises_as_deadlines(live, plant.version), iterations=100))["N"]
        == 10
    )


def test_a_promise_that_the_floor_loses_stays_in_the_plan_and_raises_an_alert():
    plant = saw()
    commit(plant, NEW, offer_for(plant, NEW))
    version = plant.send(0, "machine.down", machine="cut1", until=5)
    assert ends(version) == {"N": 15}
    assert ("promise", "N") in {(alert.rule, alert.order) for alert in version.alerts}


@pytest.mark.parametrize("seed", range(10))
def test_on_one_machine_no_place_in_the_queue_is_earlier(seed):
    rng = Random(seed)
    works = [rng.randint(5, 30) for _ in range(6)]
    dues = [end + rng.randint(-5, 25) for end in accumulate(works)]
    plant = saw(*(order(f"O{n}", step("cut", works[n]), due=dues[n]) for n in range(6)))
    without_room = [r.end for r in plant.version.orders if r.end + 10 > r.due]
    assert offer_for(plant, NEW).date <= max(without_room, default=0) + 10


@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_plant_the_next_version_keeps_the_date_and_harms_nobody(seed):
    plant, given = lived_in(seed, live={"frozen": seed % 4 * 5})
    before, new = plant.version, random_order(Random(seed), "N", given["stages"], harsh=False)
    if isinstance(offer := offer_for(plant, new), str):
        assert offer_for(plant, new, wanted=10**9) == offer
        return
    assert offer_for(plant, new, wanted=offer.date).plan.operations == offer.plan.operations
    after = commit(plant, new, offer)
    assert after.operations == offer.outcome.version.operations
    assert ends(after)["N"] <= offer.date
    results = {result.order: result for result in after.orders}
    for old in (result for result in before.orders if result.end is not None):
        assert results[old.order].end is not None
        assert results[old.order].late_by <= old.late_by
    assert len(drumline.check(plant.publication.problem, after)) <= len(before.violations)
    places = {(row.order, row.step): (row.machine, row.start) for row in after.operations}
    for row in before.operations:
        if row.machine and row.start - row.setup < before.frozen_until:
            assert places[row.order, row.step] == (row.machine, row.start)


@pytest.mark.parametrize(
    "example", ["mixed", "composites", "furniture", "assembly", "transformers", "glass"]
)
def test_a_floor_that_keeps_to_the_plan_delivers_on_the_date(example):
    given = drumline.load(example).to_dict()
    plant = LivePlant(given)
    new = {key: v for key, v in given["orders"][0].items() if key not in ("due", "deadline")} | {
        "id": "N"
    }
    offer = offer_for(plant, new)
    commit(plant, new, offer)
    while plant.state.state_of("N") != "done" and obey(plant):
        plant.replan()
    assert ends(plant.version)["N"] <= offer.date
