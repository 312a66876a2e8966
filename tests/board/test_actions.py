"""What a planner does on the board reaches the plant, and nothing else does."""

import csv

import pytest
from playwright.sync_api import expect

from tests.support.processes import event, eventually, rows_of


@pytest.fixture
def book(up, plant):
    return lambda: {o["id"]: o for o in up.http.get(f"/v1/plants/{plant}/orders").json()["orders"]}


def test_an_order_is_added_rushed_and_cancelled_in_the_plants_own_time(board, book):
    board.press("Add order")
    board.fill(id="A", product="007", quantity="9", due="2026-01-05T12:00")
    board.press("Add", board.dialog)
    expect(board.dialog.get_by_role("alert")).to_contain_text("already exists")
    board.fill(id="C")
    board.confirm("Add")
    assert {"product": "007", "quantity": 9, "due": 300}.items() <= book()["C"]["order"].items()

    board.live.bar("C/cut")
    board.page.get_by_role("searchbox").fill("C")
    board.page.keyboard.press("Enter")
    board.press("Rush")
    board.fill(due="2026-01-05T08:00")
    board.confirm("Rush")
    assert {"due": 60, "weight": 10}.items() <= book()["C"]["order"].items()
    board.press("Cancel order")
    board.confirm("Cancel the order")
    assert book()["C"]["state"] == "cancelled"


def test_an_order_whose_answer_is_lost_counts_once(board, book):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    board.page.route("**/events", lose_the_answer, times=1)
    board.press("Add order")
    board.fill(id="C")
    board.press("Add", board.dialog)
    expect(board.dialog.get_by_role("alert")).to_contain_text("did not answer")
    board.confirm("Add")
    assert sorted(book()) == ["A", "B", "C"]


