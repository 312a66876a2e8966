"""The board shows what happens, without being asked."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from drumline.files.problems import EXAMPLE_NAMES
from tests.support.browser import open_example
from tests.support.processes import Up, event, eventually, rows_of


def test_a_breakdown_appears_live_with_its_moves_alert_and_cause(board, up, plant):
    assert not board.live.is_hatched_as_down("oven", 5)
    expect(board.page.locator(".figures")).to_contain_text("2 of 2")
    up.accept(plant, event("machine.down", machine="oven", until=45))
    board.live.bar("A/cure", start=45, moved=True)
    assert board.live.is_hatched_as_down("oven", 5)
    expect(board.region("Versions")).to_contain_text("oven down")
    expect(board.region("Late orders")).to_contain_text("15 min late")
    expect(board.page.locator(".figures")).to_contain_text("1 of 2")

    up.accept(plant, event("machine.down", machine="oven"))
    eventually(lambda: "A/cure" not in board.live.bars())
    expect(board.region("Alerts")).to_contain_text("Unscheduled A")
    assert board.live.is_hatched_as_down("oven", 5)
    assert board.live.ticks()[1] < 1000


def test_it_says_when_it_is_cut_off_and_catches_up_by_itself(tmp_path, visit, two_orders):
    # On the wall clock, and stopped with the page open, which must leave no traceback.
    origin = (datetime.now(UTC) - timedelta(minutes=5)).isoformat()
    (path := tmp_path / "plant.json").write_text(json.dumps(two_orders | {"origin": origin}))
    with Up(tmp_path, path) as up:
        board = visit(up)
        assert board.live.bar("A/cut")["start"] >= 5
        up.kill()
        expect(board.page.get_by_role("alert")).to_contain_text("Disconnected")
        expect(board.page.locator("header")).to_contain_text("Not live")
        assert "A/cut" in board.live.bars()

        # The page cannot hear of this order as it comes, only afterwards.
        board.page.context.set_offline(True)
        up.start()
        [name] = up.wait_until_ready().http.get("/v1/plants").json()["plants"]
        up.schedule(name, up.accept(name, event("order.created", id="C", product="panel")))
        assert "C/cut" not in board.live.bars()
        board.page.context.set_offline(False)
        board.live.bar("C/cut")
        expect(board.page.get_by_role("alert")).to_have_count(0)
        expect(board.page.locator("header")).to_contain_text("Live")
    assert "ERROR" not in up.output.read_text()


def test_the_switch_shows_every_step_of_each_example(board, up):
    for name in EXAMPLE_NAMES:
        open_example(up, name)
    board.page.reload()
    for name in EXAMPLE_NAMES:
        board.page.get_by_label("Plant").select_option(name)
        steps = set(rows_of(up.schedule(name)))
        eventually(lambda steps=steps: set(board.live.bars()) == steps)


def test_search_follows_an_order_and_a_new_version_keeps_the_view(board, up, plant):
    board.page.get_by_role("searchbox").press_sequentially("ller")
    board.page.keyboard.press("Enter")
    expect(board.region("Order")).to_contain_text("20 × Tür for Müller")  # noqa: RUF001
    expect(board.region("Order")).to_contain_text("cure on oven")
    before = board.live.ticks()
    board.press("Zoom in")
    zoomed = board.live.ticks()
    assert zoomed[1] - zoomed[0] == pytest.approx((before[1] - before[0]) / 2)
    up.accept(plant, event("order.created", id="C", product="panel", release=500))
    expect(board.region("Versions")).to_contain_text("C added")
    assert board.live.ticks() == pytest.approx(zoomed)
    expect(board.region("Order")).to_contain_text("Müller")


def test_it_says_why_an_order_is_late(board, up, plant):
    up.accept(plant, event("machine.down", machine="oven", until=45))
    board.press("A", board.region("Late orders"))
    board.press("Why late?")
    expect(board.region("Order")).to_contain_text("Downtime oven")


def test_the_operator_starts_and_finishes_the_next_job(visit, up, plant):
    machine = rows_of(up.schedule(plant))["A/cut"]["machine"]
    board = visit(up, plant=plant, screen="machine")
    board.page.get_by_role("link", name=machine).click()
    board.press("Start A")
    expect(board.page.locator(".job.first")).to_contain_text("Running")
    board.press("Finish A")
    expect(board.page.get_by_role("button", name="Finish A")).to_have_count(0)
    [report] = up.http.get(f"/v1/plants/{plant}/orders/A").json()["progress"]
    assert (report["step"], report["state"], report["machine"]) == ("cut", "done", machine)
    board.page.get_by_role("link", name="Plan", exact=True).click()
    board.live.bar("A/cut", state="done")
    expect(board.region("Versions")).not_to_contain_text("A/cut started")
    board.page.get_by_label("Routine ones too").check()
    expect(board.region("Versions")).to_contain_text("A/cut started")


def test_the_stager_sees_what_to_bring_and_takes_a_copy_out(visit, up, plant):
    board = visit(up, plant=plant, screen="tools")
    expect(board.region("Deliveries")).to_contain_text("mold #1")
    board.press("Mark mold #1 out")
    board.fill(until="2h")
    board.confirm("Mark out")
    expect(board.region("Copies")).to_contain_text("Out until 09:00")
    expect(board.region("Deliveries")).to_contain_text("in 2 h")
