"""The stager's list, as gRPC tells it."""

from drumline.shop.clock import as_length, tick_or_text
from drumline.shop.errors import Fault, InputError
from drumline.shop.fields import FOREVER
from drumline.shop.live.staging import deliveries
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Plant
from drumline.shop.schedule import Version
from drumline.v1 import tool_tracker_pb2 as pb


def ticks_ahead(plant: Plant, within: str) -> int:
    if not (text := within.strip()):
        return FOREVER
    try:
        return as_length(tick_or_text(text), plant.clock, "up")
    except ValueError as error:
        raise InputError([Fault(("within",), str(error))]) from None


def stagers_list(state: ShopState, version: Version, ahead: int) -> pb.ListDeliveriesResponse:
    near = (entry for entry in deliveries(state, version) if entry.by <= state.now + ahead)
    return pb.ListDeliveriesResponse(
        deliveries=[pb.Delivery(**e._asdict(), by_time=_time(state.plant, e.by)) for e in near],
        version=version.version,
        sequence=version.sequence,
        now=state.now,
    )


def _time(plant: Plant, tick: int) -> str | None:
    try:
        return plant.instant_of(tick).isoformat()
    except OverflowError:
        return None
