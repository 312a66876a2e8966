"""A live state as plain JSON data, for snapshots. What is written here must stay readable."""

from collections.abc import Mapping
from typing import Any

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import Document
from drumline.shop.live.state import Notice, ShopState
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
    }


def state_from_dict(data: Mapping[str, Any]) -> ShopState:
    plant = Plant.model_validate(data["plant"])
    progress: dict[str, dict[str, Progress]] = {}
    for report in map(Progress.model_validate, data["progress"]):
        progress.setdefault(report.order, {})[report.step] = report
    return ShopState(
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
    )


def _as_given(document: Document) -> dict[str, Any]:
    return document.model_dump(mode="json", exclude_unset=True)


def _notices(data: Mapping[str, Any]) -> dict[str, tuple[Notice, ...]]:
    return {name: tuple(Notice(*notice) for notice in notices) for name, notices in data.items()}
