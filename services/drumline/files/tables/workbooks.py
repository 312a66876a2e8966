"""A workbook's sheets as grids."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from drumline.files.tables.grid import Grid
from drumline.files.tables.xlsx_details import XlsxDetails
from drumline.shop.errors import InputError

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED_BYTES = 2**30


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND_FILE))


class Workbook:
    def __init__(self, raw: bytes) -> None:
        with _damage_as_input_error():
            self._details = None
            if raw.startswith(_ZIP):
                archive = zipfile.ZipFile(io.BytesIO(raw))
                if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                    raise InputError("the workbook unpacks to more than 1 GiB")
                if "xl/workbook.xml" in archive.namelist():
                    self._details = XlsxDetails(archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = self._book.sheets_metadata
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {s.name for s in sheets if s.visible != SheetVisibleEnum.Visible}

    def grid(self, sheet: str) -> Grid:
        with _damage_as_input_error():
            amended = self._details.amendments(sheet) if self._details else {}
            rows: list[list[Any]] = self._book.get_sheet_by_name(sheet).to_python(False)
            for row, column in self._details.midnights(sheet) if self._details else ():
                if type(day := rows[row][column]) is date:
                    rows[row][column] = datetime.combine(day, time())
        for (row, column), cell in amended.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        return Grid(rows, sheet)


@contextmanager
def _damage_as_input_error() -> Iterator[None]:
    damage = (CalamineError, zipfile.BadZipFile, zlib.error, LookupError, SyntaxError, ValueError)
    try:
        yield
    except InputError:
        raise
    except PasswordError:
        raise InputError("the workbook has a password; save a copy without one") from None
    except (*damage, EOFError, OSError, OverflowError, RuntimeError):
        raise InputError("is damaged, or not a workbook; save it again as xlsx") from None
