"""A copy goes for service at its limit of cycles, and counts from 0 once it is back."""

from collections.abc import Iterator
from dataclasses import replace

from drumline.shop.events import ToolOut
from drumline.shop.fields import FOREVER
from drumline.shop.live.crib import numbers
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Tool


def due(state: ShopState) -> Iterator[tuple[Tool, int]]:
    """The copies that have reached their limit and can go now: not in use, and not out."""
    crib = state.crib
    for tool in state.plant.tools:
        for number in numbers(tool) if tool.service_after else ():
            is_idle = not crib.copy(tool, number).users and not state.out_until(tool, number)
            if is_idle and crib.cycles_left(tool, number) == 0:
                yield tool, number


def begun(state: ShopState, out: ToolOut) -> ShopState:
    tool, crib = state.index.tools[out.tool], state.crib
    if tool.service_after is None:
        return state
    going = {(tool.id, n) for n in ([out.number] if out.number else numbers(tool))}
    for _, number in sorted(going - crib.in_service):
        crib = crib.with_copy(tool, number, services=crib.copy(tool, number).services + 1)
    return replace(state, crib=replace(crib, in_service=crib.in_service | going))


def ended(state: ShopState) -> ShopState:
    """A service ends with `tool.back`, or simply with time."""
    crib = state.crib
    for name, number in sorted(crib.in_service):
        if not state.out_until(tool := state.index.tools[name], number):
            crib = crib.with_copy(tool, number, cycles=0)
            crib = replace(crib, in_service=crib.in_service - {(name, number)})
    return state if crib is state.crib else replace(state, crib=crib)


class Wear:
    """Foresees when each copy of a tool goes for service, if it is used as the schedule says."""

    def __init__(self, state: ShopState, tool: Tool) -> None:
        self._limit = tool.service_after
        self._length = FOREVER if tool.service_time is None else tool.service_time
        self._cycles: dict[int, int] = {}
        self._back_at: dict[int, int] = {}
        for number in numbers(tool) if self._limit else ():
            copy, is_there = (
                state.crib.copy(tool, number),
                (tool.id, number) in state.crib.in_service,
            )
            self._cycles[number] = 0 if is_there else copy.cycles
            if not copy.users:
                self._send_if_due(number, state.now)

    def back_at(self, number: int) -> int:
        """From the last service that is foreseen so far. 0 if there is none."""
        return self._back_at.get(number, 0)

    def is_away(self, number: int, tick: int) -> bool:
        return self.back_at(number) > tick

    def add_cycle(self, number: int, end: int) -> bool:
        """True if it is the last one before a service."""
        if self._limit is None or number not in self._cycles:
            return False
        self._cycles[number] += 1
        return self._send_if_due(number, end)

    def _send_if_due(self, number: int, tick: int) -> bool:
        if is_due := self._cycles[number] >= (self._limit or FOREVER):
            self._cycles[number], self._back_at[number] = 0, tick + self._length
        return is_due
