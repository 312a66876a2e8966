"""Orders from a table with a row for each."""

from collections.abc import Collection, Sequence
from functools import partial

from drumline.files.conventions import Conventions
from drumline.files.documents import AllFaultsError
from drumline.files.order_checks import OrderFile, checked_orders
from drumline.files.tables.assembly import assembled, sheet_for, table_of
from drumline.files.tables.cells import CellReader
from drumline.files.tables.delimited import delimited_grid
from drumline.files.tables.grid import Grid
from drumline.files.tables.headings import as_chosen, find_header, folded
from drumline.files.tables.sheet import Sheet
from drumline.files.tables.sheets import ORDERS, SHEETS
from drumline.files.tables.table import Table
from drumline.files.tables.table_file import TableFile
from drumline.files.tables.workbooks import Workbook
from drumline.files.text import notes
from drumline.shop.errors import InputError, unknown
from drumline.shop.orders import Order
from drumline.shop.plant import Plant

_NO_HEADER = (
    "has no header row; expected headings such as id, product, quantity and due, "
    'or name yours with --column "HEADING=KEY"'
)
_PARTS_OF_ORDERS = [sheet for sheet in SHEETS if ORDERS.name in sheet.parents.values()]


def orders_in_text(
    text: str, name: str, plant: Plant, given: Conventions, beside: Collection[Order]
) -> OrderFile:
    table = _order_table(delimited_grid(text, as_chosen(ORDERS.columns, given.columns)), given)
    if table is None:
        raise InputError(_NO_HEADER)
    return _orders({ORDERS: table}, name, plant, given, beside)


def orders_in_workbook(
    raw: bytes, name: str, plant: Plant, given: Conventions, beside: Collection[Order]
) -> OrderFile:
    """Sheets of steps and pins are read too, so a plant's own workbook can serve."""
    book = Workbook(raw)
    tables = {ORDERS: _order_sheet(book, given)}
    for title in book.sheets:
        sheet = sheet_for(title)
        if sheet in _PARTS_OF_ORDERS and (table := table_of(book.grid(title), sheet)):
            tables[sheet] = table
    return _orders(tables, name, plant, given, beside)


def _orders(
    tables: dict[Sheet, Table],
    name: str,
    plant: Plant,
    given: Conventions,
    beside: Collection[Order],
) -> OrderFile:
    file = TableFile(name, heeds_columns=True)
    for sheet, table in tables.items():
        file.check_header(table, strict=sheet is not ORDERS)
    if file.has_faults:
        raise AllFaultsError(file.located(None, []))
    origin = plant.clock.origin
    reader = CellReader(list(tables.values()), given, origin and origin.date())
    document = assembled(file, tables, reader, only_orders=True)
    locate = partial(file.located, document)
    orders = checked_orders(document.get("orders", []), plant, locate, beside)
    if not orders:
        notes.warning("%s: has a header, but no orders", name)
    parts = [sheet.key for sheet in tables if sheet is not ORDERS]
    return OrderFile(orders, locate, frozenset([*tables[ORDERS].header.known, *parts]))


def _order_table(grid: Grid, given: Conventions) -> Table | None:
    columns = as_chosen(ORDERS.columns, given.columns)
    if not (header := find_header(grid, columns)):
        return None
    headings = [h.text for h in (*header.known.values(), *header.others, *header.rivals)]
    for wanted in given.columns:
        if folded(wanted) not in map(folded, headings):
            raise InputError(f"--column: {unknown('heading', wanted, headings)}")
    return Table(grid, header, columns)


def _order_sheet(book: Workbook, given: Conventions) -> Table:
    titles: Sequence[str] = [title for title in book.sheets if sheet_for(title) is ORDERS]
    if given.sheet is not None:
        titles = [title for title in book.sheets if title.casefold() == given.sheet.casefold()]
        if not titles:
            raise InputError(f"--sheet: {unknown('sheet', given.sheet, book.sheets)}")
    if not titles:
        titles = [
            title for title in book.sheets if title not in book.hidden and not sheet_for(title)
        ]
    grids = [book.grid(title) for title in titles]
    columns = as_chosen(ORDERS.columns, given.columns)
    found = [(grid, header) for grid in grids if (header := find_header(grid, columns))]
    likely = [pair for pair in found if {"id", "product"} <= set(pair[1].known)] or found
    if len(likely) > 1:
        names = ", ".join(repr(grid.sheet) for grid, _ in likely)
        raise InputError(f"the sheets {names} could each have the orders; choose one with --sheet")
    if not likely or not (table := _order_table(likely[0][0], given)):
        raise InputError(_NO_HEADER)
    return table
