"""Facts about orders."""

from dataclasses import replace

from drumline.shop.consistency import PlantIndex, line_overloads
from drumline.shop.errors import Fault, InputError, parse, refuse, unknown
from drumline.shop.events import Fact, OrderCancelled
from drumline.shop.fields import shown
from drumline.shop.live.retirement import KEPT, without
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Order

MOST_COMPARED = 200


def order_created(state: ShopState, fact: Fact) -> ShopState:
    order = parse(Order, fact.data, clock=state.plant.clock)
    if state.is_dropped(order.id):
        state = without(state, {order.id})
    elif order.id in state.orders:
        cause = f"order {shown(order.id)} already exists; send order.changed to change it"
        raise InputError([Fault(("id",), cause)])
    return with_new_order(state, order)


def order_changed(state: ShopState, fact: Fact) -> ShopState:
    name = parse(OrderCancelled, {"id": fact.data["id"]} if "id" in fact.data else {}).id
    old = known_order(state, name, "id")
    if name in state.cancelled:
        raise InputError([Fault(("id",), f"order {shown(name)} is cancelled")])
    fields = old.model_dump(mode="json", exclude_unset=True) | fact.data
    cleared = {key for key, value in fields.items() if value is None and key in Order.model_fields}
    kept = {key: value for key, value in fields.items() if key not in cleared}
    order = parse(Order, kept, clock=state.plant.clock)
    changed = _with_order(state, order)
    refuse(Fault((), cause) for cause in lost_progress(state, state.index, order))
    return changed


def order_cancelled(state: ShopState, fact: Fact) -> ShopState:
    name = known_order(state, parse(OrderCancelled, fact.told).id, "id").id
    if state.state_of(name) == "done":
        raise InputError([Fault(("id",), f"order {shown(name)} is already done")])
    return replace(state, cancelled=state.cancelled | {name, *fact.presumed.get("remakes", ())})


def known_order(state: ShopState, name: str, key: str) -> Order:
    if name not in state.orders:
        raise InputError([Fault((key,), unknown_order(state, name))])
    return state.orders[name]


def unknown_order(state: ShopState, name: str) -> str:
    """Only the newest orders are searched for a near miss, so that a refusal is always quick."""
    cause = unknown("order", name, list(state.orders)[-MOST_COMPARED:])
    return (
        f"{cause} (or it finished, and has been retired)" if len(state.finished) >= KEPT else cause
    )


def with_new_order(state: ShopState, order: Order) -> ShopState:
    return replace(_with_order(state, order), created={**state.created, order.id: state.sequence})


def _with_order(state: ShopState, order: Order) -> ShopState:
    refuse(state.index.order_faults(order))
    state = replace(state, orders={**state.orders, order.id: order})
    # Lazily, since only a plant with a line looks at them.
    planned = (other for other in state.orders.values() if not state.is_dropped(other.id))
    refuse(line_overloads(state.index, planned))
    return state


def lost_progress(state: ShopState, index: PlantIndex, order: Order) -> list[str]:
    """Why started steps would no longer be steps of this order in this plant."""
    return [
        f"{order.id}/{report.step} has started, and would be lost: {fault.cause}"
        for report in state.progress.get(order.id, {}).values()
        for fault in index.progress_faults(order, report)
    ]
