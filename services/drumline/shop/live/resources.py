"""Facts about machines and tools going out of service, and coming back."""

from drumline.shop.clock import Clock
from drumline.shop.errors import Fault, InputError, parse, refuse, unknown
from drumline.shop.events import FOR_SERVICE, Fact, MachineDown, MachineUp, ToolBack, ToolOut
from drumline.shop.fields import FOREVER
from drumline.shop.live import interruptions, old_notices, tool_service, tool_uses
from drumline.shop.live.state import Notice, ShopState


def machine_down(state: ShopState, fact: Fact) -> ShopState:
    data = parse(MachineDown, fact.data, clock=state.plant.clock)
    state = _machine_notice(state, data.machine, Notice(fact.tick, _until(fact, data.until)))
    return interruptions.settled(state, data.machine)


def machine_up(state: ShopState, fact: Fact) -> ShopState:
    return _machine_notice(state, parse(MachineUp, fact.data).machine, Notice(fact.tick, None))


def tool_out(state: ShopState, fact: Fact) -> ShopState:
    data = parse(ToolOut, fact.data, clock=state.plant.clock)
    notice = Notice(fact.tick, _until(fact, data.until), data.number)
    state = _tool_notice(state, data.tool, notice)
    return tool_service.begun(state, data) if data.reason == FOR_SERVICE else state


def tool_back(state: ShopState, fact: Fact) -> ShopState:
    data = parse(ToolBack, fact.data)
    return _tool_notice(state, data.tool, Notice(fact.tick, None, data.number))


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
    refuse(tool_uses.copy_faults(state, tool, notice.copy or 1))
    notices = (*state.tool_notices.get(tool, ()), notice)
    return old_notices.of_tool(state, state.index.tools[tool], notices)
