"""A live state as plain JSON data, for snapshots. What is written here must stay readable."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import Document
from drumline.shop.live import tool_uses
from drumline.shop.live.crib import Copy, Crib, Hold, Use
from drumline.shop.live.state import Notice, SetUp, ShopState
from drumline.shop.orders import Order, Progress
from drumline.shop.plant import Plant


def state_to_dict(state: ShopState) -> dict[str, Any]:
    return {
        "plant": _as_given(state.plant),
        "sequence": state.sequence,
        "now": state.now,
        "orders": [_as_given(order) for order in state.orders.values()],
        "progress": [_as_given(r) for reports in state.progress.values() for r in reports.values()],
        "cancelled": sorted(state.cancelled),
        "machine_notices": dict(state.machine_notices),
        "tool_notices": dict(state.tool_notices),
        "finished": state.finished,
        "guesses": {order: sorted(guesses) for order, guesses in state.guesses.items()},
        "left_set_up": dict(state.left_set_up),
        "created": dict(state.created),
        "crib": {
            "copies": list(state.crib.copies.items()),
            "holds": [entry for held in state.crib.holds.values() for entry in held.items()],
            "in_service": sorted(state.crib.in_service),
        },
    }


def state_from_dict(data: Mapping[str, Any]) -> ShopState:
    plant = Plant.model_validate(data["plant"])
    progress: dict[str, dict[str, Progress]] = {}
    for report in map(Progress.model_validate, data["progress"]):
        progress.setdefault(report.order, {})[report.step] = report
    state = ShopState(
        plant=plant,
        index=PlantIndex(plant),
        sequence=data["sequence"],
        now=data["now"],
        orders={order.id: order for order in map(Order.model_validate, data["orders"])},
        progress=progress,
        cancelled=frozenset(data["cancelled"]),
        machine_notices=_notices(data["machine_notices"]),
        tool_notices=_notices(data["tool_notices"]),
        finished=tuple(data["finished"]),
        guesses={name: frozenset(map(tuple, g)) for name, g in data.get("guesses", {}).items()},
        left_set_up={name: SetUp(*s) for name, s in data.get("left_set_up", {}).items()},
        created=data.get("created", {}),
    )
    if "crib" not in data:
        crib = tool_uses.reviewed(state).crib
        return replace(state, crib=replace(crib, is_partial=bool(plant.tools)))
    return replace(state, crib=_crib(data["crib"]))


def _crib(data: Mapping[str, Any]) -> Crib:
    copies = {
        (tool, number): Copy(cycles, tuple(Use(*use) for use in users), *rest)
        for (tool, number), (cycles, users, *rest) in data["copies"]
    }
    holds: dict[str, dict[Use, Hold]] = {}
    for fields, hold in data["holds"]:
        use = Use(*fields)
        holds.setdefault(use.order, {})[use] = Hold(*hold)
    return Crib(copies, holds, frozenset(map(tuple, data["in_service"])))


def _as_given(document: Document) -> dict[str, Any]:
    return document.model_dump(mode="json", exclude_unset=True)


def _notices(data: Mapping[str, Any]) -> dict[str, tuple[Notice, ...]]:
    return {name: tuple(Notice(*notice) for notice in notices) for name, notices in data.items()}
