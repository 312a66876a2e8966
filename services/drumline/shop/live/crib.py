"""Which order holds which physical copy of each tool, and how worn each copy is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from drumline.shop.plant import Tool
from drumline.shop.routes import RouteStep

MOST_COPIES = 1000
"""Of one tool, that are told apart."""


class Use(NamedTuple):
    tool: str
    order: str
    step: str | None
    """None where the tool is held for the whole order."""
    sublot: int | None


class Hold(NamedTuple):
    copy: int
    is_told: bool = False
    """The floor named the copy. Otherwise it is presumed."""
    ended_at: int | None = None


class Copy(NamedTuple):
    cycles: int
    users: tuple[Use, ...] = ()
    """More than one only where the floor has started more than the tool allows."""
    returned_at: int | None = None
    services: int = 0


@dataclass(frozen=True)
class Crib:
    copies: Mapping[tuple[str, int], Copy] = field(default_factory=dict)
    """By tool and number. One that has never been used is not here."""
    holds: Mapping[str, Mapping[Use, Hold]] = field(default_factory=dict)
    """By order: every use that has begun."""
    in_service: frozenset[tuple[str, int]] = frozenset()
    is_partial: bool = field(default=False, compare=False)
    """Just made up from an old snapshot, which knows nothing of orders that have retired."""

    def copy(self, tool: Tool, number: int) -> Copy:
        return self.copies.get((tool.id, number)) or Copy(tool.cycles or 0)

    def hold(self, use: Use) -> Hold | None:
        return self.holds.get(use.order, {}).get(use)

    def ready_at(self, tool: Tool, number: int) -> int:
        """When its last turnaround ends."""
        returned_at = self.copy(tool, number).returned_at
        return 0 if returned_at is None else returned_at + tool.turnaround

    def cycles_left(self, tool: Tool, number: int) -> int | None:
        limit = tool.service_after
        return None if limit is None else max(0, limit - self.copy(tool, number).cycles)

    def with_copy(self, tool: Tool, number: int, **changes: Any) -> "Crib":
        changed = self.copy(tool, number)._replace(**changes)
        return replace(self, copies={**self.copies, (tool.id, number): changed})

    def with_hold(self, use: Use, hold: Hold | None) -> "Crib":
        held = {other: h for other, h in self.holds.get(use.order, {}).items() if other != use}
        holds = {**self.holds, use.order: held | ({use: hold} if hold else {})}
        if not holds[use.order]:
            del holds[use.order]
        return replace(self, holds=holds)


def numbers(tool: Tool) -> range:
    return range(1, min(tool.count, MOST_COPIES) + 1)


def uses_of(step: RouteStep) -> list[Use]:
    """What a step needs while it runs: its order's tools, then its own."""
    route = step.route
    of_order = [Use(tool, route.id, None, route.sublot) for tool in route.tools]
    return of_order + [Use(tool, route.id, step.id, route.sublot) for tool in step.spec.tools]
