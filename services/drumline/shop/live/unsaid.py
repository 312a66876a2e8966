"""What an event leaves unsaid is written into its fact, so that every fold presumes the same.

Facts that were stored without it keep their meaning, and their orders retire no sooner.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from drumline.shop.errors import Fault, InputError
from drumline.shop.events import PRESUMED, Fact
from drumline.shop.live.crib import uses_of
from drumline.shop.live.floor import remake_prefix
from drumline.shop.live.reports import later_report
from drumline.shop.live.state import ShopState
from drumline.shop.routes import RouteStep

PlannedRow = Callable[[str, str], Mapping[str, Any] | None]
"""The published operation of an order and step, as plain JSON data."""


def completed(state: ShopState, fact: Fact, planned_row: PlannedRow) -> Fact:
    """A report follows the published schedule, and an order is cancelled with its remakes."""
    if PRESUMED in fact.data:
        raise InputError([Fault(("data", PRESUMED), f"unknown key {PRESUMED!r}")])
    presumed = {}
    if fact.type.startswith("operation."):
        presumed = _of_report(state, fact, planned_row)
    elif fact.type == "order.cancelled" and (remakes := _remakes(state, fact.data.get("id"))):
        presumed = {"remakes": remakes}
    return replace(fact, data=fact.data | {PRESUMED: presumed}) if presumed else fact


def _of_report(state: ShopState, fact: Fact, planned_row: PlannedRow) -> dict[str, Any]:
    order, name = fact.data.get("order"), fact.data.get("step")
    if not isinstance(order, str) or order not in state.orders or state.is_dropped(order):
        return {}
    step = state.step(order, name) if isinstance(name, str) else None
    if step is None:
        return {}
    is_scrap = fact.type == "operation.scrapped"
    presumed = _of_scrap(state, step, fact.data.get("pieces")) if is_scrap else {}
    return (
        presumed
        if state.report_on(step)
        else _as_planned(state, step, fact, planned_row) | presumed
    )


def _of_scrap(state: ShopState, step: RouteStep, pieces: object) -> dict[str, Any]:
    report, later = state.report_on(step), later_report(state, step)
    if report is None and later and step.feeds and not step.feeds.stage.is_line:
        return {"done_by": later.start}
    elsewhere = state.scrapped(step.route) - (report.scrapped if report else 0)
    is_all = isinstance(pieces, int | float) and pieces >= step.route.quantity - elsewhere
    return {"ends": True} if is_all and step.stage.kind == "discrete" else {}


def _as_planned(
    state: ShopState, step: RouteStep, fact: Fact, planned_row: PlannedRow
) -> dict[str, Any]:
    # Reading a large schedule takes time, so it is only read where there is a choice.
    wanted = []
    if not fact.data.get("machine") and len(step.stage.machines) > 1 and not step.stage.is_line:
        wanted.append("machine")
    tools = (use.tool for use in uses_of(step) if not state.crib.hold(use))
    if any(state.index.tools[tool].count > 1 for tool in tools):
        wanted.append("tools")
    row = planned_row(step.route.id, step.id) if wanted else None
    return {key: row[key] for key in wanted if row and row.get(key)}


def _remakes(state: ShopState, order: object) -> list[str]:
    """Those that are still to do, and in turn their own."""
    if not isinstance(order, str):
        return []
    is_remake = re.compile(rf"{re.escape(remake_prefix(order))}\d+(-remake-\d+)*").fullmatch
    names = (name for name in state.orders if is_remake(name))
    return [name for name in names if state.state_of(name) in ("waiting", "running")]
