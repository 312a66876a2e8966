"""Enters a step's progress into the state, or takes it out, with what follows from that."""

from collections.abc import Collection
from dataclasses import replace

from drumline.shop.live.state import SetUp, ShopState, all_but
from drumline.shop.orders import Progress
from drumline.shop.routes import RouteStep


def guessed(state: ShopState, step: RouteStep) -> set[str]:
    """Which of its start and its machine nobody has reported."""
    return {key for name, key in state.guesses.get(step.route.id, ()) if name == step.id}


def later_report(state: ShopState, step: RouteStep) -> Progress | None:
    """That of the nearest step downstream that has one."""
    later = step.feeds
    while later and not state.report_on(later):
        later = later.feeds
    return state.report_on(later) if later else None


def takes_machine(step: RouteStep, machine: str) -> bool:
    """A step of no work says nothing about a machine: neither its family, nor that it runs."""
    return step.stage.kind != "discrete" or step.work(machine) > 0


def with_report(
    state: ShopState, step: RouteStep, report: Progress, guesses: Collection[str]
) -> ShopState:
    state, machine = _with_guesses(state, step, guesses), report.machine
    if (before := state.report_on(step)) and before.machine != machine:
        state = left_set_up(state, step, before)
    set_up = state.left_set_up.get(machine or "")
    is_newer = set_up and set_up.since <= (report.start if report.end is None else report.end)
    if machine and is_newer and takes_machine(step, machine):
        state = replace(state, left_set_up=all_but(state.left_set_up, {machine}))
    of_order = {**state.progress.get(report.order, {}), report.step: report}
    return replace(state, progress={**state.progress, report.order: of_order})


def without_report(state: ShopState, step: RouteStep, report: Progress) -> ShopState:
    """The step is to do again. Its feeders stay done, even those that it only showed to be."""
    for feeder in step.feeders:
        if state.report_on(feeder) is None:
            state = with_report(state, feeder, done_by(feeder, report.start), ["start", "machine"])
    state = _with_guesses(left_set_up(state, step, report), step, ())
    progress = {**state.progress, report.order: all_but(state.progress[report.order], {step.id})}
    if not progress[report.order]:
        del progress[report.order]
    return replace(state, progress=progress)


def done_by(step: RouteStep, tick: int) -> Progress:
    """A later step began at this tick, so this one was done, though nobody said where or when."""
    return Progress(order=step.route.id, step=step.id, state="done", start=tick, end=tick)


def left_set_up(state: ShopState, step: RouteStep, leaving: Progress) -> ShopState:
    """If this was its machine's last work, the machine must remember the family without it."""
    machine = leaving.machine
    if machine is None or not step.family or not step.stage.setups:
        return state
    starts = [report.start for report in state.reports_on(machine)]
    starts += [state.left_set_up[machine].since] if machine in state.left_set_up else []
    if max(starts) > leaving.start or not takes_machine(step, machine):
        return state
    set_up = SetUp(leaving.start, step.family)
    return replace(state, left_set_up={**state.left_set_up, machine: set_up})


def _with_guesses(state: ShopState, step: RouteStep, keys: Collection[str]) -> ShopState:
    order = step.route.id
    before = state.guesses.get(order, frozenset())
    now = frozenset({g for g in before if g[0] != step.id} | {(step.id, key) for key in keys})
    if now == before:
        return state
    guesses = {**state.guesses, order: now} if now else all_but(state.guesses, {order})
    return replace(state, guesses=guesses)
