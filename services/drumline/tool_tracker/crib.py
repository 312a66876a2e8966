"""One plant's tools. The floor does not say which copy it takes, so the crib hands them out."""

from dataclasses import dataclass
from typing import NamedTuple

from drumline.shop.events import PLANT_OPENED, Fact
from drumline.shop.fields import FOREVER
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Tool, ToolOutage
from drumline.v1.tool_tracker_pb2 import ToolCopy, ToolStatus

_MOST_COPIES_LISTED = 1000


class Use(NamedTuple):
    tool: str
    order: str
    step: str | None
    """None where the tool is held for the whole order."""
    sublot: int | None


@dataclass
class Copy:
    use: Use | None = None
    rests_until: int = 0
    cycles: int = 0


class Crib:
    def __init__(self) -> None:
        self.copies: dict[str, dict[int, Copy]] = {}
        self.uses: dict[str, dict[Use, int | None]] = {}
        """By order: the copy that each use holds, or None once it has come back."""

    def follow(self, state: ShopState, fact: Fact) -> None:
        if fact.type in (PLANT_OPENED, "plant.changed"):
            orders = list(state.progress)
        elif fact.type.startswith(("operation.", "order.")):
            orders = [fact.data.get("order") or fact.data["id"]]
        else:
            orders = []
        for order in orders:
            self._follow_order(state, order, fact.tick)
        if orders and state.finished and state.finished[-1] == orders[-1]:
            # Only an order that finishes can make others retire.
            for retired in self.uses.keys() - state.orders.keys():
                del self.uses[retired]

    def statuses(self, state: ShopState) -> list[ToolStatus]:
        return [self.status(state, tool) for tool in state.plant.tools]

    def status(self, state: ShopState, tool: Tool) -> ToolStatus:
        outages, status = state.outages(tool), ToolStatus(id=tool.id)
        for number in range(1, min(tool.count, _MOST_COPIES_LISTED) + 1):
            copy = self.copies.get(tool.id, {}).get(number, Copy())
            entry = ToolCopy(copy=number, state="stored", cycles=copy.cycles)
            if copy.use:
                entry.MergeFrom(ToolCopy(state="in_use", order=copy.use.order, step=copy.use.step))
            elif copy.rests_until > state.now:
                entry.state, entry.until = "turnaround", copy.rests_until
            if until := _out_until(outages, number, state.now):
                entry.state = "out"
                entry.ClearField("until")
                entry.MergeFrom(ToolCopy(until=until if until < FOREVER else None))
            status.copies.append(entry)
        return status

    def _follow_order(self, state: ShopState, order: str, tick: int) -> None:
        reported = _uses_of(state, order)
        if not reported and order not in self.uses:
            return
        held = self.uses.setdefault(order, {})
        for use, (start, _) in reported.items():
            if use not in held:
                held[use] = self._hand_out(state, use, start)
        for use, number in held.items():
            # A use that is no longer reported was removed by a change to the order or the plant.
            end = reported[use][1] if use in reported else tick
            if number is not None and end is not None:
                held[use] = None
                copy, tool = self.copies[use.tool][number], state.index.tools.get(use.tool)
                copy.use = None if copy.use == use else copy.use
                copy.cycles += 1
                copy.rests_until = max(copy.rests_until, end + (tool.turnaround if tool else 0))

    def _hand_out(self, state: ShopState, use: Use, start: int) -> int:
        """The least worn copy that is ready, or else the one that is closest to ready."""
        tool, copies = state.index.tools[use.tool], self.copies.setdefault(use.tool, {})
        outages = tuple(outage for outage in state.outages(tool) if outage.end > start)

        def readiness(number: int) -> tuple[bool, bool, int, int]:
            copy, is_out = copies.get(number, Copy()), bool(_out_until(outages, number, start))
            return (copy.use is not None, is_out, max(start, copy.rests_until), copy.cycles)

        number = min(range(1, min(tool.count, _MOST_COPIES_LISTED) + 1), key=readiness)
        copies.setdefault(number, Copy()).use = use
        return number


def _out_until(outages: tuple[ToolOutage, ...], number: int, tick: int) -> int:
    current = (o.end for o in outages if o.number in (None, number) and o.start <= tick < o.end)
    return max(current, default=0)


def _uses_of(state: ShopState, name: str) -> dict[Use, tuple[int, int | None]]:
    """When each of an order's uses began, and when it ended if it has."""
    progress, uses = state.progress.get(name, {}), dict[Use, tuple[int, int | None]]()
    for route in state.routes(name) if progress else ():
        reports = {step: progress[step.id] for step in route.steps if step.id in progress}
        if not reports:
            continue
        route_state, all_done = (
            state.state_of_route(route),
            all(r.end is not None for r in reports.values()),
        )
        is_over = route_state == "done" or (route_state != "running" and all_done)
        end = max(report.end or 0 for report in reports.values()) if is_over else None
        start = min(report.start for report in reports.values())
        uses |= {Use(tool, name, None, route.sublot): (start, end) for tool in route.tools}
        for step, report in reports.items():
            span = (report.start, end if report.end is None else report.end)
            uses |= {Use(tool, name, step.id, route.sublot): span for tool in step.spec.tools}
    return uses
