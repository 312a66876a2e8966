"""Calendars as three flat sheets, and back. A calendar exists by having shifts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from drumline.files.tables.headings import Column
from drumline.files.tables.sheet import Sheet, link
from drumline.files.tables.table import Row
from drumline.files.tables.table_file import TableFile
from drumline.shop.errors import unknown

_WHOSE = link("calendar", "Empty for every calendar", required=False)
_START = Column("start", "time", "Such as 08:00", "from", required=True)
_END = Column("end", "time", "If not after the start, on the next day", "to, until", required=True)

SHIFTS = Sheet(
    "Shifts",
    "calendars",
    "When work may be done; a break is the gap between two rows",
    (
        link(
            "calendar",
            "A name of your choice, for the plant, a stage, a machine or a tool to follow",
        ),
        Column("days", "names", "Such as mon-fri or sat; sun. Empty for every day", "weekdays"),
        _START,
        _END,
    ),
)
HOLIDAYS = Sheet(
    "Holidays",
    "holidays",
    "Days on which no shift begins",
    (_WHOSE, Column("date", "date", "The day", "day", required=True)),
)
SPECIAL_DAYS = Sheet(
    "Special days",
    "special_days",
    "Shifts that replace the usual ones on one day, as on a short day",
    (_WHOSE, Column("date", "date", "The day", "day", required=True), _START, _END),
)
CALENDAR_SHEETS = (SHIFTS, HOLIDAYS, SPECIAL_DAYS)


def calendars_from(file: TableFile, rows: Mapping[Sheet, Sequence[Row]]) -> list[Row]:
    calendars: dict[str, Row] = {}
    for row in rows.get(SHIFTS, ()):
        if (name := row.pop("calendar", None)) is None:
            file.complain(row, "calendar", "is required")
        else:
            calendars.setdefault(name, row.standing_for(id=name, shifts=[]))["shifts"].append(row)
    for sheet in (HOLIDAYS, SPECIAL_DAYS):
        for row in rows.get(sheet, ()):
            name, day = row.pop("calendar", None), row.pop("date", None)
            if day is None:
                file.complain(row, "date", "is required")
            elif name is not None and name not in calendars:
                file.complain(row, "calendar", unknown("calendar", name, calendars))
            else:
                for calendar in calendars.values() if name is None else [calendars[name]]:
                    _add_day(calendar.setdefault(sheet.key, []), sheet, day, row)
    return list(calendars.values())


def calendar_rows(sheet: Sheet, calendars: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for calendar in calendars:
        if sheet is SHIFTS:
            rows = calendar["shifts"]
        elif sheet is HOLIDAYS:
            rows = [{"date": day} for day in calendar.get("holidays", ())]
        else:
            rows = [
                day | shift for day in calendar.get("special_days", ()) for shift in day["shifts"]
            ]
        yield from (row | {"calendar": calendar["id"]} for row in rows)


def _add_day(days: list[Any], sheet: Sheet, day: str, row: Row) -> None:
    if sheet is HOLIDAYS:
        days.append(day)
    elif same_day := next((special for special in days if special["date"] == day), None):
        same_day["shifts"].append(row)
    else:
        days.append(row.standing_for(date=day, shifts=[row]))
