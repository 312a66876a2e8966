"""A schedule as a workbook: a summary, all operations, the orders, and a sheet for each machine."""

import io
import re
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import xlsxwriter

from drumline.files.exports import listings
from drumline.files.exports.listings import Listing, Value
from drumline.files.exports.timetable import Timetable
from drumline.shop.errors import InputError

_MOST_ROWS = 2**20 - 3
_LONGEST_NAME = 31
_WIDEST_COLUMN = 60
_FIRST_YEAR = 1901


def as_xlsx(timetable: Timetable) -> bytes:
    if len(timetable.entries) > _MOST_ROWS:
        raise InputError("the schedule has more operations than a sheet has rows; write it as CSV")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = _Book(workbook, timetable)
        book.add("Summary", timetable.problem.name, listings.summary(timetable), plain=True)
        for name, listing in (
            ("Operations", listings.operations(timetable, with_ticks=False)),
            ("Orders", listings.orders(timetable)),
            ("Customers", listings.customers(timetable)),
            ("Unscheduled", listings.unscheduled(timetable)),
            ("Violations", listings.violations(timetable)),
        ):
            if listing.rows or name == "Operations":
                book.add(name, None, listing.without_empty_columns())
        for lane in timetable.lanes:
            listing = listings.dispatch_list(timetable, lane).without_empty_columns()
            book.add(lane.name, f"Dispatch list for {lane.name} ({lane.stage.id})", listing)
    return content.getvalue()


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """As text, whatever it looks like."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would store this unescaped, as the XML of rich text.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


class _Book:
    def __init__(self, workbook: Any, timetable: Timetable) -> None:
        self._workbook, self._timetable, self._names = workbook, timetable, {"history"}
        self._title = workbook.add_format({"bold": True, "font_size": 14})
        self._heading = workbook.add_format({"bold": True, "bg_color": "#E4E9F0", "bottom": 1})
        seconds = ":ss" if timetable.shows_seconds else ""
        self._left = workbook.add_format({"align": "left"})
        self._time = workbook.add_format(
            {"num_format": f"ddd yyyy-mm-dd hh:mm{seconds}", "align": "left"}
        )
        self._length = workbook.add_format({"num_format": f"[h]:mm{seconds}", "align": "left"})

    def add(self, name: str, title: str | None, listing: Listing, *, plain: bool = False) -> None:
        sheet, top = self._workbook.add_worksheet(self._sheet_name(name)), 2 if title else 0
        if title:
            write_text(sheet, 0, 0, title, self._title)
        for column, heading in enumerate(listing.headings):
            cells = [row[column] for row in listing.rows]
            width = max([len(heading) + 3, *map(_width, cells[:2000])])
            sheet.set_column(column, column, min(_WIDEST_COLUMN, width + 1))
            write_text(sheet, top, column, heading, self._heading)
        for at, row in enumerate(listing.rows, top + 1):
            for column, value in enumerate(row):
                self._write(sheet, at, column, value)
        if not plain:
            sheet.freeze_panes(top + 1, 0)
            sheet.autofilter(top, 0, top + len(listing.rows), len(listing.keys) - 1)
            sheet.repeat_rows(0, top)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})

    def _write(self, sheet: Any, row: int, column: int, value: Value) -> None:
        if isinstance(value, datetime) and value.year < _FIRST_YEAR:
            value = self._timetable.shown(value)
        if isinstance(value, str):
            write_text(sheet, row, column, value)
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value.replace(tzinfo=None), self._time)
        elif isinstance(value, timedelta):
            sheet.write_number(row, column, value / timedelta(days=1), self._length)
        elif value is not None:
            sheet.write_number(row, column, value, self._left)

    def _sheet_name(self, wanted: str) -> str:
        """Excel limits a name's length and letters, and tells no case apart."""
        legal = re.sub(r"[\[\]:*?/\\'\ufffe\uffff\U00010000-\U0010ffff]", "_", wanted)
        endings = (f" ({n})" if n > 1 else "" for n in count(1))
        names = (legal[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name.lower() not in self._names)
        self._names.add(name.lower())
        return name


def _width(value: Value) -> int:
    return 22 if isinstance(value, datetime) else len(str(value or ""))
