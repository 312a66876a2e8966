"""Lay-up cells that feed programmed autoclaves, in the thesis's terms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from drumline.engine.published.composites.programme import Programme, Run, Slot, runs_of
from drumline.engine.published.fit import (
    MisfitError,
    can_take,
    identical_work,
    named,
    require_only,
    used_stages,
    volume_of,
    whole_scale,
)
from drumline.engine.published.task import operation, share_out
from drumline.shop.fields import exact, shown
from drumline.shop.plant import Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Operation, Unscheduled
from drumline.shop.workload import Workload

_KEYS = {
    *("machine.capacity", "machine.runs", "machine.repeat", "buffer.capacity", "buffer.max_wait"),
    *("order.release", "order.tools", "step.tools", "step.max_wait"),
}


class Resource(NamedTuple):
    """The stations of a cell, or the copies of a laser or a mold."""

    copies: int
    turnaround: int


@dataclass(frozen=True, eq=False)
class Part:
    route: Route
    work: int
    volume: int
    cell: int
    lasers: tuple[int, ...]
    molds: tuple[int, ...]
    """These three are places in the shop's resources."""
    slots: tuple[Slot, ...]

    @property
    def ready(self) -> int:
        return self.route.order.release + self.work

    @property
    def max_wait(self) -> int | None:
        return self.route.steps[0].max_wait

    def runs(self) -> Iterator[Run]:
        """Those that it could be cured in, the earliest first."""
        return runs_of(self.slots, self.ready)


Plan = dict[Part, tuple[int, Run]]
"""When each part's lay-up starts, and its run."""


@dataclass(frozen=True)
class CureShop:
    programme: Programme
    parts: Sequence[Part]
    resources: Sequence[Resource]
    rooms: Sequence[int]
    """Of each oven. A room with no limit holds all the parts."""
    buffer_room: int
    volume_scale: int
    is_whole: bool
    """False if an oven without a programme could take parts, which the thesis leaves out."""

    def claims(self, part: Part, start: int, run: Run) -> Iterator[tuple[int, int, int]]:
        """Each resource that the part holds, from when, and until when."""
        for resource in (part.cell, *part.lasers):
            yield resource, start, start + part.work + self.resources[resource].turnaround
        for resource in part.molds:
            yield resource, start, run.end + self.resources[resource].turnaround

    def merit(self, plan: Plan) -> tuple[int, int]:
        """The parts left out, then the sum of ranks."""
        ranks = sum(self.programme.rank(run) for _, run in plan.values())
        return len(self.parts) - len(plan), ranks

    def left_out(self, plan: Plan) -> list[Unscheduled]:
        reasons = {
            part.route.id: "the method found no place for it in the programme's runs"
            if next(part.runs(), None)
            else "no run after its lay-up has its recipe and is long and large enough"
            for part in self.parts
            if part not in plan
        }
        return [Unscheduled(order=order, reason=reason) for order, reason in reasons.items()]

    def rows(self, plan: Plan) -> list[Operation]:
        rows = []
        cells: dict[int, list[tuple[RouteStep, tuple[int, int]]]] = defaultdict(list)
        loads: dict[Run, list[RouteStep]] = defaultdict(list)
        for part, (start, run) in plan.items():
            cells[part.cell].append((part.route.steps[0], (start, start + part.work)))
            loads[run].append(part.route.steps[1])
        for layups in cells.values():
            stations = layups[0][0].stage.machines
            places = share_out([span for _, span in layups], len(stations))
            for (step, span), place in zip(layups, places, strict=True):
                rows.append(operation(step, stations[place].id, *span))
        for number, (run, cures) in enumerate(sorted(loads.items()), 1):
            oven = self.programme.ovens[run.oven]
            end = run.end if oven.runs else run.start + max(step.work(oven.id) for step in cures)
            rows += [operation(step, oven.id, run.start, end, load=f"L{number}") for step in cures]
        return rows


