"""Keeps the crib in step with the floor's reports: copies are handed out, and come back worn."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from drumline.shop.errors import Fault, unknown
from drumline.shop.events import CopyTaken
from drumline.shop.live.crib import Copy, Crib, Hold, Use, numbers, uses_of
from drumline.shop.live.state import ShopState
from drumline.shop.routes import Route, RouteStep


class _Span(NamedTuple):
    start: int
    end: int | None


def copy_faults(state: ShopState, tool: str, number: int) -> Iterator[Fault]:
    if tool not in state.index.tools:
        yield Fault(("tool",), unknown("tool", tool, state.index.tools))
    elif number > (count := state.index.tools[tool].count):
        yield Fault(("copy",), f"{tool} has copies 1 to {count}")


def after_report(
    state: ShopState,
    step: RouteStep,
    tick: int,
    told: Iterable[CopyTaken],
    planned: Iterable[Mapping[str, Any]],
) -> ShopState:
    """A new use takes the copy that the floor names, or else the one that the schedule named."""
    if not state.plant.tools:
        return state
    named = _by_use(step, ((taken.tool, taken.number) for taken in told))
    presumed = _by_use(step, ((entry["tool"], entry["copy"]) for entry in planned))
    for use, number in named.items():
        if (hold := state.crib.hold(use)) and hold.copy != number:
            state = _exchanged(state, use, hold, number)
        elif hold:
            state = replace(state, crib=state.crib.with_hold(use, hold._replace(is_told=True)))
    usable = {use: n for use, n in presumed.items() if _is_ready(state, use.tool, n, tick)}
    state = _followed(state, step.route.id, usable, named)
    for use, number in named.items():
        state = _with_others_moved_off(state, use.tool, number)
    return state


def after_change_to(state: ShopState, order: str) -> ShopState:
    return _followed(state, order, {}, {}) if state.plant.tools else state


def reviewed(state: ShopState) -> ShopState:
    """For a plant that is new or changed. Copies that it no longer has are forgotten."""

    def exists(tool: str, number: int) -> bool:
        return not any(copy_faults(state, tool, number))

    crib = state.crib
    holds = {
        order: kept
        for order, held in crib.holds.items()
        if (kept := {use: hold for use, hold in held.items() if exists(use.tool, hold.copy)})
    }
    # The number of a service is in its event's id, which must not come twice if the copy returns.
    copies = {
        key: copy if exists(*key) else Copy(0, services=copy.services)
        for key, copy in crib.copies.items()
        if exists(*key) or copy.services
    }
    in_service = frozenset(key for key in crib.in_service if exists(*key))
    state = replace(state, crib=Crib(copies, holds, in_service))
    for order in state.progress:
        state = after_change_to(state, order)
    return state


def _followed(
    state: ShopState, order: str, presumed: Mapping[Use, int], told: Mapping[Use, int]
) -> ShopState:
    routes = state.routes(order) if order in state.progress else ()
    spans = {use: span for route in routes for use, span in _reported(state, route)}
    for use, hold in state.crib.holds.get(order, {}).items():
        if use not in spans:
            # Its work is to be redone, or a change has taken the tool off the order.
            state = replace(state, crib=_released(state, use, hold).with_hold(use, None))
    for use, (start, end) in spans.items():
        held = state.crib.hold(use)
        if held is None or (end is None and held.ended_at is not None):
            number = told.get(use) or presumed.get(use) or _best_copy(state, use.tool, start)
            state = _handed_out(state, use, held := Hold(number, use in told))
        if end is not None and held.ended_at is None:
            state = _taken_back(state, use, held, end)
    return state


def _reported(state: ShopState, route: Route) -> Iterator[tuple[Use, _Span]]:
    if not route.tools and not any(step.spec.tools for step in route.steps):
        return
    spans: dict[RouteStep, _Span] = {}
    over_by: dict[RouteStep | None, int | None] = {None: None}
    for step in reversed(route.steps):
        # A step is over once a later one is, even if its own finish was never reported.
        over_by[step] = later = over_by[step.feeds]
        if report := state.report_on(step):
            is_implied = report.end is None and later is not None
            over_by[step] = max(report.start, later or 0) if is_implied else report.end
            spans[step] = _Span(report.start, over_by[step])
    if not spans:
        return
    ends = [end for _, end in spans.values() if end is not None]
    is_over = len(ends) == len(spans) and state.state_of_route(route) != "running"
    whole = _Span(min(start for start, _ in spans.values()), max(ends) if is_over else None)
    for step, span in spans.items():
        yield from ((use, span if use.step else whole) for use in uses_of(step))


def _by_use(step: RouteStep, copies: Iterable[tuple[str, int]]) -> dict[Use, int]:
    found: dict[Use, int] = {}
    for tool, number in copies:
        if use := next((u for u in uses_of(step) if u.tool == tool and u not in found), None):
            found[use] = number
    return found


def _hindrances(state: ShopState, name: str, number: int, tick: int) -> tuple[bool, bool, int]:
    """Whether a copy is in use, whether it is out or due for service, and how long it rests."""
    tool, crib = state.index.tools[name], state.crib
    is_out = state.out_until(tool, number, tick) > 0 or crib.cycles_left(tool, number) == 0
    return bool(crib.copy(tool, number).users), is_out, max(0, crib.ready_at(tool, number) - tick)


def _is_ready(state: ShopState, tool: str, number: int, tick: int) -> bool:
    exists = not any(copy_faults(state, tool, number))
    return exists and not any(_hindrances(state, tool, number, tick))


def _best_copy(state: ShopState, name: str, tick: int) -> int:
    """The least worn copy that is ready, or else the one that is closest to ready."""
    tool = state.index.tools[name]

    def rank(number: int) -> tuple[int, ...]:
        return *_hindrances(state, name, number, tick), state.crib.copy(tool, number).cycles

    return min(numbers(tool), key=rank)


def _handed_out(state: ShopState, use: Use, hold: Hold) -> ShopState:
    tool = state.index.tools[use.tool]
    users = (*state.crib.copy(tool, hold.copy).users, use)
    crib = state.crib.with_copy(tool, hold.copy, users=users)
    return replace(state, crib=crib.with_hold(use, hold))


def _released(state: ShopState, use: Use, hold: Hold) -> Crib:
    tool = state.index.tools[use.tool]
    users = tuple(user for user in state.crib.copy(tool, hold.copy).users if user != use)
    return state.crib.with_copy(tool, hold.copy, users=users)


def _taken_back(state: ShopState, use: Use, hold: Hold, end: int) -> ShopState:
    tool = state.index.tools[use.tool]
    copy, crib = state.crib.copy(tool, hold.copy), _released(state, use, hold)
    returned_at = max(end, copy.returned_at or 0)
    crib = crib.with_copy(tool, hold.copy, cycles=copy.cycles + 1, returned_at=returned_at)
    return replace(state, crib=crib.with_hold(use, hold._replace(ended_at=end)))


def _exchanged(state: ShopState, use: Use, hold: Hold, number: int) -> ShopState:
    """The use had another copy than was thought. If it is over, its cycle moves too."""
    tool, crib = state.index.tools[use.tool], _released(state, use, hold)
    if hold.ended_at is not None:
        copy = crib.copy(tool, hold.copy)
        returned_at = None if copy.returned_at == hold.ended_at else copy.returned_at
        cycles = max(0, copy.cycles - 1)
        crib = crib.with_copy(tool, hold.copy, cycles=cycles, returned_at=returned_at)
    state = _handed_out(replace(state, crib=crib), use, told := Hold(number, is_told=True))
    return state if hold.ended_at is None else _taken_back(state, use, told, hold.ended_at)


def _with_others_moved_off(state: ShopState, tool: str, number: int) -> ShopState:
    """Whoever was only presumed to hold a copy that the floor has named must have another."""
    users = state.crib.copy(state.index.tools[tool], number).users
    for use in users if len(users) > 1 else ():
        hold, other = state.crib.holds[use.order][use], _best_copy(state, tool, state.now)
        if not hold.is_told and _is_ready(state, tool, other, state.now):
            state = _handed_out(replace(state, crib=_released(state, use, hold)), use, Hold(other))
    return state
