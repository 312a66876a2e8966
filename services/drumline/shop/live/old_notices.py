"""Drops the breakdowns and outages that no longer bear on anything."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from drumline.shop.live.state import Notice, ShopState
from drumline.shop.plant import Machine, Tool

_KEPT = 32
"""The latest notices stay, so that one that comes late still finds its neighbours."""

_Spans = Iterable[tuple[int | None, int, int]]


def of_machine(state: ShopState, machine: Machine, notices: tuple[Notice, ...]) -> ShopState:
    def having(some: tuple[Notice, ...]) -> ShopState:
        return replace(state, machine_notices={**state.machine_notices, machine.id: some})

    def spans(some: tuple[Notice, ...]) -> _Spans:
        return ((None, *span) for span in having(some).downtime(machine))

    is_due = _is_due(notices)
    return having(_needed(notices, _read_since(state, machine), spans) if is_due else notices)


def of_tool(state: ShopState, tool: Tool, notices: tuple[Notice, ...]) -> ShopState:
    def having(some: tuple[Notice, ...]) -> ShopState:
        return replace(state, tool_notices={**state.tool_notices, tool.id: some})

    def spans(some: tuple[Notice, ...]) -> _Spans:
        return ((out.number, out.start, out.end) for out in having(some).outages(tool))

    return having(_needed(notices, state.now, spans) if _is_due(notices) else notices)


def _is_due(notices: tuple[Notice, ...]) -> bool:
    return len(notices) > _KEPT and len(notices) % _KEPT == 0


def _needed(
    notices: tuple[Notice, ...], since: int, spans: Callable[[tuple[Notice, ...]], _Spans]
) -> tuple[Notice, ...]:
    """Without the old ones that change nothing from `since` on."""
    ordered = tuple(sorted(notices, key=lambda notice: notice.tick))
    since = min(since, ordered[-_KEPT].tick)

    def effect(some: tuple[Notice, ...]) -> set[tuple[int | None, int, int]]:
        return {(copy, max(start, since), end) for copy, start, end in spans(some) if end > since}

    old = sum(notice.tick <= since for notice in ordered[:-_KEPT])
    whole, kept = effect(ordered), ordered[:0]
    for at in range(old):
        if effect(kept + ordered[old:]) == whole:
            break
        if effect(kept + ordered[at + 1 :]) != whole:
            kept += (ordered[at],)
    return kept + ordered[old:]


def _read_since(state: ShopState, machine: Machine) -> int:
    """Downtime delays running work, and decides the slots of a running line and its feeders."""
    reports = (report for reports in state.progress.values() for report in reports.values())
    starts = [r.start for r in reports if r.machine == machine.id and r.state == "running"]
    if any(stage.is_line for stage in state.plant.stages):
        workload = state.started_work()
        starts += workload.running_lines.values()
        for step in workload.steps():
            fed, history = step.feeds, step.history
            if history and history.machine and history.machine.id == machine.id and fed:
                starts += [history.start] * (fed.stage.is_line and workload.is_on_line(fed))
    return min(starts, default=state.now)
