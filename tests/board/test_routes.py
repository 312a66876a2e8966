"""What the board is told, and the public routes for versions and alerts."""

import json

import pytest

import drumline
from drumline.files.exports.timetable import Timetable
from drumline.files.gantt import levels
from drumline.files.gantt.chart import chart_of
from tests.support.processes import event


def views(up, plant, **query):
    with up.http.stream("GET", f"/board/api/plants/{plant}/stream", params=query) as response:
        yield from (json.loads(line[5:]) for line in response.iter_lines() if line[:5] == "data:")


def test_versions_and_alerts_tell_of_a_breakdown(up, plant):
    up.schedule(plant)
    sequence = up.accept(plant, event("machine.down", machine="oven"))
    alerts = up.http.get(f"/v1/plants/{plant}/alerts?sequence={sequence}").json()["alerts"]
    assert {a["order"] for a in alerts if a["rule"] == "unscheduled"} == {"A", "B"}
    versions = up.http.get(f"/v1/plants/{plant}/versions").json()["versions"]
    assert [v["version"] for v in versions] == list(range(len(versions), 0, -1))
    assert "machine.down oven" in [version["cause"] for version in versions]
    assert len(up.http.get(f"/v1/plants/{plant}/versions?limit=1").json()["versions"]) == 1


def test_a_view_has_the_frozen_window_fill_and_tools_in_use(up, two_orders):
    up.http.put(
        "/v1/plants/frozen", json=two_orders | {"name": "frozen", "live": {"frozen": "15m"}}
    )
    sequence = up.accept("frozen", event("tool.out", tool="jig"))
    chart = next(view for view in views(up, "frozen") if view["sequence"] == sequence)["chart"]
    assert chart["frozenUntil"] == 15
    assert [bar["volume"] for bar in chart["lanes"][-1]["bars"]] == [10, 6]
    mold, jig = chart["levels"]
    assert (mold["steps"], mold["out"], jig["out"]) == ([[0, 1], [50, 0]], [], [[0, 1]])
    assert not any(level for _, level in jig["steps"])


def test_a_tablet_is_sent_its_jobs_and_no_chart(up, plant):
    view = next(views(up, plant, screen="machine", machine="oven"))
    assert "chart" not in view
    assert [[bar["order"]["id"] for bar in job] for job in view["jobs"]["oven"]] == [["A"], ["B"]]


def test_a_machine_is_down_until_the_last_of_the_stops_that_follow_each_other(up, two_orders):
    two_orders["stages"][1]["machines"][0]["unavailable"] = [[0, 60], [60, 90], [100, 120]]
    up.http.put("/v1/plants/stops", json=two_orders | {"name": "stops"})
    assert next(views(up, "stops", screen="machine"))["machines"][-1]["until"] == 90


@pytest.mark.parametrize("most_steps", [10**6, 50])
def test_a_lines_buffer_keeps_its_peak_and_the_line_is_fed_without_a_gap(monkeypatch, most_steps):
    monkeypatch.setattr(levels, "_MOST_STEPS", most_steps)
    problem = drumline.load("glass")
    schedule = drumline.solve(problem, time_limit=0)
    chart = chart_of(Timetable(problem, schedule))
    steps = chart["levels"][0]["steps"]
    assert max(level for _, level in steps) == schedule.figures["peak_buffer"]
    assert len(steps) <= 2 * most_steps
    assert chart["lanes"][-1]["fed"] == [(schedule.lines[0].start, schedule.figures["makespan"])]
    assert chart["lanes"][-1]["short"] == []


def test_a_line_that_gets_too_few_pieces_is_not_shown_as_fully_fed():
    problem = drumline.load("glass")
    schedule = drumline.solve(problem, time_limit=0)
    rows = tuple(row for row in schedule.operations if row.order != "G1")
    line = chart_of(Timetable(problem, schedule.model_copy(update={"operations": rows})))["lanes"][
        -1
    ]
    assert sum(end - start for start, end in line["short"]) > 3600


def test_columns_are_named_as_on_the_command_line(up, plant):
    url, query = f"/board/api/plants/{plant}/upload", {"file": "a.csv", "column": "Soll = Quantity"}
    preview = up.http.post(url, params=query, content=b"id,product,Soll\nC,panel,5\n").json()
    assert [row["data"]["quantity"] for row in preview["rows"]] == [5]


def test_the_page_has_a_strict_policy_and_other_sites_are_refused(up, plant):
    page = up.http.get("/")
    policy = page.headers["content-security-policy"]
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert up.http.get("/", headers={"if-none-match": page.headers["etag"]}).status_code == 304
    download = f"/board/api/plants/{plant}/download?form=json"
    assert up.http.get(download).json()["plant"] == plant
    assert up.http.get(download, headers={"sec-fetch-site": "cross-site"}).status_code == 403
    assert up.http.get(download, headers={"origin": "http://localhost:1"}).status_code == 403
    assert not [p for p in up.http.get("/openapi.json").json()["paths"] if "board" in p]


@pytest.mark.parametrize(
    ("method", "path", "status", "cause"),
    [
        ("GET", "nowhere/stream", 404, "unknown plant"),
        ("GET", "{}/download?form=pdf", 422, "form:"),
        ("POST", "{}/upload?file=a.csv&column=Termin", 422, "HEADING=KEY"),
        ("POST", "{}/upload?file=a.csv&column=Termin=dew", 200, "dew"),
        ("POST", "{}/upload?file=a.csv&encoding=none&apply=true", 200, "not a known text encoding"),
    ],
)
def test_a_bad_request_is_told_its_cause(up, plant, method, path, status, cause):
    url = f"/board/api/plants/{path.format(plant)}"
    response = up.http.request(method, url, content=b"id,product,Termin\nC,panel,5\n")
    assert (response.status_code, cause in response.text) == (status, True), response.text
    assert up.schedule(plant)["sequence"] == 0
