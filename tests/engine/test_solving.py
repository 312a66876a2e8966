import pytest

import drumline
from drumline.files.problems import EXAMPLE_NAMES
from tests.support.documents import order, problem, stage, step


def solve(document):
    schedule = drumline.solve(document, time_limit=0)
    assert drumline.check(document, schedule) == []
    return schedule


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_each_example_is_scheduled_whole(name):
    schedule = solve(name)
    assert {row.order for row in schedule.operations} == {o.id for o in drumline.load(name).orders}
    assert schedule.status in ("feasible", "optimal")


def test_only_custom_parts_go_into_the_unprogrammed_autoclave():
    custom = {o.id for o in drumline.load("composites").orders if o.product == "custom-radome"}
    assert {r.order for r in solve("composites").operations if r.machine == "autoclave-3"} == custom


def test_an_empty_order_book_is_fine():
    schedule = solve(problem([stage("cut")]))
    assert (schedule.status, schedule.operations) == ("optimal", ())


@pytest.mark.parametrize(
    ("hopeless", "reason"),
    [
        (order("X", step("cut", 9), deadline=5), "after its deadline of 5"),
        (order("X", step("cure", 1, recipe="hot"), size=11), "largest machine for cure holds 10"),
        (order("X", step("cure", 1, recipe="cold")), "free run of recipe cold"),
        (order("X", step("cure", 99, recipe="hot")), "long enough"),
        (
            order("X", step("cut", 1, min_wait=45, max_wait=30), step("cure", recipe="hot")),
            "the min_wait of 45 is longer than the max_wait of 30",
        ),
        (
            order("X", step("cut", 1, min_wait=1), step("cure", recipe="hot"), size=6),
            "the buffer of cure holds 5",
        ),
        (order("X", step("cut", 1, tools=["jig"]), tools=["jig"]), "no copy of jig"),
    ],
)
def test_an_order_that_cannot_be_placed_is_listed_and_the_others_are_scheduled(hopeless, reason):
    oven = {"id": "oven", "capacity": 10, "repeat": 20}
    oven["runs"] = [{"recipe": "hot", "start": 5, "end": 15}]
    stages = [stage("cut"), stage("cure", [oven], kind="batch", buffer={"capacity": 5})]
    fine = order("A", step("cut", 2), step("cure", recipe="hot"))
    schedule = solve(problem(stages, hopeless, fine, tools=[{"id": "jig"}]))
    assert (schedule.status, {row.order for row in schedule.operations}) == ("partial", {"A"})
    assert [(u.order, reason in u.reason) for u in schedule.unscheduled] == [("X", True)]


def glass(*quantities, cutters=3, **line):
    stages = [
        stage("cut", cutters, setups=[{"duration": 1800}]),
        stage("bend", 5, kind="continuous", cycle=55, **line),
    ]
    steps = (step("cut", per_piece=30), step("bend"))
    return problem(stages, *(order(f"G{n}", *steps, quantity=q) for n, q in enumerate(quantities)))


def test_filler_carries_a_hot_line_through_the_setups():
    schedule = solve(glass(*[100] * 7, start_by=33, filler=True))
    assert schedule.unscheduled == ()
    assert schedule.figures["extra_pieces"] > 0


def test_a_cold_line_starts_late_enough_to_need_no_filler():
    schedule = solve(glass(*[100] * 7, cutters=1, filler=True))
    assert (schedule.unscheduled, schedule.figures["extra_pieces"]) == ((), 0)


def test_feeders_are_held_back_to_keep_a_lines_buffer():
    schedule = solve(glass(*[900] * 9, start_by=33, filler=True, buffer={"capacity": 260}))
    assert schedule.unscheduled == ()
    assert schedule.figures["peak_buffer"] <= 260


def test_a_line_that_cannot_be_fed_says_so():
    schedule = solve(glass(500, cutters=1, start_by=33))
    assert "bend would run dry" in schedule.unscheduled[0].reason


def test_the_search_finds_the_order_that_meets_every_deadline():
    orders = [
        order("A", step("cut", 4), deadline=7),
        order("B", step("cut", 1), release=1, deadline=2),
    ]
    orders.append(order("C", step("cut", 1), deadline=8, due=0))
    assert drumline.solve(problem([stage("cut")], *orders)).unscheduled == ()


def test_a_deadline_goes_before_earlier_due_dates_even_with_no_time_to_search():
    soft = [order(name, step("cut", 5), due=1) for name in "AB"]
    plant = problem([stage("cut")], *soft, order("C", step("cut", 5), deadline=12))
    assert solve(plant).unscheduled == ()


def test_lots_form_where_they_save_setups():
    stages = [stage("frame", kind="lot", setups=[{"duration": 10}])]
    orders = [order(name, step("frame", 1), family="red") for name in "ABCD"]
    assert drumline.solve(problem(stages, *orders)).figures["makespan"] == 14


def test_the_longest_route_may_end_on_a_line():
    cuts = [step("cut", 1, id=f"cut{n}") for n in range(499)]
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=2)]
    assert solve(problem(stages, order("A", *cuts, step("bend")))).figures["makespan"] == 501
