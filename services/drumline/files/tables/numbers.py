"""Numbers with a decimal point or comma, and with or without grouped thousands."""

import re
from collections.abc import Iterable

from drumline.files.conventions import Conventions
from drumline.files.tables.grid import Cell
from drumline.shop.fields import shown

_GROUPING = " '\u2019\xa0\u202f\u2009"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)"
        rf"(?:\d*|[1-9]\d{{0,2}}(?:,\d\d)*(?:[{other}{_GROUPING}]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,2}})?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}
_MARKS = {"point": ".", "comma": ","}


class NumberReader:
    """Only a number such as 1,250 can be read two ways. The file's others often settle it."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, given: Conventions) -> None:
        self._given = _MARKS.get(given.decimal or "")
        self._delimiter = delimiter
        texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
        marks = {mark for found in map(_readings, texts) if len(found) == 1 for mark in found}
        self._shown = marks.pop() if len(marks) == 1 else None

    def read(self, cell: Cell, *, whole: bool = False) -> int | float:
        if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 60:
            return int(cell)
        if isinstance(cell, str):
            cell = self._settled(cell, whole)
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise ValueError(f"expected a number, got {shown(str(cell))}")
        # A formula's result carries binary dust, which a spreadsheet hides beyond 15 digits.
        number = float(f"{cell:.15g}")
        return int(number) if number.is_integer() else number

    def _settled(self, text: str, whole: bool) -> float:
        found = _readings(text)
        if not found:
            raise ValueError(f"expected a number, got {shown(text)}")
        if self._given and self._given not in found:
            raise ValueError(f"{shown(text)} does not agree with --decimal")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if mark := self._given or self._shown:
            return found[mark]
        # Programs part fields with semicolons just where the comma is taken for decimals.
        if self._delimiter == ",":
            return found["."]
        if self._delimiter == ";" and "," in text:
            return found[","]
        if whole and not min(found.values(), key=abs).is_integer():
            return max(found.values(), key=abs)
        raise AmbiguousError(
            f"{shown(text)} is {found['.']:g} with --decimal point, "
            f"and {found[',']:g} with --decimal comma; say which"
        )


class AmbiguousError(ValueError):
    """One option settles every cell like this one, so only the first is reported."""


def is_number(text: str) -> bool:
    return bool(_readings(text))


def _readings(text: str) -> dict[str, float]:
    """Its value under each decimal mark that makes it a number."""
    text = text.replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) < 60 and form.fullmatch(text) and (mark == "." or text.count(",") < 2)
    }
