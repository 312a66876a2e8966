"""Cells in rows, before anything is known of their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds a spreadsheet's error, or a formula with no result."""

    cause: str


Cell = str | int | float | bool | date | time | timedelta | Unreadable


@dataclass(frozen=True)
class Grid:
    rows: Sequence[Sequence[Cell]]
    """The first is row 1 as a spreadsheet numbers them. An empty cell is ""."""
    sheet: str | None = None
    delimiter: str | None = None


def column_letters(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**power for power, c in enumerate(letters[::-1])) - 1