def read(workload: Workload) -> CureShop:
    curing, cells = _stages(workload)
    routes, tools = workload.routes, workload.problem.tools
    resources = [Resource(len(cell.machines), 0) for cell in cells]
    resources += [Resource(tool.count, tool.turnaround) for tool in tools]
    cell_places = {cell.id: place for place, cell in enumerate(cells)}
    tool_places = {tool.id: place for place, tool in enumerate(tools, len(cells))}
    total = sum(map(volume_of, routes), Fraction())
    limits = [curing.buffer.capacity if curing.buffer else None]
    limits += [oven.capacity for oven in curing.machines]
    rooms = [total if limit is None else min(total, exact(limit)) for limit in limits]
    scale = whole_scale([*rooms, *map(volume_of, routes)], "sizes")
    programme, cures = Programme(curing), [route.steps[1] for route in routes]
    slots = {step: _slots_for(step, programme.slots) for step in cures}
    custom = [step for step in cures if not slots[step]]
    on_demand = _on_demand(curing, custom)
    slots |= {step: _slots_for(step, on_demand) for step in custom}
    parts = [
        Part(
            route,
            identical_work(route.steps[0]),
            int(volume_of(route) * scale),
            cell_places[route.steps[0].stage.id],
            tuple(tool_places[name] for name in route.steps[0].spec.tools),
            tuple(tool_places[name] for name in route.tools),
            slots[route.steps[1]],
        )
        for route in routes
    ]
    free_ovens = [oven for oven in curing.machines if not oven.runs]
    is_whole = not any(can_take(oven, step) for oven in free_ovens for step in cures)
    buffer_room, *oven_rooms = (int(room * scale) for room in rooms)
    return CureShop(programme, parts, resources, oven_rooms, buffer_room, scale, is_whole)


def _stages(workload: Workload) -> tuple[Stage, list[Stage]]:
    stages = used_stages(workload)
    curing = next((stage for stage in stages if any(oven.runs for oven in stage.machines)), None)
    if curing is None:
        raise MisfitError("the lack of an oven with a programme of `runs`")
    require_only(workload, ("discrete", "batch"), _KEYS)
    for route in workload.routes:
        layup, cure = route.steps[0], route.steps[-1]
        if len(route.steps) != 2 or layup.stage.kind != "discrete" or cure.stage.id != curing.id:
            raise MisfitError(
                f"{named(route)}, whose route is not one lay-up, then {named(curing)}"
            )
        if cure.spec.tools:
            raise MisfitError(f"`tools` on {named(cure)}")
        if twice := sorted({*route.tools} & {*layup.spec.tools}):
            raise MisfitError(f"tool {shown(twice[0])}, which {named(route)} holds twice")
    cells = [stage for stage in stages if stage.id != curing.id]
    for station in (station for cell in cells for station in cell.machines):
        if station.capacity is not None:
            raise MisfitError(f"`capacity` on machine {shown(station.id)}")
    return curing, cells


def _slots_for(step: RouteStep, slots: Sequence[Slot]) -> tuple[Slot, ...]:
    return tuple(
        slot
        for slot in slots
        if slot.recipe == step.family
        and can_take(oven := step.stage.machines[slot.oven], step)
        and step.work(oven.id) <= slot.length
    )


def _on_demand(curing: Stage, custom: Sequence[RouteStep]) -> list[Slot]:
    """A programme for each oven that has none: the custom parts' recipes in turn, back to back."""
    slots = []
    for place, oven in enumerate(curing.machines):
        lengths: dict[str | None, int] = {}
        for step in custom:
            if not oven.runs and can_take(oven, step):
                lengths[step.family] = max(lengths.get(step.family, 1), step.work(oven.id))
        start = 0
        for recipe, length in lengths.items():
            slots.append(Slot(place, recipe, start, length, sum(lengths.values())))
            start += length
    return slots
