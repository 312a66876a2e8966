"""The events that bring a live plant in line with a file. What it knows already is not sent."""

import hashlib
import json
import uuid
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from drumline.files.documents import Locate
from drumline.files.order_checks import OrderFile
from drumline.shop.errors import Fault
from drumline.shop.events import TYPE_PREFIX
from drumline.shop.orders import Order

BATCH = 500
"""Events are sent this many at a time, so that other senders get their turn."""

_SOURCE = "drumline/file"


class Outcome(NamedTuple):
    sequence: int | None
    """That of the last event which changed the plant."""
    accepted: Counter[str]
    """By the type of event."""
    unchanged: int
    refused: list[str]


class Booked(NamedTuple):
    """An order as a live plant's book has it."""

    order: Order
    state: str
    steps: Mapping[str, str]
    """The state of each step that has started."""


@dataclass
class Submission:
    events: list[dict[str, Any]] = field(default_factory=list)
    unchanged: int = 0
    unusable: list[Fault] = field(default_factory=list)
    """Reports that fit no order or step. They do not hold up the others."""
    _faults: list[Callable[[str], Fault]] = field(default_factory=list)
    _locate: Locate = list

    def add(
        self,
        kind: str,
        data: dict[str, Any],
        place: Callable[[str], Fault],
        *,
        identity: object = None,
        time: datetime | None = None,
    ) -> None:
        """Events of one kind and `identity` get the same id, so the plant takes only the first."""
        digest = hashlib.sha256(json.dumps([kind, identity], default=str).encode()).hexdigest()
        name = uuid.uuid4().hex if identity is None else digest[:32]
        event = {"specversion": "1.0", "source": _SOURCE, "id": name, "type": TYPE_PREFIX + kind}
        self.events.append(event | {"data": data} | ({"time": time.isoformat()} if time else {}))
        self._faults.append(place)

    def add_orders(self, file: OrderFile, book: Mapping[str, Booked]) -> None:
        self._locate = file.locate
        for at, order in enumerate(file.orders):
            place, booked = partial(Fault, ("orders", at)), book.get(order.id)
            data = order.model_dump(mode="json", exclude_unset=True)
            changes = booked and dict(_differences(booked.order, order, data, file.columns))
            if booked is None:
                # It may be finished and gone from the book, and must not be made twice.
                self.add("order.created", data, place, identity=order.id)
            elif not changes:
                self.unchanged += 1
            elif booked.state == "cancelled":
                self.add("order.created", data, place)
            else:
                self.add("order.changed", {"id": order.id} | changes, place)

    def add_cancellations(self, places: Mapping[str, str], book: Mapping[str, Booked]) -> None:
        for order, place in places.items():
            if order in book and book[order].state == "cancelled":
                self.unchanged += 1
            else:
                self.add("order.cancelled", {"id": order}, at_place(place))

    def outcome(self, answers: Sequence[int | str], sequence_before: int) -> Outcome:
        """Each event's answer is its sequence, or why it was refused."""
        accepted, sequences, faults, repeats = Counter[str](), [], [], 0
        for event, place, answer in zip(self.events, self._faults, answers, strict=False):
            if isinstance(answer, str):
                faults.append(place(answer.removeprefix("data.")))
            elif answer <= sequence_before:
                repeats += 1
            else:
                accepted[event["type"].removeprefix(TYPE_PREFIX)] += 1
                sequences.append(answer)
        in_orders = self._locate([fault for fault in faults if not fault.source])
        refused = map(str, [*self.unusable, *in_orders, *(f for f in faults if f.source)])
        return Outcome(max(sequences, default=None), accepted, self.unchanged + repeats, [*refused])


def at_place(place: str) -> Callable[[str], Fault]:
    return partial(Fault, (), source=place)


def _differences(
    old: Order, new: Order, data: dict[str, Any], columns: Collection[str]
) -> Iterator[tuple[str, Any]]:
    """Only the keys that the file speaks of. None clears one."""
    for key in Order.model_fields:
        if (key in data or key in columns) and getattr(old, key) != getattr(new, key):
            yield key, data.get(key)
