"""Facts about operations. What the floor did is accepted even where the plan said otherwise."""

from collections.abc import Callable
from itertools import count
from typing import TypeVar

from drumline.shop.errors import Fault, InputError, parse, refuse, under
from drumline.shop.events import Fact, OperationCounted, OperationFinished, OperationStarted
from drumline.shop.fields import MAX_TEXT
from drumline.shop.live import interruptions, tool_uses
from drumline.shop.live.order_book import known_order, with_new_order
from drumline.shop.live.reports import done_by, guessed, with_report
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Order, Progress
from drumline.shop.routes import RouteStep

_Data = TypeVar("_Data", bound=OperationStarted)
_Rule = Callable[[ShopState, RouteStep, _Data, Fact], ShopState]


def _report_of(
    model: type[_Data],
) -> Callable[[_Rule[_Data]], Callable[[ShopState, Fact], ShopState]]:
    """Every report names a step, may come after a breakdown that undid it, and moves tools."""

    def decorate(rule: _Rule[_Data]) -> Callable[[ShopState, Fact], ShopState]:
        def handle(state: ShopState, fact: Fact) -> ShopState:
            data = parse(model, fact.told)
            step = _step(state, data)
            state = interruptions.without_lost_work(rule(state, step, data, fact), step)
            planned = fact.presumed.get("tools", ())
            return tool_uses.after_report(state, step, fact.tick, data.tools or (), planned)

        return handle

    return decorate


@_report_of(OperationStarted)
def operation_started(
    state: ShopState, step: RouteStep, data: OperationStarted, fact: Fact
) -> ShopState:
    known, guesses, tick = state.report_on(step), guessed(state, step), fact.tick
    if known is None:
        report = _running(step, _machine(step, data.machine), tick)
    elif "machine" in guesses and data.machine:
        report = _started_again(state, step, known.model_copy(update=_on(step, data)), data, tick)
    else:
        report = _started_again(state, step, known, data, tick)
    settled = {"start", "machine"} if data.machine else {"start"}
    state = with_report(state, step, report, guesses - settled)
    machine = step.stage.machine(data.machine or report.machine)
    is_working = machine and not step.stage.is_line and (report.end is None or tick <= report.end)
    return interruptions.proved_up(state, step, machine, tick) if machine and is_working else state


@_report_of(OperationFinished)
def operation_finished(
    state: ShopState, step: RouteStep, data: OperationFinished, fact: Fact
) -> ShopState:
    report, guesses, tick = state.report_on(step), guessed(state, step), fact.tick
    if report is None:
        machine, guesses = _likely_machine(step, data, fact)
        report = _running(step, machine, _likely_start(state, step, machine, tick))
    elif data.machine and (report.end is None or "machine" in guesses):
        guesses -= {"machine"}
        if _is_elsewhere(report, data) or report.machine is None:
            start = max(report.start, _likely_start(state, step, data.machine, tick))
            start = start if report.end is None else report.start
            report = report.model_copy(update=_on(step, data) | {"start": start})
    if report.end is None:
        # The start may have been reported late and with no time, or by a clock that is ahead.
        is_after = report.start > tick
        start = _likely_start(state, step, report.machine, tick) if is_after else report.start
        report = report.model_copy(update={"state": "done", "start": start, "end": tick})
    if data.pieces is not None:
        report = report.model_copy(update={"pieces": data.pieces, "counted_at": report.end})
    return with_report(state, step, _counted_after_start(report), guesses)


@_report_of(OperationCounted)
def operation_progressed(
    state: ShopState, step: RouteStep, data: OperationCounted, fact: Fact
) -> ShopState:
    report, guesses, tick = state.report_on(step), guessed(state, step), fact.tick
    if data.pieces > step.route.quantity and not (step.may_add_filler or step.stage.filler):
        cause = f"{data.pieces} is more than the order's quantity of {step.route.quantity}"
        raise InputError([Fault(("pieces",), cause)])
    if report is None:
        machine, guesses = _likely_machine(step, data, fact)
        report = _running(step, _machine(step, machine), tick)
    elif tick < (report.counted_at or 0):
        return state
    elif report.end is None and _is_elsewhere(report, data) and tick >= report.start:
        report, guesses = _moved(step, report, data, tick), guesses - {"machine"}
    counted = report.model_copy(update={"pieces": data.pieces, "counted_at": tick})
    return with_report(state, step, _counted_after_start(counted), guesses)


@_report_of(OperationCounted)
def operation_scrapped(
    state: ShopState, step: RouteStep, data: OperationCounted, fact: Fact
) -> ShopState:
    """Scrap leaves its order, and a remake of as many pieces starts from the first step."""
    report, guesses = state.report_on(step), guessed(state, step)
    if report is None and "done_by" in fact.presumed:
        report, guesses = done_by(step, fact.presumed["done_by"]), {"start", "machine"}
    elif report is None:
        machine, guesses = _likely_machine(step, data, fact)
        report = _running(step, _machine(step, machine), fact.tick)
    order, lost = state.orders[data.order], data.pieces - report.scrapped
    left = step.route.quantity - state.scrapped(step.route)
    if lost > max(0, left):
        cause = f"{lost} more cannot be scrap: {step.route.name} has {max(0, left)} pieces left"
        raise InputError([Fault(("pieces",), cause)])
    if lost <= 0:
        return state
    if report.end is None and fact.presumed.get("ends"):
        end = max(fact.tick, report.start, report.counted_at or 0)
        report = report.model_copy(update={"state": "done", "end": end})
    state = with_report(state, step, report.model_copy(update={"scrapped": data.pieces}), guesses)
    if order.id in state.cancelled:
        return state
    return with_new_order(state, _remake(state, order, step.route.family, lost))


