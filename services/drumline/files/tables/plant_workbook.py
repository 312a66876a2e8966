"""A whole problem from a workbook, with a sheet for each kind of thing."""

from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from functools import partial

from drumline.files.conventions import Conventions
from drumline.files.documents import AllFaultsError
from drumline.files.order_checks import checked_orders
from drumline.files.tables.assembly import assembled, sheet_for, table_of
from drumline.files.tables.cells import CellReader
from drumline.files.tables.sheet import Sheet
from drumline.files.tables.sheets import GUIDE, ORDERS, PLANT, SHEETS
from drumline.files.tables.table import Table
from drumline.files.tables.table_file import TableFile
from drumline.files.tables.workbooks import Workbook
from drumline.files.text import notes
from drumline.shop.errors import InputError
from drumline.shop.plant import Plant
from drumline.shop.problem import Problem, parse_problem


def problem_in_workbook(raw: bytes, name: str, plant_name: str, given: Conventions) -> Problem:
    file, tables = TableFile(name, heeds_columns=False), _tables(Workbook(raw), name)
    for sheet, table in tables.items():
        file.check_header(table, strict=sheet is not ORDERS)
    if file.has_faults:
        raise AllFaultsError(file.located(None, []))
    reader = CellReader(list(tables.values()), given, _origin(tables, given))
    document = assembled(file, tables, reader)
    document.setdefault("name", plant_name)
    locate = partial(file.located, document)
    try:
        problem = parse_problem(document)
    except InputError as error:
        faults = locate(error.faults)
        # The model stops at malformed orders. If the plant is sound, the others can be judged too.
        if all(fault.path[:1] == ("orders",) for fault in error.faults):
            plant = parse_problem({k: v for k, v in document.items() if k in Plant.model_fields})
            checked_orders(document["orders"], plant, locate)
        raise AllFaultsError(faults) from None
    if file.has_faults:
        raise AllFaultsError(locate([]))
    return problem


def _tables(book: Workbook, name: str) -> dict[Sheet, Table]:
    titles: dict[Sheet, str] = {}
    for title in book.sheets:
        if (sheet := sheet_for(title)) and titles.setdefault(sheet, title) != title:
            raise InputError(f"the sheets {titles[sheet]!r} and {title!r} are both {sheet.name}")
    if not any(sheet.key == "stages" for sheet in titles):
        advice = (
            "`drumline init plant.xlsx` writes a plant, and a list of orders goes after --orders"
        )
        raise InputError(f"has no sheet named Stages; {advice}")
    lacking = {sheet.name.lower(): sheet.name for sheet in SHEETS if sheet not in titles}
    others = [t for t in book.sheets if t not in (*titles.values(), *book.hidden, GUIDE)]
    for title in others:
        if near := get_close_matches(title.lower(), lacking, n=1, cutoff=0.85):
            raise InputError(f"unknown sheet {title!r}; did you mean {lacking[near[0]]!r}?")
    if others:
        notes.warning("%s: ignored the sheets %s", name, ", ".join(map(repr, others)))
    tables = {sheet: table_of(book.grid(title), sheet) for sheet, title in titles.items()}
    return {sheet: table for sheet, table in tables.items() if table}


def _origin(tables: dict[Sheet, Table], given: Conventions) -> date | None:
    """Roughly, and ahead of the rest, whose dates it helps to tell from ticks."""
    table = tables.get(PLANT)
    if not table or not (heading := table.header.known.get("origin")):
        return None
    for cell in table.cells_under(heading):
        with suppress(ValueError):
            read = CellReader([table], given, None).for_column(table, heading)
            return date.fromisoformat(str(read(cell))[:10])
        return date.today()
    return None
