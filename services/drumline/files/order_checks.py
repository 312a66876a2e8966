"""Orders from any kind of file, judged against their plant."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any
from unicodedata import normalize

from drumline.files.documents import AllFaultsError, Locate
from drumline.shop.clock import Clock
from drumline.shop.consistency import PlantIndex, line_overloads
from drumline.shop.errors import Fault, InputError, parse, under
from drumline.shop.fields import shown
from drumline.shop.orders import Order
from drumline.shop.plant import Plant


@dataclass(frozen=True)
class OrderFile:
    orders: tuple[Order, ...]
    locate: Locate
    """For faults with paths under `orders`."""
    columns: frozenset[str] = frozenset()
    """In a table, an empty cell under one of these keys says that the order has no such value."""


def checked_orders(
    entries: Sequence[Any], plant: Plant, locate: Locate, beside: Collection[Order] = ()
) -> tuple[Order, ...]:
    """Raises every fault at once, with those that `locate` has kept from reading the file."""
    index, clock, taken = PlantIndex(plant), plant.clock, {order.id for order in beside}
    orders: list[Order] = []
    faults: list[Fault] = []
    first_use: dict[str, int] = {}
    unknown_products: dict[str, list[Fault]] = {}
    # Some systems store an accented letter as two characters, which nobody can see.
    spellings = {normalize(form, name): name for name in index.products for form in ("NFC", "NFD")}
    for at, entry in enumerate(entries):
        order, found = _as_far_as_valid(entry, clock)
        if order is not None:
            if order.product not in index.products and order.product in spellings:
                order = order.model_copy(update={"product": spellings[order.product]})
            orders.append(order)
            # Suggesting a name is slow, and an export may have the same wrong one in every row.
            if order.product is None or order.product in index.products:
                found += index.order_faults(order)
            else:
                if order.product not in unknown_products:
                    bare = Order(id=order.id, product=order.product)
                    unknown_products[order.product] = list(index.order_faults(bare))
                found += unknown_products[order.product]
            if order.id in taken:
                found.append(Fault(("id",), f"the problem has {shown(order.id)} too"))
            elif (first := first_use.setdefault(order.id, at)) != at:
                found.append(
                    Fault(("id",), f"{shown(order.id)} is already used by orders[{first}]")
                )
        if found:
            owned = [replace(fault, owner=order.id if order else None) for fault in found]
            faults += under(("orders", at), owned)
    if located := locate([*faults, *line_overloads(index, [*beside, *orders])]):
        raise AllFaultsError(located)
    return tuple(orders)


def _as_far_as_valid(entry: Any, clock: Clock) -> tuple[Order | None, list[Fault]]:
    """A bad quantity must not hide an unknown product, so the rest of the order is read too."""
    try:
        return parse(Order, entry, clock=clock), []
    except InputError as error:
        faults = list(error.faults)
    bad = {fault.path[0] if fault.path else "id" for fault in faults}
    if bad & {"id", "product", "steps"}:
        return None, faults
    try:
        return parse(Order, {k: v for k, v in entry.items() if k not in bad}, clock=clock), faults
    except InputError:
        return None, faults
