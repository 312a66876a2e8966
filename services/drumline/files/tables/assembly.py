"""Puts the rows of several sheets together as one problem, each under the row that it names."""

from collections.abc import Mapping
from typing import Any

from drumline.files.tables.calendar_sheets import CALENDAR_SHEETS, calendars_from
from drumline.files.tables.cells import CellReader
from drumline.files.tables.grid import Grid
from drumline.files.tables.headings import find_header, folded
from drumline.files.tables.sheet import Sheet
from drumline.files.tables.sheets import PLANT, SHEETS
from drumline.files.tables.table import Pair, Row, Table
from drumline.files.tables.table_file import TableFile
from drumline.shop.errors import InputError, unknown


def sheet_for(title: str) -> Sheet | None:
    return next((sheet for sheet in SHEETS if folded(title) in sheet.names), None)


def table_of(grid: Grid, sheet: Sheet) -> Table | None:
    """None for a sheet with nothing in it."""
    if header := find_header(grid, sheet.columns):
        return Table(grid, header, sheet.columns)
    if any(cell != "" for row in grid.rows for cell in row):
        expected = ", ".join(column.key for column in sheet.columns)
        raise InputError(f"sheet {grid.sheet}: has no header row; expected some of {expected}")
    return None


def assembled(
    file: TableFile, tables: Mapping[Sheet, Table], reader: CellReader, *, only_orders: bool = False
) -> dict[str, Any]:
    document: dict[str, Any] = {}
    by_id: dict[str, dict[str, Row]] = {sheet.name: {} for sheet in SHEETS}
    read = {s: [row for row in file.rows(tables[s], reader) if row] for s in SHEETS if s in tables}
    for sheet, rows in read.items():
        if sheet in CALENDAR_SHEETS:
            continue
        if sheet is PLANT:
            document = rows[0] if rows else document
            _nest(sheet, document)
            for extra in rows[1:]:
                file.complain(extra, "", "the plant has one row")
            continue
        for row in rows:
            if only_orders and "product" in row and "product" in sheet.parents:
                continue
            if "id" in row:
                by_id[sheet.name].setdefault(row["id"], row)
            parent = _parent(file, sheet, row, by_id) if sheet.parents else document
            if parent is not None:
                _attach(file, sheet, row, parent)
    if calendars := calendars_from(file, read):
        document["calendars"] = calendars
    return document


def _parent(
    file: TableFile, sheet: Sheet, row: Row, by_id: Mapping[str, Mapping[str, Row]]
) -> Row | None:
    named = [key for key in sheet.parents if key in row]
    if len(named) != 1:
        cause = (
            "is required"
            if len(sheet.parents) == 1
            else f"give either {' or '.join(sheet.parents)}"
        )
        file.complain(row, next(iter(sheet.parents)), cause)
        return None
    name, known = row.pop(named[0]), by_id[sheet.parents[named[0]]]
    if name not in known:
        file.complain(row, named[0], unknown(named[0], name, known))
    return known.get(name)


def _nest(sheet: Sheet, row: dict[str, Any]) -> None:
    for inner in sheet.nested:
        if row.pop(inner, False):
            row[inner] = {}
        for key in [key for key in row if key.startswith(f"{inner}_")]:
            row.setdefault(inner, {})[key.removeprefix(f"{inner}_")] = row.pop(key)


def _attach(file: TableFile, sheet: Sheet, row: Row, parent: dict[str, Any]) -> None:
    _nest(sheet, row)
    item: Row | Pair = row
    if sheet.is_span:
        item = Pair(row.get(key) for key in ("start", "end"))
        item.table, item.number = row.table, row.number
        if missing := [key for key in ("start", "end") if key not in row]:
            file.complain(row, missing[0], "is required")
            return
    parent.setdefault(sheet.key, []).append(item)
