"""The requests of a production or operations schedule, as orders."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

from drumline.files.b2mml.messages import (
    REQUESTS,
    Message,
    code_of,
    moment,
    number,
    pieces,
    produced,
    segments,
    text,
    texts,
)
from drumline.files.order_checks import OrderFile, checked_orders
from drumline.shop.consistency import PlantIndex
from drumline.shop.errors import Fault, InputError
from drumline.shop.fields import shown
from drumline.shop.orders import Order
from drumline.shop.plant import Plant

_TOP_WEIGHT = 5
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d{1,9})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,12}(?:\.\d+)?)S)?)?"
)
_DEFINITIONS = ("OperationsDefinitionID", "ProductProductionRuleID")


def requested_orders(
    message: Message, name: str, plant: Plant, beside: Collection[Order] = ()
) -> OrderFile:
    index = PlantIndex(plant)
    entries, places, unreadable = [], [], []
    for place, request in _requests(message, name):
        if not _is_cancelled(message, request):
            try:
                entries.append(_order(request, plant, index))
                places.append(place)
            except ValueError as error:
                unreadable.append(Fault((), str(error), source=place))

    def locate(faults: Iterable[Fault]) -> list[Fault]:
        return unreadable + [
            Fault(f.path[2:], f.cause, source=places[int(f.path[1])] if f.path else name)
            for f in faults
        ]

    return OrderFile(checked_orders(entries, plant, locate, beside), locate)


def cancelled_orders(message: Message, name: str) -> dict[str, str]:
    """The ids that the message takes back, each with its place."""
    cancelled = {}
    for place, request in _requests(message, name):
        if _is_cancelled(message, request):
            if not (order := text(request, "ID")):
                raise InputError([Fault((), "has no ID", source=place)])
            cancelled[order] = place
    return cancelled


def _requests(message: Message, name: str) -> Iterator[tuple[str, Element]]:
    requests = message.all(REQUESTS)
    if message.cancels and not requests:
        raise InputError("names no request; list each one that is cancelled")
    for count, request in enumerate(requests, 1):
        label = shown(order) if (order := text(request, "ID")) else f"number {count}"
        yield f"{name}: {request.tag} {label}", request


def _is_cancelled(message: Message, request: Element) -> bool:
    return message.cancels or code_of(request, "RequestState") in (
        "cancelled",
        "canceled",
        "aborted",
    )


def _order(request: Element, plant: Plant, index: PlantIndex) -> dict[str, Any]:
    if not text(request, "ID"):
        raise ValueError("has no ID")
    parts = list(segments(request, "SegmentRequirement"))
    product, quantity = _product_and_quantity(request, parts, index)
    starts = _times(request, "StartTime", plant) or _times(parts, "EarliestStartTime", plant)
    ends = _times(request, "EndTime", plant) or _times(parts, "LatestEndTime", plant)
    order: dict[str, Any] = {
        "id": text(request, "ID"),
        "product": product,
        "quantity": quantity,
        "release": min(starts).isoformat() if starts else None,
        "due": max(ends).isoformat() if ends else None,
        "weight": _weight(text(request, "Priority")),
    }
    if product not in index.products and (steps := _steps(parts, index)):
        order |= {"product": None, "family": product, "steps": steps}
    elif product is None:
        raise ValueError("names no produced material, and has no segments with a Duration")
    return {key: value for key, value in order.items() if value is not None}


def _product_and_quantity(
    request: Element, parts: list[Element], index: PlantIndex
) -> tuple[str | None, int | None]:
    """Segments also make intermediates, so the last material that the plant knows counts."""
    made: dict[str | None, list[Element]] = {}
    for part in parts:
        of_part: dict[str | None, list[Element]] = {}
        for material in produced(part, "Requirement"):
            of_part.setdefault(text(material, "MaterialDefinitionID"), []).append(material)
        if len(set(of_part) & set(index.products)) > 1:
            raise ValueError("produces several of the plant's products; send a request for each")
        made |= {name: materials for name, materials in of_part.items() if name not in made}
    names = [name for name in reversed(made) if name]
    names += [name for element in (request, *parts) for name in texts(element, *_DEFINITIONS)]
    product = next((name for name in names if name in index.products), next(iter(names), None))
    return product, pieces(made.get(product) or next(reversed(made.values()), []))


def _times(within: Element | list[Element], tag: str, plant: Plant) -> list[datetime]:
    elements = within if isinstance(within, list) else [within]
    return [moment(found, plant.clock.zone) for e in elements for found in texts(e, tag)]


def _weight(priority: str | None) -> int | None:
    """Priority 1 is the most urgent. Systems that set none often write 0."""
    rank = int(number(priority)) if priority else 0
    return max(1, _TOP_WEIGHT + 1 - rank) if rank > 0 else None


def _steps(parts: list[Element], index: PlantIndex) -> list[dict[str, Any]]:
    """A route of the request's own, from the segments that have a duration and no such children."""
    steps = []
    for part in parts:
        written = text(part, "Duration")
        if not written or any(text(p, "Duration") for p in segments(part, "SegmentRequirement")):
            continue
        if not (found := _DURATION.fullmatch(written)):
            raise ValueError(f"expected a Duration such as PT1H30M, got {shown(written)}")
        days, hours, minutes, seconds = (float(amount or 0) for amount in found.groups())
        length = f"{math.ceil(((days * 24 + hours) * 60 + minutes) * 60 + seconds)}s"
        equipment = texts(part, "EquipmentRequirement/EquipmentID")
        machines = [name for name in equipment if name in index.machines]
        step = {
            "stage": text(part, "ProcessSegmentID", "ID"),
            "id": text(part, "ID"),
            "duration": dict.fromkeys(machines, length) or length,
        }
        steps.append({key: value for key, value in step.items() if value})
    return steps
