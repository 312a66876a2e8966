"""A grid under its header, and the rows that remember where they came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from drumline.files.tables.grid import Cell, Grid
from drumline.files.tables.headings import Column, Header, Heading, folded

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    header: Header
    columns: Sequence[Column]

    @cached_property
    def body(self) -> list[tuple[int, list[Cell]]]:
        """Each row with its number, less empty rows, repeats of the header and a closing total."""
        titles = _tidied(self.grid.rows[self.header.row])
        rows = enumerate(self.grid.rows[self.header.row + 1 :], self.header.row + 2)
        body = [
            (number, cells) for number, row in rows if (cells := _tidied(row)) not in ([], titles)
        ]
        return body[:-1] if body and self._is_total(body[-1][1]) else body

    def cells(self, *kinds: str) -> Iterator[Cell]:
        for heading in self.header.known.values():
            if heading.column and heading.column.kind in kinds:
                yield from self.cells_under(heading)

    def cells_under(self, heading: Heading) -> list[Cell]:
        at = heading.index
        return [cells[at] for _, cells in self.body if at < len(cells) and cells[at] != ""]

    def _is_total(self, cells: Sequence[Cell]) -> bool:
        words = [folded(c) for c in cells if isinstance(c, str) and any(map(str.isalpha, c))]
        product = self.header.known.get("product")
        if not product or len(words) != 1 or words[0] not in _TOTALS:
            return False
        return product.index >= len(cells) or folded(str(cells[product.index])) in ("", words[0])


class FromRow:
    """Mixed into the mapping or list that a row becomes, so that a fault can be traced back."""

    table: Table
    number: int


class Row(dict[str, Any], FromRow):
    def standing_for(self, **values: Any) -> "Row":
        """Other data, whose faults are this row's."""
        other = Row(values)
        other.table, other.number = self.table, self.number
        return other


class Pair(list[Any], FromRow):
    pass


def _tidied(row: Sequence[Cell]) -> list[Cell]:
    cells = [cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in row]
    while cells and cells[-1] == "":
        cells.pop()
    return cells
