"""Chromium on a page of ours, and plants with a day half gone for it to show."""

import os
import shutil
from contextlib import contextmanager
from datetime import datetime, timedelta

from playwright.sync_api import sync_playwright

import drumline
from tests.support.processes import event

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


def chromium_path():
    names = (os.environ.get("DRUMLINE_TEST_CHROMIUM"), "chromium", "chromium-browser")
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def open_example(up, name, **changes):
    """An example plant, whose tick 0 is a Monday at six."""
    clock = {"origin": "2026-01-05T06:00:00+01:00", "timezone": "Europe/Berlin"}
    problem = drumline.load(name).model_dump(mode="json", exclude_unset=True) | clock | changes
    response = up.http.put(f"/v1/plants/{problem['name']}", json=problem)
    assert response.status_code == 201, response.text


def work_until(up, plant, tick):
    """On the events' clock, reports what the schedule plans before a tick. Gives the sequence."""
    problem = up.http.get(f"/v1/plants/{plant}/problem").json()
    origin = datetime.fromisoformat(problem["origin"])
    reports = sorted(
        (row[key], key == "start", row["order"], row["step"], row["machine"])
        for row in up.schedule(plant)["operations"]
        for key in ("start", "end")
        if row[key] <= tick
    )
    events = [
        event(
            f"operation.{'started' if starts else 'finished'}", order=order, step=step, machine=on
        )
        | {"time": (origin + timedelta(seconds=at * problem["tick_seconds"])).isoformat()}
        for at, starts, order, step, on in reports
    ]
    response = up.post(plant, events)
    assert response.status_code == 202, response.text
    return response.json()[-1]["sequence"]
