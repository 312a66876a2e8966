"""What an event leaves unsaid is written into its fact, so that every fold presumes the same."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from drumline.shop.errors import Fault, InputError
from drumline.shop.events import PRESUMED, Fact
from drumline.shop.live.crib import uses_of
from drumline.shop.live.floor import remake_prefix
from drumline.shop.live.state import ShopState

PlannedRow = Callable[[str, str], Mapping[str, Any] | None]
"""The published operation of an order and step, as plain JSON data."""


def completed(state: ShopState, fact: Fact, planned_row: PlannedRow) -> Fact:
    """A report follows the published schedule, and an order is cancelled with its remakes."""
    if PRESUMED in fact.data:
        raise InputError([Fault(("data", PRESUMED), f"unknown key {PRESUMED!r}")])
    presumed = {}
    if fact.type.startswith("operation."):
        presumed = _as_planned(state, fact.data, planned_row)
    elif fact.type == "order.cancelled" and (remakes := _remakes(state, fact.data.get("id"))):
        presumed = {"remakes": remakes}
    return replace(fact, data=fact.data | {PRESUMED: presumed}) if presumed else fact


def _as_planned(state: ShopState, data: dict[str, Any], planned_row: PlannedRow) -> dict[str, Any]:
    order, name = data.get("order"), data.get("step")
    if not isinstance(order, str) or order not in state.orders or order in state.cancelled:
        return {}
    step = state.step(order, name) if isinstance(name, str) else None
    if step is None or state.report_on(step):
        return {}
    # Reading a large schedule takes time, so it is only read where there is a choice.
    wanted = []
    if not data.get("machine") and len(step.stage.machines) > 1 and not step.stage.is_line:
        wanted.append("machine")
    tools = (use.tool for use in uses_of(step) if not state.crib.hold(use))
    if any(state.index.tools[tool].count > 1 for tool in tools):
        wanted.append("tools")
    row = planned_row(order, step.id) if wanted else None
    return {key: row[key] for key in wanted if row and row.get(key)}


def _remakes(state: ShopState, order: object) -> list[str]:
    """Those that are still to do, and in turn their own."""
    if not isinstance(order, str):
        return []
    is_remake = re.compile(rf"{re.escape(remake_prefix(order))}\d+(-remake-\d+)*").fullmatch
    names = (name for name in state.orders if is_remake(name))
    return [name for name in names if state.state_of(name) in ("waiting", "running")]