def test_an_upload_shows_its_row_errors_and_then_a_preview(board, book, tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("id,product,quantity\nU1,panel,2\nU2,pannel,3\nU3,panel,many\n")
    board.press("Upload")
    board.dialog.get_by_label("File").set_input_files(path)
    expect(board.dialog).to_contain_text("2 errors")
    expect(board.dialog.get_by_role("listitem")).to_contain_text(["row 3", "row 4"])
    expect(board.dialog.get_by_role("button", name="Send to the plant")).to_have_count(0)

    path = tmp_path / "mended.csv"
    path.write_text("id,product,quantity,due,Colour\nU1,panel,2\nA,panel,5\nB,Tür,20,200m,red\n")
    board.dialog.get_by_label("File").set_input_files(path)
    expect(board.dialog).to_contain_text("1 new, 1 changed, 1 unchanged")
    expect(board.dialog.get_by_role("row", name="changed")).to_contain_text("(cleared)")
    expect(board.dialog).to_contain_text("ignored the columns 'Colour'")
    assert sorted(book()) == ["A", "B"]
    board.confirm("Send to the plant")
    board.live.bar("U1/cure")
    assert book()["A"]["order"]["quantity"] == 5


def test_a_step_is_pinned_by_dragging_and_freed_again(board, book, up, plant):
    bar = board.live.bar("B/cut", start=30)
    other = next(m for m in ("cut1", "cut2") if m != bar["machine"])
    board.live.drag((bar["x"], bar["y"]), board.live.point(other, 50 + 15))
    assert book()["B"]["order"]["pins"] == []
    board.confirm("Pin")
    assert book()["B"]["order"]["pins"] == [{"step": "cut", "machine": other, "start": 45}]
    board.live.bar("B/cut", machine=other, start=45, pinned=True)
    assert rows_of(up.schedule(plant))["B/cut"]["start"] == 45

    board.live.click("B/cut")
    board.press("Unpin")
    board.confirm("Unpin")
    board.live.bar("B/cut", pinned=False)


def test_a_drag_outlasts_a_new_version(board, book, up, plant):
    bar, mouse = board.live.bar("B/cut", start=30), board.page.mouse
    mouse.move(bar["x"], bar["y"])
    mouse.down()
    mouse.move(*board.live.point(bar["machine"], 50 + 15), steps=2)
    up.accept(plant, event("order.created", id="C", product="panel"))
    board.live.bar("C/cut")
    mouse.up()
    board.confirm("Pin")
    assert [pin["start"] for pin in book()["B"]["order"]["pins"]] == [45]


def test_a_step_is_pinned_with_the_keyboard_alone_and_other_pins_stay(board, book, up, plant):
    keys = board.page.keyboard

    def tab_to(target):
        for _ in range(40):
            keys.press("Tab")
            if target.evaluate("own => own === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {target}")

    tab_to(board.page.get_by_role("application"))
    keys.press("ArrowRight")
    expect(board.page.locator(".gantt-readout")).to_contain_text("A · cut. panel, 10 pieces")
    keys.press("Enter")
    tab_to(board.page.get_by_role("button", name="Pin cure"))
    keys.press("Enter")
    expect(board.dialog).to_be_visible()
    up.accept(plant, event("order.changed", id="A", pins=[{"step": "cut", "machine": "cut1"}]))
    keys.press("Enter")
    board.live.bar("A/cure", pinned=True)
    assert [pin["step"] for pin in book()["A"]["order"]["pins"]] == ["cut", "cure"]


def test_a_what_if_stands_beside_the_plan_until_it_is_discarded_or_applied(board, up, plant):
    def try_a_breakdown():
        board.press("Machine down/up")
        board.dialog.get_by_role("combobox").select_option("oven")
        board.fill(until="45m")
        board.confirm("Try it first")
        board.trial.bar("A/cure", start=45, moved=True)

    try_a_breakdown()
    expect(board.region("What if")).to_contain_text("A becomes late")
    assert board.trial.is_hatched_as_down("oven", 5)
    assert not board.live.is_hatched_as_down("oven", 5)
    board.press("Zoom in")
    assert board.trial.ticks() == pytest.approx(board.live.ticks())
    board.press("Fit")
    board.press("Discard")
    expect(board.trial.root).to_have_count(0)
    assert up.schedule(plant)["sequence"] == 0

    try_a_breakdown()
    board.press("Apply")
    board.live.bar("A/cure", start=45)
    expect(board.trial.root).to_have_count(0)
    board.press("Machine down/up")
    board.confirm("Mark up")
    eventually(lambda: not board.live.is_hatched_as_down("oven", 5))


def test_a_what_ifs_pin_leaves_a_pin_that_was_set_meanwhile(board, book, up, plant):
    board.live.click("B/cut")
    board.press("Pin cure")
    board.confirm("Try it first")
    up.accept(plant, event("order.changed", id="B", pins=[{"step": "cut", "machine": "cut1"}]))
    board.press("Apply")
    expect(board.trial.root).to_have_count(0)
    assert [pin["step"] for pin in book()["B"]["order"]["pins"]] == ["cut", "cure"]


def test_an_order_that_a_what_if_lacks_can_be_followed(board, up, plant):
    board.live.click("B/cut")
    board.press("Cancel order")
    board.confirm("Try it first")
    up.accept(plant, event("order.created", id="C", product="panel", due=1))
    board.press("C", board.region("Late orders"))
    board.press("cure", board.region("Order"))
    expect(board.region("Order")).to_contain_text("cure on oven")


def test_a_date_is_quoted_and_then_promised(board, book):
    board.press("Promise a date")
    board.fill(id="P", product="panel", release="2026-01-06T07:00")
    board.press("Find the earliest date")
    expect(board.dialog).to_contain_text("ready by Tue 6 Jan 07:32")
    assert "P" not in book()
    board.confirm("Promise and add the order")
    assert {"due": 1440 + 32, "promised": True}.items() <= book()["P"]["order"].items()


def test_the_schedule_is_downloaded(board, plant):
    board.press("Download")
    board.fill(form="csv")
    with board.page.expect_download() as saving:
        board.confirm("Save")
    assert saving.value.suggested_filename.startswith(f"{plant}-v")
    rows = csv.DictReader(saving.value.path().read_text("utf-8-sig").splitlines())
    assert {f"{row['order']}/{row['step']}" for row in rows} == set(board.live.bars())
