"""Finds a table's header row, and what each heading stands for."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import Literal

from drumline.files.tables.grid import Cell, Grid, column_letters
from drumline.shop.errors import InputError, unknown
from drumline.shop.fields import shown

HEADER_ROWS = 50
"""The header is among this many first rows."""

Kind = Literal[
    "text", "names", "whole", "amount", "flag", "instant", "length", "lengths", "date", "time"
]

_REMARK = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*$", re.DOTALL)
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), "m"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("d", "day", "days"), "d"),
    "ticks": "",
}


@dataclass(frozen=True)
class Column:
    key: str
    kind: Kind
    help: str = ""
    synonyms: str = ""
    """Other headings, with commas between them."""
    required: bool = False
    choices: tuple[str, ...] = ()
    chosen: frozenset[str] | None = None
    """Its names, where the user has had a say in them."""

    @cached_property
    def names(self) -> frozenset[str]:
        if self.chosen is not None:
            return self.chosen
        return frozenset(map(folded, [self.key, *self.synonyms.split(",")])) - {""}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    column: Column | None = None
    unit: str = ""
    """What a bare number means under a heading such as "Duration (min)"."""

    def __str__(self) -> str:
        return f"column {column_letters(self.index)}" + (f" ({self.text})" if self.text else "")


@dataclass
class Header:
    row: int
    """Its index in the grid."""
    known: dict[str, Heading] = field(default_factory=dict)
    others: list[Heading] = field(default_factory=list)
    rivals: list[Heading] = field(default_factory=list)
    """Headings with as good a claim to a key as the one in `known`."""


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", text.replace("#", "no")).casefold()
    return "".join(filter(str.isalnum, letters))


def as_chosen(columns: Sequence[Column], choices: Mapping[str, str]) -> list[Column]:
    """The columns once the user has given some headings a key, or none."""
    keys = {folded(heading): key for heading, key in choices.items()}
    for key in set(keys.values()) - {"", *(column.key for column in columns)}:
        raise InputError(f"--column: {unknown('key', key, (column.key for column in columns))}")
    return [
        replace(c, chosen=frozenset(n for n in keys if keys[n] == c.key) or c.names - set(keys))
        for c in columns
    ]


def keys_named(row: Sequence[Cell], columns: Sequence[Column]) -> set[str]:
    return {heading.column.key for heading in _headings(row, columns) if heading.column}


def find_header(grid: Grid, columns: Sequence[Column]) -> Header | None:
    """The first row that names the most columns; a title above it names fewer."""
    filled = (at for at, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    first_rows = [at for at, _ in zip(filled, range(HEADER_ROWS), strict=False)]
    counts = {at: len(keys_named(grid.rows[at], columns)) for at in first_rows}
    if not any(counts.values()):
        return None
    header = Header(max(counts, key=counts.__getitem__))
    for heading in sorted(_headings(grid.rows[header.row], columns), key=_claim):
        holder = heading.column and header.known.setdefault(heading.column.key, heading)
        if holder and holder is not heading and _claim(holder) == _claim(heading):
            header.rivals.append(heading)
        elif holder is not heading:
            header.others.append(heading)
    header.others.sort(key=lambda heading: heading.index)
    return header


def misspelling(heading: Heading, header: Header, columns: Sequence[Column]) -> str | None:
    """Says so if a heading is nearly that of a column which the table lacks."""
    lacking = {name: c.key for c in columns if c.key not in header.known for name in c.names}
    text = folded(heading.text)
    alike = [name for name in lacking if abs(len(name) - len(text)) < 2 and name[0] == text[:1]]
    near = get_close_matches(text, alike, n=1, cutoff=0.85)
    return f"did you mean {shown(lacking[near[0]])}?" if near else None


def _claim(heading: Heading) -> int:
    """A column's own name comes before its synonyms."""
    return 0 if heading.column and folded(heading.text) == folded(heading.column.key) else 1


def _headings(row: Sequence[Cell], columns: Sequence[Column]) -> Iterator[Heading]:
    for index, cell in enumerate(row):
        if text := " ".join(str(cell).split()):
            yield _heading(index, text, columns)


def _heading(index: int, text: str, columns: Sequence[Column]) -> Heading:
    name = folded(text.lstrip("# ") or text)
    if column := next((c for c in columns if name in c.names), None):
        return Heading(index, text, column)
    if len(text) < 200 and (remark := _REMARK.match(text)):
        column = next((c for c in columns if folded(remark[1]) in c.names), None)
        if column and column.kind in ("length", "lengths"):
            unit = UNITS.get(folded(remark[2]))
            return Heading(index, text) if unit is None else Heading(index, text, column, unit)
        # "Qty (pcs)" is the quantity, but "Weight (kg)" is not the price of lateness.
        if column and column.kind != "amount":
            return Heading(index, text, column)
    return Heading(index, text)
