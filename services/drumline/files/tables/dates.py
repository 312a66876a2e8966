"""Dates as people and spreadsheets write them, turned into ISO 8601."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache

from drumline.files.conventions import Conventions
from drumline.files.tables.grid import Cell
from drumline.files.tables.headings import folded
from drumline.files.tables.numbers import AmbiguousError
from drumline.shop.fields import shown

_SERIAL_ZERO = datetime(1899, 12, 30)
_YEARS_BACK, _YEARS_AHEAD = 2, 10
_MONTH_NAMES = (
    "january januar janvier enero gennaio",
    "february februar fevrier febrero febbraio",
    "march marz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T")
_TIME = re.compile(
    r"(?:^|[\sT,]+(?:at\s+)?)(?=\d{1,2}(?::|\s*[ap]))(\d{1,2})(?::(\d\d))?(?::(\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:([ap])\.?\s?m\.?)?\s*(Z|UTC|GMT)?\s*([-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_EAST_ASIAN = re.compile(r"^(\d{4})[年년] ?(\d+)[月월] ?(\d+)[日일]")
_FIGURES = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_WORDS = re.compile(r"(\d{1,4})(?:st|nd|rd|th)?|([^\W\d]+)")


class DateReader:
    """Only a date such as 03/04/2026 can be read two ways. The file's others often settle it."""

    def __init__(self, cells: Iterable[Cell], given: Conventions, near: date) -> None:
        self._near, self._given = near, given.dates
        # Many cells share a day or a time, so each of those is worked out once.
        self._split, self._day = cache(_split), cache(self._day_of)
        texts = {cell for cell in cells if isinstance(cell, str) and not _ISO_START.match(cell)}
        days = {self._split(text)[0] for text in texts}
        possible = [set(found) for day in days if (found := self._readings(day))]
        self._orders = {"dmy", "mdy", "ymd"}.intersection(*possible)

    def text(self, cell: str) -> str | None:
        """ISO text, or None if the cell does not look like a date at all."""
        if _ISO_START.match(cell):
            with suppress(ValueError):
                kind = date if len(cell) == len("2026-01-05") else datetime
                return iso(kind.fromisoformat(cell))
        day_text, time_text = self._split(cell)
        try:
            if (day := self._day(day_text)) is None:
                return None
            if not time_text:
                return day.isoformat()
            days_later, clock = _time(time_text)
            return f"{day + timedelta(days_later) if days_later else day}T{clock}"
        except (_NoSuchDateError, OverflowError):
            raise ValueError(f"there is no such date as {shown(cell)}") from None

    def serial(self, number: float) -> date | None:
        """The day that a spreadsheet stores as this number, if it is near enough to be meant."""
        with suppress(OverflowError):
            moment = _SERIAL_ZERO + timedelta(seconds=round(number * 86400))
            if self._is_near(moment) or self._given == "serial":
                return moment.date() if moment.time() == time() else moment
        return None

    def compact(self, number: float) -> date | None:
        """The day that is written as 20260105, if it is near enough to be meant."""
        day = _date(*divmod(int(number) // 100, 100), int(number) % 100)
        return day if day and number == int(number) and self._is_near(day) else None

    def _day_of(self, text: str) -> date | None:
        if not (figures := _FIGURES.fullmatch(text)):
            return _spelled_out(text)
        if len(figures[1]) == 4:
            found = {"ymd": day} if (day := _date(*map(int, figures.group(1, 3, 4)))) else {}
        else:
            found = self._readings(text)
        if not found:
            raise _NoSuchDateError
        if self._given in ("dmy", "mdy", "ymd") and len(figures[1]) < 4:
            if self._given not in found:
                raise ValueError(f"{shown(text)} does not agree with --dates {self._given}")
            return found[self._given]
        if len(set(found.values())) > 1 and self._orders:
            found = {order: day for order, day in found.items() if order in self._orders}
            # Nobody puts the month first with dots, and few put a short year first.
            for usual in (["dmy"] if figures[2] == "." else [], ["dmy", "mdy"]):
                found = {order: found[order] for order in usual if order in found} or found
        if len(set(found.values())) > 1:
            ways = (f"{day.day} {day:%B %Y} with --dates {order}" for order, day in found.items())
            raise AmbiguousError(f"{shown(text)} is {', and '.join(ways)}; say which")
        return next(iter(found.values()))

    def _readings(self, text: str) -> dict[str, date]:
        """The day under each order of day, month and year that makes it one."""
        figures = _FIGURES.fullmatch(text)
        if not figures or len(figures[1]) > 2:
            return {}
        first, second, last = map(int, figures.group(1, 3, 4))
        year = last if len(figures[4]) > 2 else 2000 + last
        days = {"dmy": _date(year, second, first), "mdy": _date(year, first, second)}
        if len(figures[4]) < 3:
            days["ymd"] = _date(2000 + first, second, last)
        found = {order: day for order, day in days.items() if day}
        near = {o: day for o, day in found.items() if self._is_near(day) or o == self._given}
        return near if any(map(self._is_near, found.values())) else found

    def _is_near(self, day: date) -> bool:
        return -_YEARS_BACK <= day.year - self._near.year <= _YEARS_AHEAD


class _NoSuchDateError(Exception):
    pass


def iso(moment: date) -> str:
    if isinstance(moment, datetime) and moment.microsecond and moment.year < 9999:
        # A spreadsheet's 08:00 may be stored as 07:59:59.999.
        moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
    return moment.isoformat()


def clock_time(text: str) -> str | None:
    """A time of day such as 6:00 or 2 pm, as HH:MM."""
    if not (clock := _TIME.match(text)) or clock[5] or clock[6]:
        return None
    return f"{_hour(clock):02}:{clock[2] or '00'}"


def _split(cell: str) -> tuple[str, str]:
    """The day's text, and that of the time after it."""
    if len(cell) > 60:
        return "", ""
    day, _, rest = cell.partition(" ")
    if _FIGURES.fullmatch(day) and (not rest or _TIME.match(rest)):
        return day, rest
    text = _EAST_ASIAN.sub(r"\1/\2/\3", _WEEKDAY.sub("", cell))
    clock = _TIME.search(text)
    return (text[: clock.start()], clock[0]) if clock else (text, "")


def _hour(clock: re.Match[str]) -> int:
    hour = int(clock[1])
    return hour % 12 + 12 * (clock[4].lower() == "p") if clock[4] and hour <= 12 else hour


@lru_cache(maxsize=4096)
def _time(text: str) -> tuple[int, str]:
    """The days to add, which is one for 24:00, and the time in ISO 8601."""
    clock = _TIME.match(text)
    assert clock is not None
    hour, rest = _hour(clock), f"{clock[2] or '00'}:{clock[3] or '00'}"
    days_later, hour = (1, 0) if (hour, rest) == (24, "00:00") else (0, hour)
    offset = clock[6] or ("Z" if clock[5] else "")
    try:
        return days_later, time.fromisoformat(f"{hour:02}:{rest}{offset}").isoformat()
    except ValueError:
        raise _NoSuchDateError from None


def _spelled_out(text: str) -> date | None:
    """5 Jan 2026, 05-Jan-26, January 5th, 2026 or 2026-Jan-05."""
    parts = _WORDS.findall(text)
    figures = [figure for figure, _ in parts if figure]
    words = [folded(word) for _, word in parts if word and word not in ("de", "of")]
    if len(figures) != 2 or len(words) != 1 or len(words[0]) < 3:
        return None
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(words[0]) for name in names.split())
    ]
    if len(months) != 1:
        return None
    day, year = map(int, figures[::-1] if len(figures[0]) == 4 else figures)
    if found := _date(year if year > 99 else 2000 + year, months[0], day):
        return found
    raise _NoSuchDateError


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None
