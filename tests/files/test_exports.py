import csv
import json
import re
from datetime import datetime, timedelta
from html.parser import HTMLParser

import openpyxl
import pytest

import drumline
from drumline.files.exports.timetable import Timetable
from drumline.files.gantt.chart import chart_of
from drumline.files.problems import EXAMPLE_NAMES
from drumline.files.schedules import write_schedule
from tests.support.documents import order, problem, stage, step
from tests.support.workshop import workshop

ORDER = {"id": "00123", "product": "panel", "customer": "Müller", "quantity": 4}
DAYS = [{"id": "days", "shifts": [{"start": "07:00", "end": "15:00"}]}]
AWKWARD = [
    "=1+1",
    "+1",
    "-2",
    "@SUM(A1)",
    "{=A1}",
    "a;=2",
    "http://example.com",
    "</script><b>x</b>",
    "<r><t>rich</t></r>",
    "{{ 7 * 7 }}",
]


@pytest.fixture
def export(tmp_path):
    def export(data, suffix):
        plant = drumline.load(data)
        write_schedule(path := tmp_path / f"s.{suffix}", plant, drumline.solve(plant, time_limit=0))
        return path

    return export


def awkward_plant():
    stages = [stage(name, [{"id": name}]) for name in AWKWARD]
    orders = [order(name, step(name, 5), customer=name, due=1) for name in AWKWARD]
    return problem(stages, *orders, order("<i>", step("+1", 5), deadline=1), name=AWKWARD[-3])


