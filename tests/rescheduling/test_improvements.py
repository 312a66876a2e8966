import pytest

from drumline.engine.budget import Budget
from drumline.engine.live.bettering import Bettering
from drumline.rescheduler.improving import is_worth_asking, search_better
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant


def search(plant):
    return search_better(plant.publication, Budget(iterations=2000), 1)


def improve(plant):
    if found := search(plant):
        plant.offer(found)
    return plant.version


def sequence(plant):
    return "".join(row.order for row in sorted(plant.version.operations, key=lambda r: r.start))


def with_rush_order(live, **rush):
    """R is put last by the repair, where it is 40 late. Going first, it would move four steps."""
    orders = [order(name, step("cut", 10), due=due) for due, name in enumerate("ABCD", 100)]
    plant = LivePlant(problem([stage("cut")], *orders, live=live, objective=["total_tardiness"]))
    plant.send(0, "order.created", **order("R", step("cut", 10), due=10, **rush))
    assert sequence(plant) == "ABCDR"
    return plant


def test_a_gain_that_outweighs_its_moves_is_adopted_and_told():
    version = improve(plant := with_rush_order({"move_price": 7}))
    assert sequence(plant)[0] == "R"
    assert (version.cause, version.change["total_tardiness"]) == ("improved", -40)
    assert ("R", 40) in [(move.order, move.from_start) for move in version.moves]


def test_a_gain_that_does_not_is_left():
    plant = with_rush_order({"move_price": 20})
    assert improve(plant).cause != "improved"


def test_with_no_price_set_a_slight_gain_does_not_move_everything():
    def adopts(live):
        orders = [order(f"O{n}", step("cut", 10), due=0) for n in range(12)]
        plant = LivePlant(problem([stage("cut")], *orders, live=live))
        plant.send(0, "operation.started", order="O0", step="cut")
        plant.send(9, "operation.finished", order="O0", step="cut")
        return improve(plant).cause == "improved"

    assert (adopts({}), adopts({"move_price": 0})) == (False, True)


def test_frozen_work_stays_while_the_rest_makes_way():
    version = improve(plant := with_rush_order({"frozen": "15m", "move_price": 0}))
    assert (sequence(plant)[:3], version.frozen_until) == ("ABR", 15)


def test_a_candidate_is_refused_once_what_it_moves_has_become_frozen():
    plant = with_rush_order({"frozen": 15, "move_price": 0})
    found = search(plant)
    plant.report(0, "operation.started", order="A", step="cut")
    plant.report(10, "operation.finished", order="A", step="cut")
    plant.report(10, "operation.started", order="B", step="cut")
    plant.send(19, "time.passed")
    frozen = plant.span("C", "cut"), plant.span("D", "cut")
    plant.offer(found)
    assert (plant.span("C", "cut"), plant.span("D", "cut")) == frozen == ((20, 30), (30, 40))


def test_a_candidate_takes_in_the_orders_that_came_during_its_search():
    plant = with_rush_order({"move_price": 0})
    found = search(plant)
    plant.send(0, "order.created", **order("S", step("cut", 10), due=500))
    plant.offer(found)
    assert sequence(plant)[::5] == "RS"


def test_the_frozen_window_gives_way_to_keep_a_limit():
    others = [order(f"O{n}", step("cut", 1), due=n) for n in range(1100)]
    plant = LivePlant(problem([stage("cut")], *others, live={"frozen": 50}))
    version = plant.send(0, "order.created", **order("R", step("cut", 10), deadline=20))
    assert [entry.order for entry in version.unscheduled] == ["R"]
    assert (improve(plant).unscheduled, plant.span("R", "cut")[1] <= 20) == ((), True)


