"""Everything that is known of one live plant. It never changes: each fact gives a new state."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from drumline.shop.consistency import PlantIndex
from drumline.shop.live.memo import by_identity
from drumline.shop.orders import Order, Progress
from drumline.shop.plant import Machine, Plant, Stage, Tool, ToolOutage
from drumline.shop.problem import Problem
from drumline.shop.routes import Route, routes_of
from drumline.shop.workload import Workload, workload_of

OrderState = Literal["waiting", "running", "done", "cancelled", "scrapped"]


class Notice(NamedTuple):
    """A machine or tool went out of service `until` some tick, or with None, came back."""

    tick: int
    until: int | None
    copy: int | None = None


@dataclass(frozen=True)
class ShopState:
    plant: Plant
    index: PlantIndex = field(compare=False, repr=False)
    sequence: int = 0
    now: int = 0
    orders: Mapping[str, Order] = field(default_factory=dict)
    progress: Mapping[str, Mapping[str, Progress]] = field(default_factory=dict)
    """By order, then by step."""
    cancelled: frozenset[str] = frozenset()
    machine_notices: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)
    tool_notices: Mapping[str, tuple[Notice, ...]] = field(default_factory=dict)
    finished: tuple[str, ...] = ()
    """The orders that have nothing left to do, as they came to that. The earliest are retired."""

    def routes(self, order: str) -> list[Route]:
        """As ordered, without history. They are shared, and must not be changed."""
        return _routes(self.index, self.orders[order])

    def scrapped(self, route: Route) -> int:
        reports = self.progress.get(route.id, {})
        return sum(reports[step.id].scrapped for step in route.steps if step.id in reports)

    def state_of(self, order: str) -> OrderState:
        if order in self.cancelled or order not in self.progress:
            return "cancelled" if order in self.cancelled else "waiting"
        states = {self.state_of_route(r) for r in self.routes(order)}
        if states & {"waiting", "running"}:
            return "running"
        return "done" if "done" in states else "scrapped"

    def state_of_route(self, route: Route) -> OrderState:
        reports = self.progress.get(route.id, {})
        last = reports.get(route.steps[-1].id)
        if route.id in self.cancelled:
            return "cancelled"
        if self.scrapped(route) >= route.quantity:
            return "scrapped"
        if last and last.state == "done":
            return "done"
        return "running" if any(step.id in reports for step in route.steps) else "waiting"

    def downtime(self, machine: Machine) -> tuple[tuple[int, int], ...]:
        """Planned downtime and breakdowns. `machine.up` ends a breakdown, else a planned stop."""
        planned, breakdowns = list(machine.unavailable), list[tuple[int, int]]()
        for tick, until, _ in _in_time_order(self.machine_notices.get(machine.id, ())):
            if breakdowns and breakdowns[-1][1] >= tick:
                breakdowns[-1] = (breakdowns[-1][0], tick if until is None else until)
            elif until is not None:
                breakdowns.append((tick, until))
            else:
                planned = [(start, tick if start < tick < end else end) for start, end in planned]
        return (*planned, *((start, end) for start, end in breakdowns if start < end))

    def outages(self, tool: Tool) -> tuple[ToolOutage, ...]:
        return _outages(tool, self.tool_notices.get(tool.id, ()))

    def problem(self) -> Problem:
        """The state as a problem that the engine and the checker accept."""
        orders = [
            o for o in self.orders.values() if o.id in self.progress or o.id not in self.cancelled
        ]
        tools = [tool.model_copy(update={"out": self.outages(tool)}) for tool in self.plant.tools]
        values: dict[str, Any] = dict(self.plant) | {
            "stages": tuple(map(self._with_downtime, self.plant.stages)),
            "tools": tuple(tools),
            "orders": tuple(orders),
            "now": self.now,
            "progress": tuple(r for reports in self.progress.values() for r in reports.values()),
            "cancelled": tuple(order.id for order in orders if order.id in self.cancelled),
        }
        return Problem.model_construct(**values)

    def started_work(self) -> Workload:
        """Only the orders that the floor has reported on."""
        orders = {name: order for name, order in self.orders.items() if name in self.progress}
        return workload_of(replace(self, orders=orders).problem())

    def _with_downtime(self, stage: Stage) -> Stage:
        machines = [m.model_copy(update={"unavailable": self.downtime(m)}) for m in stage.machines]
        return stage.model_copy(update={"machines": tuple(machines)})


_routes = by_identity(routes_of)


@by_identity
def _outages(tool: Tool, notices: tuple[Notice, ...]) -> tuple[ToolOutage, ...]:
    spans = [(outage.number, outage.start, outage.end) for outage in tool.out]
    for tick, until, copy in _in_time_order(notices):
        earlier, spans = spans, []
        for number, start, end in earlier:
            is_cut = start <= tick < end and (copy is None or number in (None, copy))
            spans.append((number, start, tick if is_cut else end))
            if is_cut and copy and number is None:
                spans += [(n, tick, end) for n in range(1, tool.count + 1) if n != copy]
        if until is not None:
            spans.append((copy, tick, until))
    return tuple(
        ToolOutage.model_construct(number=number, start=start, end=end)
        for number, start, end in spans
        if start < end and (number or 1) <= tool.count
    )


def _in_time_order(notices: tuple[Notice, ...]) -> list[Notice]:
    """Events can arrive late. Within one tick, the order of arrival stands."""
    return sorted(notices, key=lambda notice: notice.tick)