def remake_prefix(order: str) -> str:
    return f"{order[: MAX_TEXT - 20]}-remake-"


def _remake(state: ShopState, order: Order, family: str, pieces: int) -> Order:
    names = (f"{remake_prefix(order.id)}{n}" for n in count(1))
    name = next(name for name in names if name not in state.orders)
    remake = {"id": name, "quantity": pieces, "family": family, "deadline": None, "pins": ()}
    # The deadline may be lost by now, and a late remake is better than none.
    remake["due"] = order.deadline if order.due is None else order.due
    return order.model_copy(update=remake)


def _step(state: ShopState, data: OperationStarted) -> RouteStep:
    order = known_order(state, data.order, "order")
    if state.is_dropped(order.id):
        cause = f"{order.id} is cancelled, and no longer fits the plant"
        refuse(Fault(("order",), f"{cause}: {f}") for f in state.index.order_faults(order))
    step = state.step(order.id, data.step)
    if step is None or (data.machine and not step.stage.machine(data.machine)):
        report = Progress(
            order=order.id, step=data.step, state="done", machine=data.machine, start=0
        )
        refuse(state.index.progress_faults(order, report))
    assert step is not None
    for at, taken in enumerate(data.tools or ()):
        refuse(under(("tools", at), tool_uses.copy_faults(state, taken.tool, taken.number)))
    return step


def _started_again(
    state: ShopState, step: RouteStep, known: Progress, data: OperationStarted, tick: int
) -> Progress:
    is_first = "start" in guessed(state, step)
    if known.end is not None and tick > known.end:
        return known if is_first else _reopened(step, known, data, tick)
    if _is_elsewhere(known, data):
        has_moved = known.end is None and tick >= known.start
        return _moved(step, known, data, tick) if has_moved else known
    start = tick if is_first and known.end is not None else min(known.start, tick)
    earlier = known.model_copy(update={"start": start})
    # The start of an attempt that a breakdown undid says nothing about the one now running.
    return known if interruptions.lost_at(state, step, earlier) else _counted_after_start(earlier)


def _reopened(step: RouteStep, done: Progress, data: OperationStarted, tick: int) -> Progress:
    """The rest of a step that finished short, or else all of it again, as rework."""
    pieces = done.pieces if (done.pieces or 0) < step.route.quantity else None
    machine = _machine(step, data.machine or done.machine)
    again = {"scrapped": done.scrapped, "pieces": pieces, "counted_at": pieces and tick}
    return _counted_after_start(_running(step, machine, tick).model_copy(update=again))


def _moved(step: RouteStep, known: Progress, data: OperationStarted, tick: int) -> Progress:
    """Counted pieces stay made. The rest is done on the new machine."""
    return _counted_after_start(known.model_copy(update=_on(step, data) | {"start": tick}))


def _counted_after_start(report: Progress) -> Progress:
    if report.counted_at is None or report.counted_at >= report.start:
        return report
    return report.model_copy(update={"counted_at": report.start})


def _is_elsewhere(known: Progress, data: OperationStarted) -> bool:
    return known.machine is not None and data.machine not in (None, known.machine)


def _on(step: RouteStep, data: OperationStarted) -> dict[str, object]:
    return {"machine": _machine(step, data.machine)}


def _running(step: RouteStep, machine: str | None, tick: int) -> Progress:
    return Progress(order=step.route.id, step=step.id, state="running", machine=machine, start=tick)


def _eligible(step: RouteStep) -> list[str]:
    return [machine.id for machine in step.stage.machines if step.runs_on(machine.id)]


def _machine(step: RouteStep, given: str | None) -> str | None:
    """Work that is running must be somewhere."""
    if step.stage.is_line:
        return None
    if given is None and len(eligible := _eligible(step)) > 1:
        cause = f"is required: {step} has not started, and can run on {', '.join(eligible)}"
        raise InputError([Fault(("machine",), cause)])
    return given or eligible[0]


def _likely_machine(
    step: RouteStep, data: OperationStarted, fact: Fact
) -> tuple[str | None, set[str]]:
    """For a step whose start was not reported: its machine, and what is then only guessed."""
    if data.machine or step.stage.is_line:
        return _machine(step, data.machine), {"start"}
    eligible, planned = _eligible(step), fact.presumed.get("machine")
    only = eligible[0] if len(eligible) == 1 else None
    return planned if planned in eligible else only, {"start", "machine"}


def _likely_start(state: ShopState, step: RouteStep, machine: str | None, end: int) -> int:
    """As planned, but not before its machine's last work, or that would seem to have come later."""
    start = max(0, end - step.work(machine))
    if machine and step.stage.kind == "discrete":
        others = state.reports_on(machine)
        start = max([start, *(r.end for r in others if r.end is not None and r.end <= end)])
    return start
