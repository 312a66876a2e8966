"""The HTML export draws the same chart, from one file."""

import pytest
from playwright.sync_api import expect

import drumline
from drumline.files.schedules import write_schedule
from tests.support.board_page import Chart
from tests.support.documents import order, step
from tests.support.processes import eventually
from tests.support.workshop import workshop


@pytest.fixture
def exported(page, tmp_path):
    def show(problem):
        problem = drumline.load(problem)
        write_schedule(tmp_path / "s.html", problem, drumline.solve(problem, time_limit=0))
        page.context.set_offline(True)
        page.goto((tmp_path / "s.html").as_uri())
        return Chart(page, "#gantt")

    return show


def test_a_plant_with_no_origin_is_drawn_in_ticks_and_can_be_zoomed_and_panned(exported, page):
    chart = exported("mixed")
    bar = chart.bar("M1/layup")
    assert len(chart.bars()) == 36
    assert chart.is_hatched_as_down("mill-1", 295)
    page.mouse.move(bar["x"], bar["y"])
    expect(page.locator(".gantt-tip")).to_contain_text(f"tick {bar['start']} to")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    eventually(lambda: chart.bar("M1/layup")["width"] > bar["width"])
    before = chart.ticks()
    chart.drag((900, bar["y"]), (850, bar["y"]))
    eventually(lambda: chart.ticks()[0] > before[0])


def test_closed_hours_fold_and_unfold(exported, page):
    days = [{"id": "days", "shifts": [{"start": "07:00", "end": "15:00"}]}]
    orders = order("A", step("cut", "1h")), order("B", step("cut", "20h"))
    chart = exported(workshop(*orders, calendars=days, calendar="days"))
    folded = chart.bar("A/cut")["width"]
    page.get_by_label("Fold closed hours").uncheck()
    eventually(lambda: chart.bar("A/cut")["width"] < folded / 2)


@pytest.mark.parametrize(
    "orders", [[], [order("A", step("cut", 5), release=10**11, due=-(10**11))]]
)
def test_an_empty_schedule_and_one_beyond_the_calendar_are_drawn(exported, orders):
    chart = exported(workshop(*orders))
    expect(chart.root.locator("canvas")).to_be_visible()
    assert len(chart.bars()) == len(orders)
