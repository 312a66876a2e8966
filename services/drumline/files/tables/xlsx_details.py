"""What an xlsx cell shows and calamine does not tell: errors, leading zeros, midnight."""

import posixpath
import re
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from drumline.files.tables.grid import Cell, Unreadable, column_index
from drumline.shop.errors import InputError

_MOST_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_STYLE = re.compile(rb'\bs="(\d+)"')
_TYPE = re.compile(rb'\bt="(\w+)"')
_BUILT_IN_FORMATS = {"22": "m/d/yy h:mm"}
_NO_RESULT = "the formula has no stored result; open the workbook in a spreadsheet and save it"


class XlsxDetails:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        links = self._part("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._paths = {
            sheet.get("name"): posixpath.join("/xl", targets[link])[1:]
            for sheet in self._part("xl/workbook.xml").iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        formats = self._number_formats() if "xl/styles.xml" in archive.namelist() else {}
        self._padding = {at: len(form) for at, form in formats.items() if re.fullmatch("00+", form)}
        self._timed = [at for at, form in formats.items() if "h:m" in form.lower()]

    def amendments(self, sheet: str) -> dict[tuple[int, int], Cell]:
        """The cells that calamine would give as empty or without their zeros, by row and column."""
        xml = self._archive.read(self._paths[sheet])
        _refuse_sprawl(sheet, xml)
        if not (self._padding or b't="e"' in xml or _FORMULA.search(xml)):
            return {}
        amended = {}
        for tag in _FILLED_CELL.finditer(xml):
            end = _CELL_END.search(xml, tag.end())
            if cell := self._amended(tag[0], xml[tag.end() : end.start() if end else None]):
                amended[int(tag[2]) - 1, column_index(tag[1].decode())] = cell
        return amended

    def midnights(self, sheet: str) -> list[tuple[int, int]]:
        """The cells that show 00:00, which calamine gives as days with no time."""
        if not self._timed:
            return []
        styles = "|".join(self._timed).encode()
        whole = rb'r="([A-Z]+)(\d+)" s="(?:%b)"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>\d+</v>' % styles
        found = re.findall(whole, self._archive.read(self._paths[sheet]))
        return [(int(row) - 1, column_index(letters.decode())) for letters, row in found]

    def _amended(self, tag: bytes, content: bytes) -> Cell | None:
        kind, value = _first(_TYPE, tag) or "n", _first(_VALUE, content)
        if kind == "e":
            return Unreadable(f"the cell shows the error {value}")
        if kind == "n" and not value and _FORMULA.search(content):
            return Unreadable(_NO_RESULT)
        if kind == "n" and value.isdigit() and (width := self._padding.get(_first(_STYLE, tag))):
            return value.zfill(width)
        return None

    def _number_formats(self) -> dict[str, str]:
        """By the number of the style."""
        styles = self._part("xl/styles.xml")
        codes = _BUILT_IN_FORMATS | {
            form.get("numFmtId", ""): form.get("formatCode", "")
            for form in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = [style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {str(at): codes[form] for at, form in enumerate(used) if form in codes}

    def _part(self, name: str) -> Element:
        return fromstring(self._archive.read(name))


def _first(pattern: re.Pattern[bytes], text: bytes) -> str:
    found = pattern.search(text)
    return found[1].decode(errors="replace") if found else ""


def _refuse_sprawl(sheet: str, xml: bytes) -> None:
    """Calamine allocates the whole rectangle, so one stray cell far out would exhaust memory."""
    places = _FILLED_CELL.findall(xml)
    letters = max(
        {column for column, _ in places}, key=lambda c: (len(c), c), default=b"A"
    ).decode()
    last_row = max((int(row) for _, row in places), default=0)
    if last_row * (column_index(letters) + 1) > _MOST_CELLS:
        extent = f"reaches to column {letters} and row {last_row}"
        raise InputError(f"sheet {sheet!r} {extent}; delete the stray cells outside the table")
