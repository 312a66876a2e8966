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
    lots = [step for step in route.steps if step.stage.kind == "lot"]
    lines = [step for step in route.steps if step.stage.is_line] if lots else []
    if not lots or (lines and not _all_lead_to_one_line(lots, lines)):
        return None
    return (route.family, *(step.stage.id for step in (*lots, *lines)))


def _all_lead_to_one_line(lots: list[RouteStep], lines: list[RouteStep]) -> bool:
    """A line times its orders one by one, so from there on they go alone."""
    is_ahead = not (lines[0].history or all(step.history for step in lots))
    return len(lines) == 1 and is_ahead and upstream(lines[0]).issuperset(lots)


def upstream(step: RouteStep) -> set[RouteStep]:
    found = list(step.feeders)
    for feeder in found:
        found += feeder.feeders
    return set(found)


def form_lots(routes: list[Route], size: int) -> list[Lot]:
    """Group orders, keeping their priority. A started or pinned lot keeps its members."""
    lots: list[list[Route]] = []
    filling: dict[object, list[Route]] = {}
    for route in routes:
        key, settled = lot_key(route), settled_lot(route)
        group = (key, settled, route.started, route.committed)
        lot = filling.get(group) if key else None
        if lot is None or (settled is None and len(lot) >= size):
            lots.append(lot := [])
            filling[group] = lot
        lot.append(route)
    return [tuple(lot) for lot in lots]


def settled_lot(route: Route) -> object:
    """What the members of a lot that can no longer change have in common. None if it still can."""
    loads = (s.history.load for s in route.steps if s.history and s.stage.kind == "lot")
    begun, pinned = next(filter(None, loads), None), _pinned_lot(route)
    return (begun, pinned) if begun or pinned else None


def _pinned_lot(route: Route) -> object:
    pins = [step.pin for step in route.steps if step.stage.kind == "lot" and not step.history]
    times = tuple(pin and pin.start is not None and (pin.start, pin.machine) for pin in pins)
    return times if any(times) else None
