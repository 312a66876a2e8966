"""Facts about machines, tools and the plant's definition."""

from dataclasses import replace

from drumline.shop.clock import Clock
from drumline.shop.consistency import PlantIndex, line_overloads, plant_faults
from drumline.shop.errors import Fault, InputError, parse, refuse, unknown
from drumline.shop.events import Fact, MachineDown, MachineUp, ToolBack, ToolOut
from drumline.shop.fields import FOREVER
from drumline.shop.live import old_notices
from drumline.shop.live.order_book import lost_progress
from drumline.shop.live.state import Notice, ShopState
from drumline.shop.plant import Plant

# Every stored tick is counted from these.
_FIXED_FOR_LIFE = ("name", "origin", "tick_seconds")


def machine_down(state: ShopState, fact: Fact) -> ShopState:
    data = parse(MachineDown, fact.data, clock=state.plant.clock)
    return _machine_notice(state, data.machine, Notice(fact.tick, _until(fact, data.until)))


def machine_up(state: ShopState, fact: Fact) -> ShopState:
    return _machine_notice(state, parse(MachineUp, fact.data).machine, Notice(fact.tick, None))


def tool_out(state: ShopState, fact: Fact) -> ShopState:
    data = parse(ToolOut, fact.data, clock=state.plant.clock)
    notice = Notice(fact.tick, _until(fact, data.until), data.number)
    return _tool_notice(state, data.tool, notice)


def tool_back(state: ShopState, fact: Fact) -> ShopState:
    data = parse(ToolBack, fact.data)
    return _tool_notice(state, data.tool, Notice(fact.tick, None, data.number))


def plant_changed(state: ShopState, fact: Fact) -> ShopState:
    if fact.data.get("orders"):
        raise InputError([Fault(("orders",), "a changed plant has no orders; send order.created")])
    fixed = {key: getattr(state.plant, key) for key in _FIXED_FOR_LIFE}
    given = {
        key: value for key, value in fact.data.items() if key != "orders" and value is not None
    }
    plant = parse(Plant, fixed | given)
    refuse(
        Fault((key,), f"is {value} and cannot change while the plant is live")
        for key, value in fixed.items()
        if getattr(plant, key) != value
    )
    refuse(plant_faults(plant), fact.data)
    index = PlantIndex(plant)
    kept = [
        o for o in state.orders.values() if o.id in state.progress or o.id not in state.cancelled
    ]
    refuse(
        Fault((), f"order {order.id} would no longer fit the plant: {fault}")
        for order in kept
        for fault in index.order_faults(order)
    )
    refuse(Fault((), cause) for order in kept for cause in lost_progress(state, index, order))
    refuse(line_overloads(index, kept))
    return replace(state, plant=plant, index=index)


def _until(fact: Fact, until: int | None) -> int:
    if isinstance(given := fact.data.get("until"), str) and Clock().length(given, "up") is not None:
        # Elsewhere a duration counts from the origin, which nobody would mean here.
        until = min(fact.tick + (until or 0), FOREVER)
    if until is not None and until < fact.tick:
        raise InputError([Fault(("until",), f"is tick {until}, before the event at {fact.tick}")])
    return FOREVER if until is None else until


def _machine_notice(state: ShopState, machine: str, notice: Notice) -> ShopState:
    if machine not in state.index.machines:
        raise InputError([Fault(("machine",), unknown("machine", machine, state.index.machines))])
    notices = (*state.machine_notices.get(machine, ()), notice)
    return old_notices.of_machine(state, state.index.machines[machine], notices)


def _tool_notice(state: ShopState, tool: str, notice: Notice) -> ShopState:
    if tool not in state.index.tools:
        raise InputError([Fault(("tool",), unknown("tool", tool, state.index.tools))])
    if (notice.copy or 1) > (count := state.index.tools[tool].count):
        raise InputError([Fault(("copy",), f"{tool} has copies 1 to {count}")])
    notices = (*state.tool_notices.get(tool, ()), notice)
    return old_notices.of_tool(state, state.index.tools[tool], notices)
