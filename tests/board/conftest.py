import os
import re
from urllib.parse import urlencode

import pytest

from tests.support.board_page import PATIENCE_MS, Board
from tests.support.browser import chromium, chromium_path
from tests.support.processes import Up
from tests.support.workshop import workshop


# Not for the session: while Playwright is open, no other test can run an event loop.
@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "THE BOARD IS NOT TESTED: install chromium"
        )
    with chromium() as own:
        yield own


@pytest.fixture
def page(browser):
    """Far from the plant's time zone. A script's error or a breach of the policy fails the test."""
    context = browser.new_context(
        viewport={"width": 1500, "height": 900}, timezone_id="America/Los_Angeles"
    )
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    yield page
    context.close()
    assert [fault for fault in faults if "Failed to load resource" not in fault] == []


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("up"), "--clock", "events") as process:
        yield process


@pytest.fixture
def two_orders():
    """Tick 0 is 07:00. A is cut in 20 minutes, and B in 40 from 07:30; each cures for 30."""
    first = {"id": "A", "product": "panel", "quantity": 10, "due": 60, "tools": ["mold"]}
    second = {"id": "B", "product": "Tür", "quantity": 20, "release": 30, "due": 200, "size": 0.3}
    return workshop(first, second | {"customer": "Müller"})


@pytest.fixture
def plant(up, two_orders, request):
    name = re.sub(r"\W", "-", request.node.name)[-40:]
    assert up.http.put(f"/v1/plants/{name}", json=two_orders | {"name": name}).status_code == 201
    return name


@pytest.fixture
def visit(page):
    def go(process, **place):
        page.goto(f"{str(process.http.base_url).rstrip('/')}/#{urlencode(place)}")
        return Board(page)

    return go


@pytest.fixture
def board(visit, up, plant):
    board = visit(up, plant=plant)
    board.live.bar("A/cut")
    return board
