"""The earliest date for a new order, and the plan that keeps it. No I/O."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from drumline.engine.budget import Budget, after
from drumline.rescheduler.advice.harm import Harm
from drumline.rescheduler.advice.making_room import Room, end_of
from drumline.rescheduler.advice.rearranging import rearranged
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.replanning import Publication, repaired
from drumline.runtime.advice import Dated, Quote
from drumline.shop.errors import Fault, InputError, parse, under
from drumline.shop.events import Event
from drumline.shop.fields import FOREVER, shown
from drumline.shop.json_text import parse_json
from drumline.shop.live.fold import apply
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Order
from drumline.shop.plant import Plant
from drumline.shop.schedule import Schedule

ORDER_CREATED = "drumline.order.created"

_GRACE = timedelta(minutes=1)
"""Work that is planned for now slips with the clock, and a date must outlast its own commit."""


@dataclass(frozen=True)
class Offer:
    date: int
    plan: Schedule
    """What the repair must start from."""
    outcome: Publication
    """What it then publishes."""


def order_from(text: str, plant: Plant) -> Order:
    try:
        return parse(Order, parse_json(text), clock=plant.clock)
    except InputError as error:
        raise InputError(under(("order",), error.faults)) from None


def as_promised(order: Order, date: int) -> dict[str, Any]:
    """The data of the event that commits it."""
    return order.model_dump(mode="json", exclude_unset=True) | {"due": date, "promised": True}


def quote_of(standing: Standing, order: Order, offer: Offer | str) -> Quote:
    plant = standing.state.plant
    if isinstance(offer, str):
        return Quote(**dict(dated(order.id, None, plant, offer)), trial=None)
    return Quote(**dict(dated(order.id, offer.date, plant)), trial=standing.trial_of(offer.outcome))


def refuse_unless_new(standing: Standing, order: Order) -> None:
    _with_order(standing, order.model_dump(mode="json", exclude_unset=True))


def best_offer(standing: Standing, order: Order, wanted: int | None, seconds: float) -> Offer | str:
    """The first plan that keeps the `wanted` date, or else the earliest date, or why none holds."""
    return _Enquiry(standing, order, wanted).answer(after(seconds))


def offer_by(standing: Standing, order: Order, date: int, plan: Schedule) -> Offer | None:
    """Runs the very repair that would follow the commit, and judges what that publishes."""
    state = _with_order(standing, as_promised(order, date))
    outcome = repaired(state, standing.live.version, "promise", plan)
    end = end_of(outcome.version, order.id)
    holds = end is not None and end <= date and not Harm(standing.live).done_by(outcome.version)
    return Offer(date, plan, outcome) if holds else None


class _Enquiry:
    """Tries ever bolder plans. The order's deadline counts last, so a refusal can name a date."""

    def __init__(self, standing: Standing, order: Order, wanted: int | None) -> None:
        self._standing, self._order, self._wanted = standing, order, wanted
        self._undated = order.model_copy(update={"due": None, "deadline": None, "promised": False})
        self._deadline = FOREVER if order.deadline is None else order.deadline
        self._best: Offer | None = None
        self._end = FOREVER

    def answer(self, budget: Budget) -> Offer | str:
        name, harm = self._order.id, Harm(self._standing.live)
        data = self._undated.model_dump(mode="json", exclude_unset=True)
        in_gaps = repaired(_with_order(self._standing, data), harm.live, "promise")
        self._consider(in_gaps.version)

        def stop() -> bool:
            return self._end <= min(self._wanted or -1, self._deadline) or budget()

        if not stop():
            for plan in Room(in_gaps.problem, harm, name).plans(lambda: self._end, stop):
                self._consider(plan)
        start = self._best.plan if self._best else in_gaps.version
        if not stop() and (found := rearranged(in_gaps.problem, harm, name, start, budget)):
            self._consider(found)
        if self._best is None:
            own = [entry.reason for entry in in_gaps.version.unscheduled if entry.order == name]
            reasons = (*own, *harm.done_by(in_gaps.version).values())
            return next(iter(reasons), "no plan was found that harms no other order")
        if self._end > self._deadline:
            end, deadline = map(in_gaps.problem.clock.show, (self._end, self._deadline))
            return f"it can end at {end} at the earliest, after its deadline of {deadline}"
        return self._best

    def _consider(self, plan: Schedule) -> None:
        if (end := end_of(plan, self._order.id)) is None or end >= self._end:
            return
        order = self._order if end <= self._deadline else self._undated
        earliest = min(end + self._standing.ticks_passing(_GRACE), max(end, self._deadline))
        date = self._wanted if self._wanted is not None and end <= self._wanted else earliest
        if offer := offer_by(self._standing, order, date, plan):
            self._best, self._end = offer, end


def dated(order: str, date: int | None, plant: Plant, reason: str | None = None) -> Dated:
    time = None
    with suppress(OverflowError):
        time = None if date is None else plant.instant_of(date).isoformat()
    return Dated(order=order, date=date, time=time, reason=reason)


def _with_order(standing: Standing, data: dict[str, Any]) -> ShopState:
    state = standing.state
    if data["id"] in state.orders and not state.is_dropped(data["id"]):
        cause = f"order {shown(data['id'])} already exists, and only a new one can be promised"
        raise InputError([Fault(("order", "id"), cause)])
    event = Event(specversion="1.0", id="promise", source="promise", type=ORDER_CREATED, data=data)
    try:
        return apply(state, standing.admission.fact_of(state, event))
    except InputError as error:
        raise InputError(replace(f, path=("order", *f.path[1:])) for f in error.faults) from None
