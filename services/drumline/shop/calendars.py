"""Shift calendars as planners write them, and as the ticks in which work may be done."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Annotated

from pydantic import BeforeValidator, Field

from drumline.shop.clock import Clock
from drumline.shop.fields import Document, Text, as_text, shown
from drumline.shop.intervals import merged

ALWAYS = "always"
"""The built-in calendar that never closes."""

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?|(24):(00)", re.ASCII)


def _day_number(text: str) -> int:
    word = text.strip().lower()
    for number, name in enumerate(_DAYS):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(f"expected days such as mon-fri or [sat, sun], got {shown(text)}")


def _as_days(value: object) -> tuple[str, ...]:
    numbers: set[int] = set()
    for item in value if isinstance(value, list | tuple) else [value]:
        for span in as_text(item).split(","):
            first, _, last = span.replace("\N{EN DASH}", "-").partition("-")
            start, end = _day_number(first), _day_number(last or first)
            numbers |= {(start + step) % 7 for step in range((end - start) % 7 + 1)}
    if not numbers:
        raise ValueError("names no day")
    return tuple(_DAYS[number][:3] for number in sorted(numbers))


def _as_time_of_day(value: object) -> str:
    found = _TIME.fullmatch(value.strip()) if isinstance(value, str) else None
    if found is None:
        raise ValueError(f"expected a time of day such as 08:30, got {shown(value)}")
    return f"{int(found[1] or found[3]):02}:{found[2] or found[4]}"


def _as_date(value: object) -> date:
    try:
        return value if type(value) is date else date.fromisoformat(as_text(value).strip())
    except ValueError:
        raise ValueError(f"expected a date such as 2026-12-25, got {shown(value)}") from None


_TimeOfDay = Annotated[str, BeforeValidator(_as_time_of_day)]
_Date = Annotated[date, BeforeValidator(_as_date)]
_Days = Annotated[
    tuple[str, ...], BeforeValidator(_as_days, json_schema_input_type=str | list[str])
]


class DayShift(Document):
    """One that ends at or before its start ends on the next day."""

    start: _TimeOfDay
    end: _TimeOfDay


class Shift(DayShift):
    days: _Days = tuple(name[:3] for name in _DAYS)


class SpecialDay(Document):
    day: _Date = Field(alias="date")
    shifts: tuple[DayShift, ...]


class Calendar(Document):
    id: Text
    shifts: Annotated[tuple[Shift, ...], Field(min_length=1, max_length=200)]
    holidays: tuple[_Date, ...] = ()
    special_days: tuple[SpecialDay, ...] = ()


@lru_cache(maxsize=256)
def open_ticks(calendar: Calendar, clock: Clock, first: date, last: date) -> list[tuple[int, int]]:
    """The whole ticks that lie in the shifts that begin on the days from `first` to `last`."""
    weekly = [[s for s in calendar.shifts if name[:3] in s.days] for name in _DAYS]
    special = dict.fromkeys(calendar.holidays, tuple[DayShift, ...]())
    special |= {entry.day: entry.shifts for entry in calendar.special_days}
    minutes = []
    for number in range((last - first).days + 1):
        day = first + timedelta(days=number)
        for shift in special.get(day, weekly[day.weekday()]):
            start, end = _minute(shift.start), _minute(shift.end)
            minutes.append((1440 * number + start, 1440 * (number + (end <= start)) + end))
    # Shifts that follow each other are joined first, so that rounding opens no gap between them.
    midnight = datetime.combine(first, time())
    return merged(
        (
            clock.tick(midnight + timedelta(minutes=start), "up"),
            clock.tick(midnight + timedelta(minutes=end), "down"),
        )
        for start, end in merged(minutes)
    )


def _minute(time_of_day: str) -> int:
    return int(time_of_day[:2]) * 60 + int(time_of_day[3:])
