"""What steers construction: which lots are placed first, and where steps would like to be."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from drumline.shop.routes import Route, RouteStep

Lot = tuple[Route, ...]
"""Orders that are placed together. More than one only where they share lots."""


class Wish(NamedTuple):
    """Granted where it fits, and otherwise dropped."""

    machine: str | None
    start: int | None = None
    extra: int = 0


@dataclass(frozen=True)
class Guide:
    lots: list[Lot]
    wishes: Mapping[RouteStep, Wish] = field(default_factory=dict)
    line_starts: Mapping[str, int] = field(default_factory=dict)


def lot_key(route: Route) -> tuple[str, ...] | None:
    """Orders with the same key can share their lots. None for an order that always goes alone."""
    stages = [step.stage.id for step in route.steps if step.stage.kind == "lot"]
    if not stages or any(step.stage.is_line for step in route.steps):
        return None
    return (route.family, *stages)


def form_lots(routes: list[Route], size: int) -> list[Lot]:
    """Group orders, keeping their priority. A lot that has started keeps the members it has."""
    lots: list[list[Route]] = []
    filling: dict[object, list[Route]] = {}
    for route in routes:
        key, begun = lot_key(route), begun_lot(route)
        group = (key, begun, route.started)
        lot = filling.get(group) if key else None
        if lot is None or (begun is None and len(lot) >= size):
            lots.append(lot := [])
            filling[group] = lot
        lot.append(route)
    return [tuple(lot) for lot in lots]


def begun_lot(route: Route) -> str | None:
    loads = (s.history.load for s in route.steps if s.history and s.stage.kind == "lot")
    return next(filter(None, loads), None)
