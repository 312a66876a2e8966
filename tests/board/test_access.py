"""Tokens, roles, and text that must stay text."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.processes import Up, event

READ, WRITE = "read-token-0123456789", "write-token-0123456789"
MARKUP = "<img src=x onerror=alert(1)>{a|b}"


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    env = {"DRUMLINE_READ_TOKENS": READ, "DRUMLINE_WRITE_TOKENS": WRITE}
    with Up(tmp_path_factory.mktemp("up"), "--clock", "events", env=env) as process:
        yield process


def sign_in(board, token):
    board.page.get_by_label("Token").fill(token)
    board.press("Sign in")


def test_a_reader_may_look_and_try_and_a_writer_may_change(visit, up, plant, page):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    board = visit(up, plant=plant)
    sign_in(board, "not-a-token-of-this-server")
    expect(page.get_by_role("alert")).to_contain_text("does not know")
    sign_in(board, READ)
    board.live.bar("A/cut")
    expect(page.get_by_role("group", name="Actions").get_by_role("button")).to_have_text(
        ["Promise a date", "What if", "Download"]
    )
    board.press("What if")
    board.press("Add order")
    board.fill(id="C")
    board.confirm("Add to the what-if")
    expect(board.region("What if")).to_contain_text("C is added")
    expect(page.get_by_role("button", name="Apply")).to_have_count(0)

    board.press("Sign out")
    sign_in(board, WRITE)
    board.press("Add order")
    board.fill(id="C")
    board.confirm("Add")
    page.reload()
    board.live.bar("C/cut")
    assert [url for url in addresses if READ in url or WRITE in url] == []
    assert all(url.startswith(str(up.http.base_url)) for url in addresses)
    assert page.evaluate("localStorage.length") == 0


def test_only_the_pages_own_files_need_no_token(up, plant):
    def statuses(method, path):
        url, tokens = up.http.base_url.join(path), ("", f"Bearer {READ}")
        with httpx.Client(trust_env=False, timeout=60) as client:
            requests = [
                client.build_request(method, url, headers={"authorization": t}) for t in tokens
            ]
            return [client.send(request, stream=True).status_code for request in requests]

    own = f"/board/api/plants/{plant}"
    assert statuses("GET", "/") == statuses("GET", "/board/static/gantt/gantt.js") == [200, 200]
    for path in ("/board/api/session", f"{own}/stream", f"{own}/download?form=csv"):
        assert statuses("GET", path) == [401, 200]
    assert statuses("POST", f"{own}/upload?file=a.csv&apply=true") == [401, 403]
    assert statuses("POST", f"{own}/what-if") == [401, 422]
    assert statuses("GET", "/board/static/gantt/%2e%2e/chart.py") == [404, 404]


def test_names_are_text_on_every_screen(visit, up, two_orders, page):
    name = "<b> #1 & 50%?"
    two_orders["stages"][1]["machines"][0]["id"] = MARKUP
    two_orders["tools"] = [{"id": "mold"}, {"id": MARKUP}]
    put = up.http.put(
        "/v1/plants/%3Cb%3E%20%231%20%26%2050%25%3F", json=two_orders | {"name": name}
    )
    order = {"id": MARKUP, "product": "panel", "customer": MARKUP, "due": 1, "tools": [MARKUP]}
    assert up.http.post(f"{put.url}/events", json=event("order.created", **order)).is_success
    board = visit(up, plant=name)
    sign_in(board, WRITE)
    board.press(MARKUP, board.region("Late orders"))
    board.press("Why late?")
    expect(page.locator(".why")).to_contain_text(MARKUP)
    bar = board.live.bar(f"{MARKUP}/cure")
    page.mouse.move(bar["x"], bar["y"])
    expect(page.locator(".gantt-tip")).to_contain_text(MARKUP)
    for screen in ("Plan", "Machines", "Tools"):
        page.get_by_role("link", name=screen, exact=True).click()
        expect(page.get_by_role("link", name=screen, exact=True)).to_have_attribute(
            "aria-current", "page"
        )
        expect(page.get_by_role("main")).to_contain_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)
