"""The tables of one file as rows of plain data, and every fault by its row and column."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from drumline.files.tables.cells import CellReader
from drumline.files.tables.grid import Cell
from drumline.files.tables.headings import Heading, folded, misspelling
from drumline.files.tables.numbers import AmbiguousError
from drumline.files.tables.table import FromRow, Row, Table
from drumline.files.text import notes
from drumline.shop.errors import Fault, KeyPath, unknown
from drumline.shop.fields import shown

_FOR_PEOPLE = (
    "note",
    "notes",
    "comment",
    "comments",
    "description",
    "remark",
    "remarks",
    "meaning",
)
_EARLIER_ITEM = re.compile(r"\b([a-z_]+)\[(\d+)\]")


@dataclass(frozen=True)
class _Trouble:
    table: Table
    row: int
    column: str
    cause: str


class TableFile:
    def __init__(self, name: str, *, heeds_columns: bool) -> None:
        """`heeds_columns` says whether --column applies to the file, and so is worth advising."""
        self._name, self._heeds_columns = name, heeds_columns
        self._troubles: list[_Trouble] = []
        self._asked: set[str] = set()
        self._unread: set[tuple[Table, int, str]] = set()

    @property
    def has_faults(self) -> bool:
        return bool(self._troubles)

    def check_header(self, table: Table, *, strict: bool) -> None:
        """Unless `strict`, other columns are passed over, as an export from an ERP has many."""
        header, ignored, advises = table.header, [], self._heeds_columns and not strict
        for heading in header.rivals:
            assert heading.column is not None
            first, key = header.known[heading.column.key], heading.column.key
            advice = f'; choose with --column "{heading.text}={key}"' if advises else ""
            self._add(table, header.row + 1, heading, f"is {shown(key)}, as {first} is{advice}")
        for heading in header.others:
            if folded(heading.text) in _FOR_PEOPLE:
                continue
            if strict:
                cause = unknown("column", heading.text, (c.key for c in table.columns))
                self._add(table, header.row + 1, heading, cause)
            elif hint := misspelling(heading, header, table.columns):
                advice = f'pass --column "{heading.text}="' if advises else "rename it"
                cause = f"unknown column; {hint} If not, {advice}"
                self._add(table, header.row + 1, heading, cause)
            else:
                ignored.append(shown(heading.text))
        for column in table.columns:
            if column.required and column.key not in header.known:
                advice = f'; name it with --column "HEADING={column.key}"' if advises else ""
                self._add(table, header.row + 1, "", f"no column is {shown(column.key)}{advice}")
        if ignored:
            advice = '; to use one, pass --column "HEADING=KEY"' if advises else ""
            notes.warning("%s: ignored the columns %s%s", self._name, ", ".join(ignored), advice)

    def rows(self, table: Table, reader: CellReader) -> list[Row]:
        """A cell that cannot be read is left out of its row, and kept as a fault."""
        rows = [Row() for _ in table.body]
        for row, (number, _) in zip(rows, table.body, strict=True):
            row.table, row.number = table, number
        for key, heading in table.header.known.items():
            read, at = reader.for_column(table, heading), heading.index
            values: dict[tuple[type, Cell], Any] = {}
            for row, (number, cells) in zip(rows, table.body, strict=True):
                if at >= len(cells) or (cell := cells[at]) == "":
                    continue
                try:
                    if (value := values.get((type(cell), cell))) is None:
                        value = values[type(cell), cell] = read(cell)
                except ValueError as error:
                    self._unreadable(table, number, heading, error)
                else:
                    if value is not None:
                        row[key] = value
        if table.grid.delimiter:
            self._check_widths(table)
        return rows

    def complain(self, row: Row, key: str, cause: str) -> None:
        column = _column(row.table, (key,) if key else ())
        if (row.table, row.number, column) not in self._unread:
            self._add(row.table, row.number, column, cause)

    def located(self, document: object, faults: Iterable[Fault]) -> list[Fault]:
        """The faults of reading, and these faults of the document that the rows went into."""
        troubles, unplaced = list(self._troubles), []
        for fault in faults:
            if trouble := self._traced(document, fault):
                if (trouble.table, trouble.row, trouble.column) not in self._unread:
                    troubles.append(trouble)
            else:
                unplaced.append(Fault(fault.path, fault.cause, source=self._name))
        return [*self._grouped(troubles), *unplaced]

    def _add(self, table: Table, row: int, column: Heading | str, cause: str) -> None:
        self._troubles.append(_Trouble(table, row, str(column), cause))

    def _unreadable(self, table: Table, row: int, heading: Heading, error: ValueError) -> None:
        self._unread.add((table, row, str(heading)))
        if isinstance(error, AmbiguousError):
            options = " ".join(re.findall(r"--\w+ \w+", str(error)))
            if options in self._asked:
                return
            self._asked.add(options)
        self._add(table, row, heading, str(error))

    def _check_widths(self, table: Table) -> None:
        width = len(table.grid.rows[table.header.row])
        cause = (
            f"has more cells than the header; quote a value that contains {table.grid.delimiter!r}"
        )
        for number, cells in table.body:
            if len(cells) > width:
                self._add(table, number, "", cause)

    def _traced(self, document: Any, fault: Fault) -> _Trouble | None:
        """The last row on the fault's path, and the column that the rest of the path names."""
        nodes = list(_along(document, fault.path))
        depth = max((at for at, node in enumerate(nodes) if isinstance(node, FromRow)), default=-1)
        if depth < 0:
            return None
        row = nodes[depth]

        def as_row(item: re.Match[str]) -> str:
            for node in reversed(nodes[:depth]):
                earlier = list(_along(node, (item[1], int(item[2]))))[2:]
                if earlier and isinstance(earlier[0], FromRow):
                    return f"row {earlier[0].number}"
            return item[0]

        keys, cause = fault.path[depth:], _EARLIER_ITEM.sub(as_row, fault.cause)
        if keys == ("steps",) and cause.startswith("is required"):
            keys, cause = ("product",), "must name a product that has steps"
        return _Trouble(row.table, row.number, _column(row.table, keys), cause)

    def _grouped(self, troubles: Sequence[_Trouble]) -> Iterator[Fault]:
        """One line for all the rows that have the same fault."""
        tables = list(dict.fromkeys(trouble.table for trouble in troubles))
        rows = defaultdict[tuple[Table, str, str], list[int]](list)
        for t in sorted(
            set(troubles), key=lambda t: (tables.index(t.table), t.row, t.column, t.cause)
        ):
            rows[t.table, t.column, t.cause].append(t.row)
        for (table, column, cause), numbers in rows.items():
            sheet = f"sheet {table.grid.sheet}" if table.grid.sheet else ""
            place = ", ".join(part for part in (sheet, _rows_text(numbers), column) if part)
            yield Fault((), cause, source=f"{self._name}: {place}")


def _along(node: Any, path: KeyPath) -> Iterator[Any]:
    yield node
    for key in path:
        try:
            node = node[key]
        except (LookupError, TypeError):
            return
        yield node


def _column(table: Table, keys: KeyPath) -> str:
    names = [key for key in keys if isinstance(key, str)]
    for name in ("_".join(names[:2]), *names[:1]):
        if name in table.header.known:
            return str(table.header.known[name])
    return f"column {shown(names[0])}" if names else ""


def _rows_text(numbers: Sequence[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    return f"row{'s' * (len(numbers) > 1)} {', '.join(spans)}"
