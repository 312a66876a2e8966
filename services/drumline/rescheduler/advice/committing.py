"""Commits a promise: checked on the latest state, and stored only if that is still the latest."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from uuid import uuid4

from drumline.rescheduler.advice.desk import BusyError, Desk
from drumline.rescheduler.advice.promising import (
    ORDER_CREATED,
    Offer,
    as_promised,
    best_offer,
    dated,
    offer_by,
    order_from,
    refuse_unless_new,
)
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.keeper import Keeper
from drumline.runtime.advice import Commitment
from drumline.shop.clock import Due, tick_or_text
from drumline.shop.errors import InputError, parse
from drumline.shop.fields import Document
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Order
from drumline.shop.plant import Plant
from drumline.shop.schedule import Schedule, Version
from drumline.v1 import order_intake_pb2 as intake_pb
from drumline.v1.rescheduler_pb2 import CommitPromiseRequest

_ATTEMPTS = 10
_ATTEMPTS_MINDING_THE_CLOCK = 3
# Longer than a quote may take, so that a commit always gets as far as the plan that was quoted.
_SEARCH_SECONDS = 20.0
_PUBLISH_SECONDS = 20.0


class _Date(Document):
    date: Due


async def commit(
    request: CommitPromiseRequest,
    keeper: Keeper,
    latest: Callable[[], Awaitable[Standing]],
    desk: Desk,
) -> Commitment:
    plant = keeper.state.plant
    order = order_from(request.order_json, plant)
    wanted = _date_from(request.date, plant) if request.date else order.due
    offer: Offer | str | None = None
    try:
        # No improvement may come between the check and the version that has the order.
        async with keeper.steady:
            for attempt in range(_ATTEMPTS):
                standing = await latest()
                if (date := _promised_date(standing.state, order, wanted)) is not None:
                    return _answer(order, date, plant, sequence=standing.state.sequence)
                offer = await _checked(desk, standing, order, wanted, offer)
                if isinstance(offer, str):
                    return _answer(order, None, plant, reason=offer)
                if wanted is not None and offer.date != wanted:
                    show = plant.clock.show
                    reason = (
                        f"{show(wanted)} cannot be kept; the earliest date is {show(offer.date)}"
                    )
                    return _answer(order, offer.date, plant, reason=reason)
                if attempt < _ATTEMPTS_MINDING_THE_CLOCK and _has_time_passed(standing):
                    continue
                if sequence := await _store(keeper, desk, standing.state, order, offer):
                    return _answer(order, offer.date, plant, sequence=sequence)
    finally:
        keeper.wake()
    raise BusyError(f"other events came between each of {_ATTEMPTS} checks and its commit")


def _date_from(text: str, plant: Plant) -> int:
    return parse(_Date, {"date": tick_or_text(text, signed=True)}, clock=plant.clock).date


def _promised_date(state: ShopState, order: Order, wanted: int | None) -> int | None:
    """The date of this same commit, if it has been stored before."""
    known = state.orders.get(order.id)
    if known is None or order.id in state.cancelled or wanted not in (None, known.due):
        return None
    is_same = known == order.model_copy(update={"due": known.due, "promised": True})
    return known.due if is_same else None


async def _checked(
    desk: Desk, standing: Standing, order: Order, wanted: int | None, earlier: Offer | str | None
) -> Offer | str:
    """After unrelated events the earlier plan still does, and a quick check is seldom overtaken."""
    await desk.work(refuse_unless_new, standing, order)
    if isinstance(earlier, Offer) and (
        still := await desk.work(offer_by, standing, order, earlier.date, earlier.plan)
    ):
        return still
    return await desk.search(best_offer, standing, order, wanted, _SEARCH_SECONDS)


def _has_time_passed(standing: Standing) -> bool:
    return standing.ticks_passing(datetime.now(UTC) - standing.admission.wall) > 0


async def _store(
    keeper: Keeper, desk: Desk, checked: ShopState, order: Order, offer: Offer
) -> int | None:
    """The order's sequence, once a version has it. None if another event came first."""

    def plan_for(state: ShopState, published: Version | None) -> Schedule | None:
        is_next = published is not None and published.sequence <= checked.sequence < state.sequence
        stored = _promised_date(state, order, offer.date)
        return offer.plan if is_next and stored is not None else None

    keeper.proposed = plan_for
    event = intake_pb.Event(
        id=uuid4().hex,
        source="drumline/promise",
        type=ORDER_CREATED,
        data_json=json.dumps(as_promised(order, offer.date)),
        expected_sequence=checked.sequence,
    )
    receipt = await desk.submit(checked.plant.name, event)
    if receipt.refusal.startswith("expectedsequence"):
        return None
    if receipt.refusal:
        raise InputError(receipt.refusal)
    # If no version comes in time, the order is durable all the same, and its plan stays proposed.
    with suppress(TimeoutError):
        async with asyncio.timeout(_PUBLISH_SECONDS):
            await keeper.reflecting(receipt.sequence)
    return receipt.sequence


def _answer(
    order: Order,
    date: int | None,
    plant: Plant,
    reason: str | None = None,
    sequence: int | None = None,
) -> Commitment:
    head = dict(dated(order.id, date, plant, reason))
    return Commitment(**head, committed=reason is None, sequence=sequence)
