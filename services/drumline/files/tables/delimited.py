"""CSV and its kin as a grid."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from drumline.files.tables.grid import Grid
from drumline.files.tables.headings import HEADER_ROWS, Column, keys_named
from drumline.shop.errors import InputError

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;]*(?:\r\n|\r|\n)', re.IGNORECASE)


def delimited_grid(text: str, columns: Sequence[Column]) -> Grid:
    """The delimiter is the one that reveals most of the columns' headings."""
    if not text.strip():
        raise InputError("the file is empty")
    if "\x00" in text:
        raise InputError("is not text, nor a workbook; save it as CSV or xlsx")
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() :], hint[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _promise(text[:100_000], mark, columns))
    rows: list[list[str]] = []
    try:
        for row in _rows(text, delimiter):
            rows.append(row)
    except (csv.Error, ValueError):
        cause = 'a quote (") is opened and not closed, or a cell is too long'
        raise InputError(f"row {len(rows) + 1}: {cause}") from None
    return Grid(rows, delimiter=delimiter)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    for row in reader:
        if reader.line_num > done + 1:
            # A stray quote would swallow the rows after it, so a cell that spans lines must be
            # quoted by the book.
            spanned = lines[done : reader.line_num]
            list(csv.reader(spanned, delimiter=delimiter, skipinitialspace=True, strict=True))
        done = reader.line_num
        yield row


def _promise(head: str, delimiter: str, columns: Sequence[Column]) -> tuple[int, int]:
    best = (0, 0)
    with suppress(csv.Error):
        for row, _ in zip(_rows(head, delimiter), range(HEADER_ROWS), strict=False):
            best = max(best, (len(keys_named(row, columns)), len(row)))
    return best
