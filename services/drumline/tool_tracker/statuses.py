"""Where each copy of each tool is, as gRPC and the tools topic tell it."""

from drumline.shop.fields import FOREVER
from drumline.shop.live.crib import Use, numbers
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Tool
from drumline.v1.tool_tracker_pb2 import ToolCopy, ToolStatus


def statuses(state: ShopState) -> list[ToolStatus]:
    return [status(state, tool) for tool in state.plant.tools]


def status(state: ShopState, tool: Tool) -> ToolStatus:
    copies = [_copy(state, tool, number) for number in numbers(tool)]
    return ToolStatus(id=tool.id, copies=copies, service_after=tool.service_after)


def _copy(state: ShopState, tool: Tool, number: int) -> ToolCopy:
    crib = state.crib
    copy, ready_at = crib.copy(tool, number), crib.ready_at(tool, number)
    user = copy.users[-1] if copy.users else None
    if back_at := state.out_until(tool, number):
        where, until = "out", back_at if back_at < FOREVER else None
    elif user:
        where, until = "in_use", None
    else:
        where, until = ("turnaround", ready_at) if ready_at > state.now else ("stored", None)
    return ToolCopy(
        copy=number,
        state=where,
        until=until,
        order=user and user.order,
        step=user and user.step,
        machine=user and _last_machine(state, user),
        cycles=copy.cycles,
        cycles_left=crib.cycles_left(tool, number),
        in_service=(tool.id, number) in crib.in_service,
    )


def _last_machine(state: ShopState, use: Use) -> str | None:
    route = next(route for route in state.routes(use.order) if route.sublot == use.sublot)
    reports = (state.report_on(step) for step in route.steps if use.step in (None, step.id))
    latest = max(filter(None, reports), key=lambda r: (r.start, r.end is None), default=None)
    return latest.machine if latest else None
