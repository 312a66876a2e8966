"""A problem's plain data as a workbook to fill in, with every sheet and column explained."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

import xlsxwriter

from drumline.files.exports.workbook import write_text
from drumline.files.tables.calendar_sheets import CALENDAR_SHEETS, calendar_rows
from drumline.files.tables.headings import Column
from drumline.files.tables.sheet import Sheet
from drumline.files.tables.sheets import GUIDE, PLANT, SHEETS
from drumline.shop.fields import Numeral

_LOCAL_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:00)?)?")
_AS_TEXT = ("text", "names", "time")
_ROWS_WITH_CHOICES = 2000
_ADVICE = (
    "Replace the sample rows with your own. Bold columns are required; any other column or sheet "
    "may be left empty or deleted.",
    "A length is such as 90m or 1h30m, and a time is a date in the plant's zone. "
    "A bare number is ticks.",
    "Then run: drumline solve THIS-FILE --out schedule.html",
)


def as_workbook(problem: Mapping[str, Any]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _write_guide(book)
        for sheet in SHEETS:
            _write_sheet(book, sheet, list(_rows(sheet, problem)))
    return content.getvalue()


def _rows(sheet: Sheet, problem: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    if sheet is PLANT:
        yield _flat(sheet, problem)
        return
    if sheet in CALENDAR_SHEETS:
        yield from calendar_rows(sheet, problem.get("calendars", ()))
        return
    holders: list[tuple[dict[str, Any], Mapping[str, Any]]] = (
        [] if sheet.parents else [({}, problem)]
    )
    for key, name in sheet.parents.items():
        outer = next(other for other in SHEETS if other.name == name)
        holders += [({key: row["id"]}, row) for row in _rows(outer, problem)]
    for link, holder in holders:
        for item in holder.get(sheet.key) or ():
            row = dict(zip(("start", "end"), item, strict=True)) if sheet.is_span else dict(item)
            yield _flat(sheet, row) | link


def _flat(sheet: Sheet, item: Mapping[str, Any]) -> dict[str, Any]:
    row = dict(item)
    for inner in sheet.nested:
        row |= {f"{inner}_{key}": value for key, value in row.get(inner, {}).items()}
        row[inner] = row.get(inner) == {} or None
    return row


def _write_guide(book: Any) -> None:
    page, bold = book.add_worksheet(GUIDE), book.add_format({"bold": True})
    page.set_column(0, 1, 18)
    page.set_column(2, 2, 100)
    page.write_string(
        0, 0, "A plant for Drumline", book.add_format({"bold": True, "font_size": 14})
    )
    for row, line in enumerate(_ADVICE, 1):
        page.write_string(row, 0, line)
    row = len(_ADVICE) + 2
    for sheet in SHEETS:
        page.write_row(row, 0, (sheet.name, None, sheet.help), bold)
        for at, column in enumerate(sheet.columns, row + 1):
            page.write_row(at, 1, (column.key, column.help))
        row += len(sheet.columns) + 2


def _write_sheet(book: Any, sheet: Sheet, rows: list[Mapping[str, Any]]) -> None:
    page = book.add_worksheet(sheet.name)
    page.freeze_panes(1, 0)
    for at, column in enumerate(sheet.columns):
        cells = [_cell(column, row.get(column.key)) for row in rows]
        # As text, a spreadsheet leaves 00123 and 3-4 as they are typed.
        style = book.add_format(
            {"num_format": "@"} if column.kind in _AS_TEXT else {"align": "left"}
        )
        width = max(len(str(cell)) for cell in (column.key, *cells, "1234567"))
        page.set_column(at, at, min(50, max(width, 16 * (column.kind == "instant"))) + 3, style)
        heading = book.add_format({"bold": column.required, "bg_color": "#E4E9F0", "bottom": 1})
        page.write_string(0, at, column.key, heading)
        page.write_comment(0, at, column.help, {"x_scale": 2})
        if choices := list(column.choices or (("yes", "no") if column.kind == "flag" else ())):
            page.data_validation(
                1, at, _ROWS_WITH_CHOICES, at, {"validate": "list", "source": choices}
            )
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, date):
                form = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else "yyyy-mm-dd"
                page.write_datetime(
                    row, at, cell, book.add_format({"num_format": form, "align": "left"})
                )
            elif isinstance(cell, str):
                write_text(page, row, at, cell)
            elif cell is not None:
                page.write_number(row, at, cell)


def _cell(column: Column, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{machine}: {length}" for machine, length in value.items())
    if isinstance(value, list):
        return "; ".join(map(str, value))
    if isinstance(value, Numeral) and column.kind in _AS_TEXT:
        return value.spelling
    if (
        isinstance(value, str)
        and column.kind in ("instant", "date")
        and _LOCAL_TIME.fullmatch(value)
    ):
        return (date if len(value) == len("2026-01-05") else datetime).fromisoformat(value)
    return value
