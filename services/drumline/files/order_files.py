"""Orders from a file of any kind, which is told by its content where its name does not tell."""

import gc
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from drumline.files.b2mml.messages import is_xml, read_message
from drumline.files.b2mml.requests import requested_orders
from drumline.files.conventions import DETECT, Conventions
from drumline.files.documents import by_line, naming, parsing
from drumline.files.order_checks import OrderFile, checked_orders
from drumline.files.tables.order_table import orders_in_text, orders_in_workbook
from drumline.files.tables.workbooks import is_workbook
from drumline.files.text import bytes_of, decode
from drumline.shop.errors import InputError, parse
from drumline.shop.fields import Document
from drumline.shop.orders import Order
from drumline.shop.plant import Plant
from drumline.shop.problem import Problem

_DOCUMENT_START = re.compile(r"(?:\s*#.*\n)*\s*(?:[\[{]|-\s|---|orders:)")


class _Wrapper(Document):
    orders: tuple[object, ...]


def with_orders_from(problem: Problem, path: Path, given: Conventions = DETECT) -> Problem:
    with naming(str(path)):
        added = read_orders(bytes_of(path), str(path), problem, given, problem.orders).orders
    return problem.model_copy(update={"orders": problem.orders + added})


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows form no cycles, yet the collector would go over all of them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_orders(
    raw: bytes, name: str, plant: Plant, given: Conventions, beside: Collection[Order] = ()
) -> OrderFile:
    """The file's orders, which must not reuse the ids of those that they will stand `beside`."""
    if is_workbook(raw):
        return orders_in_workbook(raw, name, plant, given, beside)
    if is_xml(raw):
        message = read_message(raw, name, given.encoding)
        if message.is_performance or message.cancels:
            raise InputError("has no orders to add; send it to a live plant with `drumline submit`")
        return requested_orders(message, name, plant, beside)
    text, suffix = decode(raw, name, given.encoding), PurePath(name).suffix.lower()
    is_table = suffix in (".csv", ".tsv") or not _DOCUMENT_START.match(text)
    if is_table and suffix not in (".json", ".yaml", ".yml"):
        return orders_in_text(text, name, plant, given, beside)
    with parsing(text, name) as data:
        entries = data if isinstance(data, list) else parse(_Wrapper, data).orders
    locate = by_line(text, name, bare_list=isinstance(data, list))
    return OrderFile(checked_orders(entries, plant, locate, beside), locate)
