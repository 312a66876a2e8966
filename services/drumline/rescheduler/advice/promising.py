"""The earliest date for a new order, and the plan that keeps it. No I/O."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from drumline.rescheduler.advice.harm import harm_done
from drumline.rescheduler.advice.making_room import Room, end_of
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


def quote(standing: Standing, order: Order, stop: Callable[[], bool]) -> Quote:
    offer, plant = best_offer(standing, order, stop), standing.state.plant
    if isinstance(offer, str):
        return Quote(**dict(dated(order.id, None, plant, offer)), trial=None)
    return Quote(**dict(dated(order.id, offer.date, plant)), trial=standing.trial_of(offer.outcome))


def best_offer(
    standing: Standing, order: Order, stop: Callable[[], bool], wanted: int | None = None
) -> Offer | str:
    """The first plan that keeps the `wanted` date, or else the earliest date, or why none holds."""
    live = standing.live.version
    undated = order.model_copy(update={"due": None, "deadline": None, "promised": False})
    state = _with_order(standing, undated.model_dump(mode="json", exclude_unset=True))
    in_the_gaps = repaired(state, live, "promise")
    best: Offer | None = None

    def consider(plan: Schedule) -> None:
        nonlocal best
        if (end := end_of(plan, order.id)) is not None:
            lenient = order if order.deadline is None or end <= order.deadline else undated
            best = offer_by(standing, lenient, max(end, wanted or 0), plan) or best

    def is_settled() -> bool:
        return best is not None and best.date == wanted and _meets_deadline(best, order)

    if not (harm := harm_done(live, in_the_gaps.version)):
        consider(in_the_gaps.version)
    room = Room(in_the_gaps.problem, live, order.id)
    for plan in room.plans(lambda: _end(best, order), lambda: is_settled() or stop()):
        consider(plan)
    if best is None:
        own = [e.reason for e in in_the_gaps.version.unscheduled if e.order == order.id]
        return next(iter([*own, *harm.values()]), "no plan was found that harms no other order")
    if order.deadline is not None and not _meets_deadline(best, order):
        show = state.plant.clock.show
        earliest, deadline = show(_end(best, order)), show(order.deadline)
        return f"it can end at {earliest} at the earliest, after its deadline of {deadline}"
    return best


def offer_by(standing: Standing, order: Order, date: int, plan: Schedule) -> Offer | None:
    """Runs the very repair that would follow the commit, and judges what that publishes."""
    live = standing.live.version
    outcome = repaired(_with_order(standing, as_promised(order, date)), live, "promise", plan)
    end = end_of(outcome.version, order.id)
    holds = end is not None and end <= date and not harm_done(live, outcome.version)
    return Offer(date, plan, outcome) if holds else None


def dated(order: str, date: int | None, plant: Plant, reason: str | None = None) -> Dated:
    time = None
    with suppress(OverflowError):
        time = None if date is None else plant.instant_of(date).isoformat()
    return Dated(order=order, date=date, time=time, reason=reason)


def _end(offer: Offer | None, order: Order) -> int:
    end = end_of(offer.outcome.version, order.id) if offer else None
    return FOREVER if end is None else end


def _meets_deadline(offer: Offer, order: Order) -> bool:
    return order.deadline is None or _end(offer, order) <= order.deadline


def _with_order(standing: Standing, data: dict[str, Any]) -> ShopState:
    state = standing.state
    if data["id"] in state.orders and (
        data["id"] not in state.cancelled or data["id"] in state.progress
    ):
        cause = f"order {shown(data['id'])} already exists, and only a new one can be promised"
        raise InputError([Fault(("order", "id"), cause)])
    event = Event(specversion="1.0", id="promise", source="promise", type=ORDER_CREATED, data=data)
    try:
        return apply(state, standing.admission.fact_of(state, event))
    except InputError as error:
        raise InputError(replace(f, path=("order", *f.path[1:])) for f in error.faults) from None