def csv_rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def sheet_rows(sheet, header_row=1):
    headings, *rows = sheet.iter_rows(min_row=header_row, values_only=True)
    return [dict(zip(headings, row, strict=True)) for row in rows]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(source := path.read_text())
        self.chart = json.loads(re.search(r'id="chart">(.*?)</script>', source)[1])

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize(("suffix", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_csv_has_clock_times_if_the_plant_has_an_origin(export, suffix, delimiter):
    cure = csv_rows(export(workshop(ORDER), suffix), delimiter)[1]
    assert (cure["order"], cure["customer"], cure["machine"]) == ("00123", "Müller", "oven")
    assert (cure["start"], cure["end"], cure["end_tick"]) == (
        "2026-01-05 07:08",
        "2026-01-05 07:38",
        "38",
    )
    cure = csv_rows(export(workshop(ORDER, origin=None), suffix), delimiter)[1]
    assert (cure["start"], cure["end"]) == ("8", "38")


def test_clock_times_follow_the_change_to_summer_time(export):
    plant = workshop(order("A", step("cure", "2h")), origin="2026-03-29T01:00")
    (row,) = csv_rows(export(plant, "csv"))
    assert (row["start"], row["end"]) == ("2026-03-29 01:00", "2026-03-29 04:00")


def test_a_workbook_has_a_dispatch_list_for_each_machine(export):
    book = openpyxl.load_workbook(export(workshop(ORDER | {"quantity": 12, "due": 20}), "xlsx"))
    assert book.sheetnames == [
        "Summary",
        "Operations",
        "Orders",
        "Customers",
        "cut1",
        "cut2",
        "oven",
    ]
    first, second = sheet_rows(book["oven"], 3)
    assert (first["Order"], first["Pieces"] + second["Pieces"]) == ("00123", 12)
    assert datetime(2026, 1, 5, 7) < first["Start"] < first["End"] <= second["Start"]
    (whole,) = sheet_rows(book["Orders"])
    assert whole["Late by"] == second["End"] - datetime(2026, 1, 5, 7, 20) > timedelta(0)


def test_machines_get_sheets_whatever_their_names(export):
    names = ["Orders", "a/b", "A?B", "x" * 40 + "1", "x" * 40 + "2", "'quoted'", "History"]
    book = openpyxl.load_workbook(export(problem([stage("s", [{"id": n} for n in names])]), "xlsx"))
    titles = [sheet["A1"].value for sheet in book.worksheets[-len(names) :]]
    assert titles == [f"Dispatch list for {name} (s)" for name in names]


def test_text_is_never_a_formula_in_csv(export):
    path = export(awkward_plant(), "csv")
    for delimiter in ",;":
        cells = [
            c for row in csv.reader(path.read_text().splitlines(), delimiter=delimiter) for c in row
        ]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []
    assert {row["order"].replace("'", "") for row in csv_rows(path)} == set(AWKWARD)


def test_text_is_never_a_formula_or_a_link_in_xlsx(export):
    book = openpyxl.load_workbook(export(awkward_plant(), "xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert {row["Order"] for row in sheet_rows(book["Operations"])} == set(AWKWARD)


def test_text_is_never_markup_in_html_and_the_page_needs_nothing_else(export):
    page = Page(export(awkward_plant(), "html"))
    assert (page.tags.count("script"), {"b", "i", "r"} & set(page.tags)) == (2, set())
    assert not {"src", "href"} & page.attributes
    assert set(page.texts) >= {*AWKWARD, "<i>"}
    assert {entry["id"] for entry in page.chart["orders"]} >= set(AWKWARD)


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_each_format_has_every_operation(tmp_path, name):
    plant = drumline.load(name)
    schedule = drumline.solve(plant, time_limit=0)
    for suffix in ("csv", "xlsx", "html"):
        write_schedule(tmp_path / f"s.{suffix}", plant, schedule)
    chart, book = Page(tmp_path / "s.html").chart, openpyxl.load_workbook(tmp_path / "s.xlsx")
    lists = [sheet for sheet in book if str(sheet["A1"].value).startswith("Dispatch")]
    bars = [bar for lane in chart["lanes"] for bar in lane["bars"]]
    expected = sorted((row.order, row.step) for row in schedule.operations)
    assert sorted((row["order"], row["step"]) for row in csv_rows(tmp_path / "s.csv")) == expected
    assert sorted((r["Order"], r["Step"]) for s in lists for r in sheet_rows(s, 3)) == expected
    assert sorted((chart["orders"][bar["order"]]["id"], bar["step"]) for bar in bars) == expected


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "html", "xml"])
def test_an_empty_schedule_and_one_beyond_the_calendar_are_written(export, suffix):
    for orders in ([], [ORDER | {"release": 10**11, "due": -(10**11)}]):
        assert export(workshop(*orders), suffix).stat().st_size > 50


def test_the_chart_shows_pauses_and_folds_only_the_hours_in_which_nothing_runs(export):
    orders = [order("A", step("cut", "10h")), order("B", step("cure", "12h"))]
    plant = workshop(*orders, calendars=DAYS, calendar="days")
    plant["stages"][1]["unattended"] = True
    chart = Page(export(plant, "html")).chart
    assert [bar.get("pauses", []) for lane in chart["lanes"] for bar in lane["bars"]] == [
        [[480, 1440]],
        [],
    ]
    assert chart["folds"] == [[720, 1440]]


def chart_for(data):
    plant = drumline.load(data)
    return chart_of(Timetable(plant, drumline.solve(plant, time_limit=0)))


def test_the_night_of_a_line_is_folded():
    stages = [stage("cut"), stage("bend", kind="continuous", cycle=60)]
    work = order("A", step("cut", 1), {"stage": "bend"}, quantity=10)
    plant = problem(stages, work, origin="2026-01-05T07:00", calendars=DAYS, calendar="days")
    assert chart_for(plant)["folds"] == [(480, 1440)]


@pytest.mark.parametrize(("may_pause", "start"), [(True, 600), (False, 470)])
def test_overtime_is_no_pause_and_is_not_folded_away(may_pause, start):
    report = {"state": "done", "start": start, "end": 700}
    work = order("A", step("cut", 100, may_pause=may_pause))
    progress = [{"order": "A", "step": "cut", "machine": "cut1"} | report]
    chart = chart_for(workshop(work, calendars=DAYS, calendar="days", now=1500, progress=progress))
    assert (chart["lanes"][0]["bars"][0].get("pauses"), chart["folds"]) == (None, [(700, 1440)])


def test_no_more_copies_are_out_than_there_are():
    mold = {"id": "mold", "count": 2, "out": [{"start": 0, "end": 9}, {"copy": 1, "start": 0}]}
    assert chart_for(workshop(ORDER, tools=[mold]))["levels"][0]["out"] == [(0, 2), (9, 1)]