def test_an_area_that_gains_nothing_is_not_moved_along_with_one_that_does():
    orders = [order(name, step("cut", 10), due=100) for name in "AB"]
    orders += [order(name, step("mill", 10), due=500) for name in "XYZ"]
    plant = LivePlant(
        problem([stage("cut"), stage("mill")], *orders, objective=["total_tardiness"])
    )
    plant.report(0, "machine.down", machine="mill1", until=30)
    plant.replan()
    plant.report(0, "machine.up", machine="mill1")
    plant.send(0, "order.created", **order("R", step("cut", 10), due=10))
    moved = {move.order for move in improve(plant).moves}
    assert "R" in moved
    assert not moved & set("XYZ")


def test_no_search_is_asked_for_while_the_floor_keeps_to_the_plan():
    plant = with_rush_order({})
    asked = plant.publication
    plant.send(0, "operation.started", order="A", step="cut")
    plant.send(10, "operation.finished", order="A", step="cut")
    assert not is_worth_asking(asked, plant.publication)
    plant.send(12, "operation.started", order="B", step="cut")
    assert is_worth_asking(asked, plant.publication)


class TestHorizon:
    @pytest.fixture
    def plant(self):
        orders = [order(f"O{n}", step("cut", 10), due=100 * n + 100) for n in range(20)]
        plant = LivePlant(problem([stage("cut")], *orders, live={"horizon": 50, "move_price": 0}))
        plant.send(0, "order.created", **order("R", step("cut", 10), due=10))
        return plant

    def near(self, plant):
        return {
            route.id for route in Bettering(plant.publication.problem, plant.version, 0).near.routes
        }

    def test_only_orders_that_start_or_would_have_to_start_within_it_are_searched(self, plant):
        assert self.near(plant) == {"O0", "O1", "O2", "O3", "O4", "R"}

    def test_later_orders_follow_by_due_date(self, plant):
        version = improve(plant)
        later = [row.order for row in sorted(version.operations, key=lambda row: row.start)][6:]
        assert (later, version.figures["total_tardiness"]) == ([f"O{n}" for n in range(5, 20)], 0)

    def test_it_moves_with_the_clock(self, plant):
        asked = plant.publication
        plant.send(0, "operation.started", order="O0", step="cut")
        plant.send(9, "time.passed")
        assert "O5" in self.near(plant)
        assert is_worth_asking(asked, plant.publication)


def test_work_for_a_programmed_run_is_not_left_to_the_last_minute():
    runs = [{"recipe": "hot", "start": 100, "end": 120}]
    oven = {"id": "oven", "capacity": 2, "runs": runs, "repeat": 200}
    stages = [stage("cut"), stage("cure", [oven], kind="batch", buffer={"max_wait": 40})]
    steps = step("cut", 10), step("cure", 20, recipe="hot")
    plant = LivePlant(problem(stages, *(order(name, *steps, due=500) for name in "AB")))
    plant.send(0, "order.created", **order("R", *steps, due=120))
    assert (plant.span("R", "cure")[0], improve(plant).figures["total_tardiness"]) == (300, 0)
    assert all(10 <= plant.span(n, "cure")[0] - plant.span(n, "cut")[1] <= 40 for n in "ABR")


def test_work_that_was_pushed_beyond_the_horizon_is_pulled_back():
    orders = [order(name, step("cut", 50), due=1050) for name in "ABCD"]
    plant = LivePlant(problem([stage("cut")], *orders, live={"horizon": 100}))
    plant.send(0, "machine.down", machine="cut1", until=1000)
    assert plant.send(5, "machine.up", machine="cut1").figures["total_tardiness"] == 300
    assert improve(plant).figures["total_tardiness"] == 0


def test_a_stale_candidate_does_not_plan_an_order_past_a_deadline_that_never_held():
    plant = with_rush_order({"move_price": 0})
    found = search(plant)
    plant.send(0, "order.cancelled", id="A")
    plant.send(0, "order.created", **order("A", step("cut", 10), deadline=5))
    plant.offer(found)
    assert [entry.order for entry in plant.version.unscheduled] == ["A"]
