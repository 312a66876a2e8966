"""Everything that is known of one live plant. It never changes: each fact gives a new state."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

from drumline.shop.consistency import PlantIndex
from drumline.shop.live.crib import Crib
from drumline.shop.live.memo import by_identity
from drumline.shop.orders import Order, Progress
from drumline.shop.plant import Machine, Plant, Stage, Tool, ToolOutage
from drumline.shop.problem import Problem, SetUpFor
from drumline.shop.routes import Route, RouteStep, routes_of
from drumline.shop.workload import Workload, workload_of

OrderState = Literal["waiting", "running", "done", "cancelled", "scrapped"]
_Spans = tuple[tuple[int, int], ...]
_Entry = TypeVar("_Entry")


class Notice(NamedTuple):
    """A machine or tool went out of service `until` some tick, or with None, came back."""

    tick: int
    until: int | None
    copy: int | None = None


class SetUp(NamedTuple):
    """A machine has been set up for a family since some tick."""

    since: int
    family: str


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
    guesses: Mapping[str, frozenset[tuple[str, str]]] = field(default_factory=dict)
    """By order: each (step, "start" or "machine") that nobody has reported yet."""
    left_set_up: Mapping[str, SetUp] = field(default_factory=dict)
    """The machines whose last work is no longer in `progress`, having been moved or lost."""
    crib: Crib = field(default_factory=Crib)
    created: Mapping[str, int] = field(default_factory=dict)
    """By order: the sequence of the event that created it, since an id can be used again."""

    def routes(self, order: str) -> list[Route]:
        """As ordered, without history. They are shared, and must not be changed."""
        return _routes(self.index, self.orders[order])

    def step(self, order: str, name: str) -> RouteStep | None:
        return next((s for route in self.routes(order) for s in route.steps if s.id == name), None)

    def report_on(self, step: RouteStep) -> Progress | None:
        return self.progress.get(step.route.id, {}).get(step.id)

    def reports_on(self, machine: str) -> list[Progress]:
        return [r for some in self.progress.values() for r in some.values() if r.machine == machine]

    def scrapped(self, route: Route) -> int:
        reports = self.progress.get(route.id, {})
        return sum(reports[step.id].scrapped for step in route.steps if step.id in reports)

    def is_dropped(self, order: str) -> bool:
        """Cancelled unstarted: it is in no plan, need not fit the plant, and frees its id."""
        return order in self.cancelled and order not in self.progress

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

    def downtime(self, machine: Machine) -> _Spans:
        planned, breakdowns = _downtime(machine, self.machine_notices.get(machine.id, ()))
        return planned + breakdowns

    def breakdowns(self, machine: Machine) -> _Spans:
        return _downtime(machine, self.machine_notices.get(machine.id, ()))[1]

    def outages(self, tool: Tool) -> tuple[ToolOutage, ...]:
        return _outages(tool, self.tool_notices.get(tool.id, ()))

    def out_until(self, tool: Tool, copy: int, tick: int | None = None) -> int:
        """The end of the outage that a copy is in at a tick, by default now. 0 if it is in none."""
        tick, ends = self.now if tick is None else tick, [0]
        ends += (o.end for o in self.outages(tool) if o.number in (None, copy) and o.start <= tick)
        return max(ends) if max(ends) > tick else 0

    def orders_in_plan(self) -> list[Order]:
        """All but those that were cancelled before they started."""
        if not (dropped := self.cancelled - self.progress.keys()):
            return list(self.orders.values())
        return [order for name, order in self.orders.items() if name not in dropped]

    def problem(self) -> Problem:
        """The state as a problem that the engine and the checker accept."""
        orders = self.orders_in_plan()
        values: dict[str, Any] = dict(self.plant) | {
            "stages": _with_downtime(self.plant, self.machine_notices),
            "tools": tuple(map(self._with_outages, self.plant.tools)),
            "orders": tuple(orders),
            "now": self.now,
            "progress": tuple(r for reports in self.progress.values() for r in reports.values()),
            "cancelled": tuple(order.id for order in orders if order.id in self.cancelled),
            "set_up_for": tuple(
                SetUpFor(machine=machine, family=set_up.family)
                for machine, set_up in self.left_set_up.items()
            ),
        }
        return Problem.model_construct(**values)

    def started_work(self) -> Workload:
        """Only the orders that the floor has reported on."""
        orders = {name: order for name, order in self.orders.items() if name in self.progress}
        return workload_of(replace(self, orders=orders).problem())

    def _with_outages(self, tool: Tool) -> Tool:
        """The plan only counts copies, and would miss one twice that rests while it is out."""
        outages = []
        for outage in self.outages(tool):
            ready = self.crib.ready_at(tool, outage.number) if outage.number else 0
            if ready <= max(outage.start, self.now):
                outages.append(outage)
            elif ready < outage.end:
                outages.append(outage.model_copy(update={"start": ready}))
        return tool.model_copy(update={"out": tuple(outages)})


def all_but(table: Mapping[str, _Entry], names: Container[str]) -> dict[str, _Entry]:
    return {name: entry for name, entry in table.items() if name not in names}


_routes = by_identity(routes_of)


@by_identity
def _with_downtime(plant: Plant, notices: Mapping[str, tuple[Notice, ...]]) -> tuple[Stage, ...]:
    def machine_now(machine: Machine) -> Machine:
        planned, breakdowns = _downtime(machine, notices.get(machine.id, ()))
        return machine.model_copy(update={"unavailable": planned + breakdowns})

    return tuple(
        stage.model_copy(update={"machines": tuple(map(machine_now, stage.machines))})
        for stage in plant.stages
    )


@by_identity
def _downtime(machine: Machine, notices: tuple[Notice, ...]) -> tuple[_Spans, _Spans]:
    """Planned stops and breakdowns. `machine.up` ends a breakdown, or else a planned stop."""
    planned, breakdowns = list(machine.unavailable), list[tuple[int, int]]()
    for tick, until, _ in _in_time_order(notices):
        if breakdowns and breakdowns[-1][1] >= tick:
            breakdowns[-1] = (breakdowns[-1][0], tick if until is None else until)
        elif until is not None:
            breakdowns.append((tick, until))
        else:
            planned = [(start, tick if start < tick < end else end) for start, end in planned]
    return tuple(planned), tuple((start, end) for start, end in breakdowns if start < end)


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
