"""A cell as the value that the problem format takes. Ticks and rounding are left to the model."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from drumline.files.conventions import Conventions
from drumline.files.tables.dates import DateReader, clock_time, iso
from drumline.files.tables.grid import Cell, Unreadable
from drumline.files.tables.headings import UNITS, Heading, folded
from drumline.files.tables.numbers import AmbiguousError, NumberReader, is_number
from drumline.files.tables.table import Table
from drumline.shop.fields import shown

_NOTHING = ("-", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan", "nat", "\\n")
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}
_PLAIN = re.compile("[0-9][ -~]*")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non"), False),
}
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([-+=@].*|\d+)""")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_STOPWATCH = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_WITH_UNIT = re.compile(r"(\d[\d.,]*)\s*([a-z]+)\s*", re.ASCII | re.IGNORECASE)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# What ERP systems write where there is no date.
_NO_DATE = re.compile(r"00\D00\D0000|0000-00-00|0001-01-01|9999-12-31|(31\D12|12\D31)\D9999")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_MIDNIGHT = re.compile(r" (0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_SEPARATOR = re.compile(r"[;\n]|,(?=\s|\D)")


class CellReader:
    """Reads the cells of one file, whose dates and numbers are taken to be written alike."""

    def __init__(self, tables: Sequence[Table], given: Conventions, origin: date | None) -> None:
        def cells(*kinds: str) -> list[Cell]:
            return [cell for table in tables for cell in table.cells(*kinds)]

        delimiter = next((table.grid.delimiter for table in tables), None)
        self._given, self._has_origin = given, origin is not None
        self._numbers = NumberReader(
            cells("whole", "amount", "length", "lengths"), delimiter, given
        )
        self._dates = DateReader(cells("instant", "date"), given, origin or date.today())

    def for_column(self, table: Table, heading: Heading) -> Callable[[Cell], Any]:
        """The function gives None for a cell that says nothing, and raises `ValueError`."""
        assert heading.column is not None
        key, kind, choices = heading.column.key, heading.column.kind, heading.column.choices
        readers: dict[str, Callable[[Cell], Any]] = {
            "text": partial(_choice, choices) if choices else as_written,
            "names": _names,
            "whole": partial(self._numbers.read, whole=True),
            "amount": self._numbers.read,
            "flag": _flag,
            "length": partial(self._length, heading.unit),
            "lengths": partial(self._lengths, heading.unit),
            "date": self._date,
            "time": _time_of_day,
        }
        if kind == "instant":
            cells = table.cells_under(heading)
            instant = readers[kind] = partial(self._instant, self._numbers_mean(cells))
            if key == "due" and not any(map(_has_time_of_day, cells)):
                # Databases export a day as its midnight, and a due date means the day's end.
                readers[kind] = lambda cell: _without_midnight(instant(cell))

        def read(cell: Cell) -> Any:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell in _ERRORS:
                raise ValueError(f"the cell shows the error {cell}")
            if (
                isinstance(cell, str)
                and kind not in ("text", "names")
                and not _PLAIN.fullmatch(cell)
            ):
                cell = as_written(cell, keep_lines=True)
                cell = cell if kind == "lengths" else cell.translate(_FULL_WIDTH)
                # An unknown quantity must not pass for the default of one.
                if cell.lower() in _NOTHING and key != "quantity":
                    return None
            return readers[kind](cell)

        return read

    def _numbers_mean(self, cells: Sequence[Cell]) -> str:
        """Ticks, unless every number in the column could be a date that has lost its format."""
        if self._given.dates in ("serial", "ticks"):
            return self._given.dates
        distinct = set(cells)
        unlike_dates = (
            c for c in distinct if (":" not in c if isinstance(c, str) else not isinstance(c, date))
        )
        found = [number for number in map(self._number_in, unlike_dates) if number is not None]
        if not self._has_origin or not found:
            return "ticks"
        if all(map(self._dates.compact, found)):
            return "compact"
        if not all(map(self._dates.serial, found)):
            return "ticks"
        beside_dates = any(isinstance(c, date) or self._is_date(c) for c in distinct)
        return "serial" if beside_dates or any(n != int(n) for n in found) else "either"

    def _is_date(self, cell: Cell) -> bool:
        try:
            return isinstance(cell, str) and self._dates.text(cell) is not None
        except ValueError:
            return True

    def _number_in(self, cell: Cell) -> int | float | None:
        try:
            return self._numbers.read(cell, whole=True)
        except ValueError:
            return None

    def _instant(self, numbers_mean: str, cell: Cell) -> int | float | str | None:
        if cell.year == date.max.year if isinstance(cell, date) else _NO_DATE.match(str(cell)):
            return None
        if isinstance(cell, date):
            return iso(cell)
        if isinstance(cell, time | timedelta):
            raise ValueError(f"{cell} is a time of day with no date")
        if isinstance(cell, str) and (text := self._dates.text(cell)):
            return text
        if isinstance(cell, str) and not is_number(cell):
            return cell
        number = self._numbers.read(cell, whole=True)
        if numbers_mean == "ticks":
            return number
        day = (self._dates.compact if numbers_mean == "compact" else self._dates.serial)(number)
        if day is None:
            raise ValueError(f"there is no such date as {number}")
        if numbers_mean == "either":
            raise AmbiguousError(
                f"{number} is a spreadsheet's number for {day} with --dates serial, "
                "and a tick with --dates ticks; say which"
            )
        return iso(day)

    def _date(self, cell: Cell) -> str:
        number = self._number_in(cell)
        is_compact = number is not None and self._dates.compact(number)
        text = str(self._instant("compact" if is_compact else "serial", cell) or cell)
        if not _DAY.fullmatch(day := text.removesuffix("T00:00:00")):
            raise ValueError(f"expected a date such as 2026-12-25, got {shown(text)}")
        return day

    def _length(self, unit: str, cell: Cell) -> int | float | str:
        if isinstance(cell, time):
            cell = datetime.combine(date.min, cell) - datetime.min
        if isinstance(cell, timedelta):
            return f"{round(cell.total_seconds())}s"
        if isinstance(cell, str) and (watch := _STOPWATCH.fullmatch(cell)):
            return f"{int(watch[1])}h{int(watch[2])}m{int(watch[3] or 0)}s"
        if isinstance(cell, str) and not is_number(cell):
            parts = [(n, UNITS.get(word.lower())) for n, word in _WITH_UNIT.findall(cell)]
            if len(cell) > 60 or _WITH_UNIT.sub("", cell) or not all(u for _, u in parts):
                return cell
            return _seconds(sum(self._numbers.read(n) * _SECONDS[u or ""] for n, u in parts))
        number = self._numbers.read(cell, whole=not unit)
        return _seconds(number * _SECONDS[unit]) if unit else number

    def _lengths(self, unit: str, cell: Cell) -> Any:
        """A length, or one for each machine, as in "saw-1: 20; saw-2: 30"."""
        if not isinstance(cell, str) or ":" not in cell or _STOPWATCH.fullmatch(cell):
            return self._length(unit, cell)
        lengths = {}
        for entry in _names(cell):
            machine, _, length = entry.rpartition(": " if ": " in entry else ":")
            if not machine or machine.strip() in lengths:
                raise ValueError(
                    f"expected each machine once, as in 'a: 5; b: 7', got {shown(cell)}"
                )
            lengths[machine.strip()] = self._length(unit, length.strip())
        return lengths


def as_written(cell: Cell, *, keep_lines: bool = False) -> str:
    """The text that a person sees in the cell."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        if abs(cell) >= 1e15:
            raise ValueError(f"the spreadsheet has rounded {cell:g}; format the column as text")
        return f"{cell:.15g}"
    if not isinstance(cell, str):
        return iso(cell) if isinstance(cell, date) else str(cell)
    if _ROUNDED_ID.fullmatch(cell) and not keep_lines:
        raise ValueError(f"the spreadsheet has rounded {cell}; format the column as text")
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        cell = kept[1] or kept[2] or ""
    if not cell.isprintable():
        cell = re.sub(r"\s*[\r\n]\s*", "\n" if keep_lines else " ", cell)
        cell = re.sub(r"[^\S\n]", " ", cell)
    return unicodedata.normalize("NFC", cell)


def _choice(choices: Sequence[str], cell: Cell) -> str:
    text = as_written(cell)
    return next((choice for choice in choices if folded(choice) == folded(text)), text)


def _names(cell: Cell) -> list[str]:
    """Parted by semicolons or lines, or where there are none, by commas."""
    text = as_written(cell, keep_lines=True)
    parts = re.split("[;\n]", text) if re.search("[;\n]", text) else _SEPARATOR.split(text)
    return [part.strip() for part in parts if part.strip()]


def _flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(as_written(cell).lower())) is None:
        raise ValueError(f"expected yes or no, got {shown(as_written(cell))}")
    return flag


def _time_of_day(cell: Cell) -> str:
    if isinstance(cell, float) and 0 <= cell <= 1:
        cell = timedelta(days=cell)
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, date) and cell.year <= 1900:
        return "24:00"  # A spreadsheet keeps that as its first day.
    return clock_time(text := as_written(cell)) or text


def _has_time_of_day(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.time() != time()
    return isinstance(cell, str) and ":" in cell and not _MIDNIGHT.search(cell)


def _without_midnight(moment: object) -> object:
    return moment.removesuffix("T00:00:00") if isinstance(moment, str) else moment


def _seconds(amount: float) -> str:
    return f"{amount:.3f}".rstrip("0").rstrip(".") + "s"
