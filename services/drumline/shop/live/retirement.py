"""Finished orders leave the live state, once nothing that is still to come depends on them.

This is part of the fold, so every service retires the same orders at the same fact.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from drumline.shop.live.state import ShopState, all_but
from drumline.shop.routes import History, RouteStep
from drumline.shop.workload import Workload

KEPT = 100
"""The latest finished orders stay, for users to see and for reports that come late."""
_MOST_HELD = 1000
_SWEEP_EVERY = 100

_Started = tuple[RouteStep, History]


def is_finished(state: ShopState, order: str) -> bool:
    """Nothing of it is left to plan, and nothing of it is still on a machine."""
    if not (reports := state.progress.get(order)):
        return order in state.cancelled
    for route in state.routes(order):
        last = reports.get(route.steps[-1].id)
        is_at_rest = all(reports[s.id].state == "done" for s in route.steps if s.id in reports)
        is_given_up = state.state_of_route(route) in ("cancelled", "scrapped")
        if not ((last and last.state == "done") or (is_given_up and is_at_rest)):
            return False
    return True


def reviewed(state: ShopState) -> ShopState:
    """For a plant that is new, or whose products may now give an order more or less to do."""
    names = dict.fromkeys([*state.finished, *state.orders])
    return replace(state, finished=tuple(name for name in names if is_finished(state, name)))


def after_change_to(state: ShopState, order: str) -> ShopState:
    if is_finished(state, order) == (order in state.finished):
        return state
    if order in state.finished:
        return replace(state, finished=tuple(name for name in state.finished if name != order))
    state = replace(state, finished=(*state.finished, order))
    excess = len(state.finished) - KEPT
    return _swept(state) if excess > 0 and excess % _SWEEP_EVERY == 0 else state


def without(state: ShopState, leaving: set[str]) -> ShopState:
    return replace(
        state,
        orders=all_but(state.orders, leaving),
        progress=all_but(state.progress, leaving),
        cancelled=state.cancelled - leaving,
        finished=tuple(name for name in state.finished if name not in leaving),
        guesses=all_but(state.guesses, leaving),
        created=all_but(state.created, leaving),
        crib=replace(state.crib, holds=all_but(state.crib.holds, leaving)),
    )


def _swept(state: ShopState) -> ShopState:
    finished = state.finished
    workload, is_forced = state.started_work(), len(finished) > _MOST_HELD
    started = [(step, step.history) for step in workload.steps() if step.history]
    leaving = set(finished[:-KEPT]) - {*_last_users(started), *_tools_resting(state, workload)}
    if not is_forced:
        leaving -= set(_load_mates(started, set(finished)))
    leaving, openers = _cut_from_lines(workload, started, leaving, is_forced=is_forced)
    progress = dict(state.progress)
    for step, start in openers:
        if report := progress[step.route.id].get(step.id):
            moved = report.model_copy(update={"start": start})
            progress[step.route.id] = {**progress[step.route.id], step.id: moved}
    return without(replace(state, progress=progress), leaving)


def _last_users(started: list[_Started]) -> Iterator[str]:
    """They show what each machine is set up for, and that a line has run."""
    last: dict[object, str] = {}
    for step, history in sorted(started, key=lambda pair: (pair[1].start, pair[1].end)):
        machine = history.machine.id if history.machine else None
        # A step of no work leaves a machine's family as it was.
        last[step.stage.id, machine, machine and step.work(machine) > 0] = step.route.id
    return iter(last.values())


def _tools_resting(state: ShopState, workload: Workload) -> Iterator[str]:
    returns: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for route in workload.routes:
        ends = [(step.spec.tools, step.history.end) for step in route.steps if step.history]
        for tools, end in [*ends, (route.tools, max((end for _, end in ends), default=0))]:
            for name in tools:
                returns[name].append((end, route.id))
    for name, uses in returns.items():
        tool = state.index.tools[name]
        latest = heapq.nlargest(tool.count, uses)
        yield from (order for end, order in latest if end + tool.turnaround > state.now)


def _load_mates(started: list[_Started], finished: Collection[str]) -> Iterator[str]:
    """A running load takes its start and length from all of its members, and a lot its members."""
    open_loads = {
        history.load
        for step, history in started
        if not history.done or (step.stage.kind == "lot" and step.route.id not in finished)
    }
    return (step.route.id for step, history in started if history.load in open_loads - {None})


def _cut_from_lines(
    workload: Workload, started: list[_Started], leaving: set[str], *, is_forced: bool
) -> tuple[set[str], list[tuple[RouteStep, int]]]:
    """Those that may still leave, and each running line's first step then, with its start."""
    while True:
        held, openers = set[str](), []
        for line, since in workload.running_lines.items():
            run = [(s, h) for s, h in started if s.stage.id == line and h.start >= since]
            run.sort(key=lambda pair: pair[1].start)
            cut = _cut(run, leaving, _first_unreported(workload, line), is_forced=is_forced)
            held |= {step.route.id for step, _ in run[cut:]}
            step, history = run[cut]
            openers.append((step, history.start - (history.start - since) % _cycle(step)))
        if not held & leaving:
            return leaving, openers
        leaving = leaving - held


def _cut(run: list[_Started], leaving: set[str], limit: float, *, is_forced: bool) -> int:
    """The latest step from which the line, as if started afresh, gives every piece the same slot.

    Its first piece must open a cycle, and come after the last piece of every step before it.
    A line that never has such a moment is at last cut where it comes closest to one.
    """
    cycle, since = _cycle(run[0][0]), run[0][1].start
    all_end = staying_end = -cycle - 2
    exact, closest = 0, (float("inf"), 0)
    for at, (step, history) in enumerate(run):
        phase = (history.start - since) % cycle
        overlap = max(0, all_end - cycle + 1 - history.start)
        # A step that stays must not touch the new run, or it would be taken for its beginning.
        if at and staying_end + 1 < history.start - phase:
            if phase == overlap == 0 and history.start <= limit:
                exact = at
            if at >= len(run) // 2:
                closest = min(closest, (overlap + phase, at))
        if not history.done:
            break
        all_end = max(all_end, history.end)
        if step.route.id not in leaving:
            staying_end = max(staying_end, history.end)
    return max(exact, closest[1]) if is_forced else exact


def _first_unreported(workload: Workload, line: str) -> float:
    """The line takes pieces whether or not their order is reported on it."""
    steps = (s for s in workload.steps() if s.stage.id == line and s.history is None)
    feeding = (step.feeders[0].history for step in steps)
    return min((history.start for history in feeding if history), default=float("inf"))


def _cycle(step: RouteStep) -> int:
    return step.stage.cycle or 1
