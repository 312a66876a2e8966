"""The shop's figures, on schedules small enough to work them out by hand."""

import pytest
from prometheus_client import CollectorRegistry

import drumline
from drumline.rescheduler.adherence import Adherence
from drumline.rescheduler.shop_metrics import ShopMetrics
from drumline.shop import indicators
from drumline.shop.checker.plan import Plan
from drumline.shop.schedule import Schedule, Version
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, row, stage, step
from tests.support.floors import LivePlant
from tests.support.random_plants import random_problem, with_shifts_and_pins


def plan_of(document, *rows, **fields):
    schedule = Schedule.model_validate({"operations": rows, **fields})
    assert drumline.check(document, schedule.to_dict()) == []
    return Plan(workload_of(drumline.load(document)), schedule)


def test_only_what_is_to_come_counts():
    oven = [{"id": "oven", "capacity": 10}]
    stages = [
        stage("cut", 2, setups=[{"duration": 5}]),
        stage("cure", oven, kind="batch", buffer={}),
    ]
    steps = step("cut", 10), step("cure", 20, recipe="hot")
    done = {"order": "A", "step": "cut", "machine": "cut1", "state": "done", "start": 0, "end": 10}
    running = {"order": "B", "step": "cut", "machine": "cut1", "state": "running", "start": 10}
    plan = plan_of(
        problem(
            stages,
            order("A", *steps, family="a", size=3),
            order("B", *steps, family="a", size=5),
            order("C", *steps, family="c", size=4),
            now=15,
            progress=[done, running],
        ),
        row("A/cut", "cut1", 0, 10, state="done"),
        row("B/cut", "cut1", 10, 20, state="running"),
        row("C/cut", "cut1", 25, 35, setup=5),
        row("A/cure", "oven", 20, 40, load="1"),
        row("B/cure", "oven", 20, 40, load="1"),
        row("C/cure", "oven", 45, 65, load="2"),
    )
    assert indicators.machine_use(plan) == {"cut1": 20 / 50, "cut2": 0, "oven": 40 / 50}
    assert indicators.oven_fill(plan) == {"oven": pytest.approx(0.6)}
    assert indicators.setup_share(plan) == 5 / 60
    assert indicators.buffer_levels(plan) == {"cure": 3}
    assert indicators.line_ticks_left(plan) == {}


def test_a_buffer_with_no_room_has_a_capacity_and_an_unlimited_one_has_none():
    stages = [stage("cut", buffer={}), stage("cure", buffer={"capacity": 0})]
    metrics = ShopMetrics(registry := CollectorRegistry())
    metrics.show(LivePlant(problem(stages)).publication, 0)
    assert [
        registry.get_sample_value("drumline_buffer_capacity", {"plant": "plant", "stage": name})
        for name in ("cut", "cure")
    ] == [None, 0]


def test_a_line_has_until_its_last_piece_or_its_first_gap():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=10)]
    steps = step("cut", per_piece=10), {"stage": "bend"}
    document = problem(stages, order("A", *steps, quantity=3), order("B", *steps, quantity=2))
    rows = [row("A/cut", "cut1", 0, 30), row("A/bend", None, 10, 40)]
    rows += [row("B/cut", "cut1", 30, 50), row("B/bend", None, 40, 60)]
    plan = plan_of(document, *rows, lines=[{"stage": "bend", "start": 10}])
    assert indicators.line_ticks_left(plan) == {"bend": 50}
    rows[2] = row("B/cut", "cut1", 45, 65)
    gapped = Schedule.model_validate({"operations": rows, "lines": plan.schedule.lines})
    assert indicators.line_ticks_left(Plan(plan.workload, gapped)) == {"bend": 40}


@pytest.mark.parametrize("seed", range(12))
def test_any_schedule_has_figures_in_range(seed):
    document = random_problem(seed, orders=4)
    loaded = drumline.load(with_shifts_and_pins(document, seed) if seed % 2 else document)
    plan = Plan(workload_of(loaded), drumline.solve(loaded, time_limit=0))
    shares = [*indicators.machine_use(plan).values(), *indicators.oven_fill(plan).values()]
    assert all(0 <= share <= 1 for share in [*shares, indicators.setup_share(plan)])
    levels = [*indicators.buffer_levels(plan).values(), *indicators.line_ticks_left(plan).values()]
    assert all(level >= 0 for level in levels)


def outcomes(*versions):
    """Each version is (now, frozen until, the one step's start, its machine, its state)."""
    adherence, found = Adherence(), []
    for now, frozen, start, machine, state in versions:
        head = {"plant": "p", "version": 1, "sequence": 0, "cause": "", "moved": 0}
        rows = [row("A/cut", machine, start, start + 9, state=state)]
        version = Version(**head, now=now, frozen_until=frozen, operations=rows)
        found += adherence.starts_in(version, tick_seconds=60)
    return found


def test_a_step_is_held_to_its_place_from_when_it_is_due_or_frozen():
    first, pushed = (0, 0, 10, "m", "planned"), (30, 30, 30, "m", "planned")
    assert outcomes(first, (15, 15, 15, "m", "running"), (24, 24, 15, "m", "done")) == [
        "as_planned"
    ]
    assert outcomes(first, pushed, (30, 30, 30, "m", "running")) == ["late"]
    assert outcomes(first, (2, 2, 2, "m", "running")) == ["early"]
    assert outcomes(first, (10, 10, 10, "other", "running")) == ["other_machine"]
    replanned, started = (1, 1, 40, "m", "planned"), (40, 40, 40, "m", "running")
    assert outcomes(first, replanned, started) == ["as_planned"]
    assert outcomes((0, 20, 10, "m", "planned"), replanned, started) == ["late"]
    assert outcomes(started) == []
