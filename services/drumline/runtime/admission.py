"""From an event to the fact that it would be: the same for the intake and for a what-if."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from drumline.runtime.limits import MAX_OPEN_ORDERS
from drumline.shop.errors import Fault, InputError, parse
from drumline.shop.events import TYPE_PREFIX, Event, Fact
from drumline.shop.fields import shown
from drumline.shop.json_text import parse_json
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Plant
from drumline.v1 import order_intake_pb2 as pb

Clock = Literal["wall", "events"]

_CLOCK_SKEW = timedelta(minutes=5)


@dataclass(frozen=True)
class Admission:
    clock: Clock
    wall: datetime

    def now(self, plant: Plant, so_far: int) -> int:
        return max(so_far, plant.tick_at(self.wall)) if self.clock == "wall" else so_far

    def fact_of(self, state: ShopState, event: Event) -> Fact:
        """Judges all but the event's data, which the fold does."""
        if event.expectedsequence not in (None, state.sequence):
            cause = f"is {event.expectedsequence}, but the plant is at sequence {state.sequence}"
            raise InputError([Fault(("expectedsequence",), cause)])
        now, tick = self._now_and_tick(state, event.time)
        fact = Fact(state.sequence + 1, now, tick, event.type.removeprefix(TYPE_PREFIX), event.data)
        if fact.type == "order.created":
            refuse_too_many(len(state.orders) - len(state.finished) + 1, "data")
        return fact

    def _now_and_tick(self, state: ShopState, time: datetime | None) -> tuple[int, int]:
        now = self.now(state.plant, state.now)
        tick = now if time is None else state.plant.tick_at(time)
        if self.clock == "events":
            return max(now, tick), tick
        if time is not None and tick > now and time > self.wall + _CLOCK_SKEW:
            cause = f"{time.isoformat()} is in the future; it is {self.wall:%Y-%m-%dT%H:%M:%SZ}"
            raise InputError([Fault(("time",), cause)])
        return now, min(now, tick)


def event_from_proto(message: pb.Event, **defaults: str) -> Event:
    fields: dict[str, Any] = {"specversion": "1.0", **defaults}
    for key in ("id", "source", "type", "subject", "time"):
        if value := getattr(message, key):
            fields[key] = value
    if message.HasField("expected_sequence"):
        fields["expectedsequence"] = message.expected_sequence
    try:
        fields |= {"data": parse_json(message.data_json)} if message.data_json else {}
    except InputError as error:
        raise InputError([Fault(("data",), str(error))]) from None
    return parse(Event, fields)


def refuse_other_subject(event: Event, plant: str) -> None:
    if event.subject not in (None, plant):
        cause = f"names {shown(event.subject)}, but the event was sent to {shown(plant)}"
        raise InputError([Fault(("subject",), cause)])


def refuse_too_many(orders: int, place: str) -> None:
    if orders > MAX_OPEN_ORDERS:
        cause = f"the plant would have {orders} open orders, and the limit is {MAX_OPEN_ORDERS}"
        raise InputError([Fault((place,), cause)])
