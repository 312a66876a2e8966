"""Facts about operations. What the floor did is accepted even where the plan said otherwise."""

from dataclasses import replace
from itertools import count

from drumline.shop.errors import Fault, InputError, parse, refuse
from drumline.shop.events import Fact, OperationCounted, OperationFinished, OperationStarted
from drumline.shop.fields import MAX_TEXT
from drumline.shop.live.order_book import known_order, with_order
from drumline.shop.live.state import ShopState
from drumline.shop.orders import Progress
from drumline.shop.routes import RouteStep


def operation_started(state: ShopState, fact: Fact) -> ShopState:
    data = parse(OperationStarted, fact.data)
    step, known = _step_and_progress(state, data)
    if known is None:
        return _with(state, _begun(step, data, fact.tick))
    if known.end is not None and fact.tick > known.end:
        raise InputError([Fault(("step",), f"{step} already finished at tick {known.end}")])
    if known.state == "running" and _moves_off_a_broken_machine(state, known, data, fact.tick):
        moved = {"machine": data.machine, "start": fact.tick}
        moved["counted_at"] = None if known.pieces is None else fact.tick
        return _with(state, known.model_copy(update=moved))
    _refuse_other_machine(step, known, data)
    # A finish that came first left the start as a guess.
    start = fact.tick if known.state == "done" else min(known.start, fact.tick)
    counted_at = known.counted_at and max(known.counted_at, start)
    return _with(state, known.model_copy(update={"start": start, "counted_at": counted_at}))


def operation_finished(state: ShopState, fact: Fact) -> ShopState:
    data = parse(OperationFinished, fact.data)
    step, known = _step_and_progress(state, data)
    if known is None:
        known = _begun(step, data, max(0, fact.tick - step.work(_machine(step, data))))
    _refuse_other_machine(step, known, data)
    _refuse_before_start(step, known, fact.tick)
    if known.state == "running":
        known = known.model_copy(update={"state": "done", "end": fact.tick})
    if data.pieces is not None:
        known = _counted(step, known, data.pieces, known.end or 0)
    return _with(state, known)


def operation_progressed(state: ShopState, fact: Fact) -> ShopState:
    data = parse(OperationCounted, fact.data)
    step, known = _step_and_progress(state, data)
    known = known or _begun(step, data, fact.tick)
    _refuse_other_machine(step, known, data)
    _refuse_before_start(step, known, fact.tick)
    counted = _counted(step, known, data.pieces, fact.tick)
    is_stale = fact.tick < (known.counted_at or 0)
    return _with(state, known if is_stale else counted)


def operation_scrapped(state: ShopState, fact: Fact) -> ShopState:
    """Scrap leaves its order, and a remake of as many pieces starts from the first step."""
    data = parse(OperationCounted, fact.data)
    step, known = _step_and_progress(state, data)
    known = known or _begun(step, data, fact.tick)
    order, lost = state.orders[data.order], data.pieces - known.scrapped
    left = step.route.quantity - state.scrapped(step.route)
    if lost > max(0, left):
        cause = f"{lost} more cannot be scrap: {step.route.name} has {max(0, left)} pieces left"
        raise InputError([Fault(("pieces",), cause)])
    if lost <= 0:
        return state
    state = _with(state, known.model_copy(update={"scrapped": data.pieces}))
    if order.id in state.cancelled:
        return state
    names = (f"{order.id[: MAX_TEXT - 20]}-remake-{n}" for n in count(1))
    name = next(name for name in names if name not in state.orders)
    remake = {
        "id": name,
        "quantity": lost,
        "family": step.route.family,
        "deadline": None,
        "pins": (),
    }
    # The deadline may be lost by now, and a late remake is better than none.
    remake["due"] = order.deadline if order.due is None else order.due
    return with_order(state, order.model_copy(update=remake))


def _step_and_progress(
    state: ShopState, data: OperationStarted
) -> tuple[RouteStep, Progress | None]:
    order = known_order(state, data.order, "order")
    steps = (step for route in state.routes(order.id) for step in route.steps)
    step = next((step for step in steps if step.id == data.step), None)
    if step is None or (data.machine and not step.stage.machine(data.machine)):
        report = Progress(
            order=order.id, step=data.step, state="done", machine=data.machine, start=0
        )
        refuse(state.index.progress_faults(order, report))
    assert step is not None
    return step, state.progress.get(order.id, {}).get(step.id)


def _machine(step: RouteStep, data: OperationStarted) -> str | None:
    if step.stage.is_line:
        return None
    eligible = [machine.id for machine in step.stage.machines if step.runs_on(machine.id)]
    if data.machine is None and len(eligible) > 1:
        cause = f"is required: {step} has not started, and can run on {', '.join(eligible)}"
        raise InputError([Fault(("machine",), cause)])
    return data.machine or eligible[0]


def _begun(step: RouteStep, data: OperationStarted, tick: int) -> Progress:
    machine = _machine(step, data)
    return Progress(order=data.order, step=data.step, state="running", machine=machine, start=tick)


def _counted(step: RouteStep, known: Progress, pieces: int, tick: int) -> Progress:
    if pieces > step.route.quantity and not (step.may_add_filler or step.stage.filler):
        cause = f"{pieces} is more than the order's quantity of {step.route.quantity}"
        raise InputError([Fault(("pieces",), cause)])
    return known.model_copy(update={"pieces": pieces, "counted_at": tick})


def _moves_off_a_broken_machine(
    state: ShopState, known: Progress, data: OperationStarted, tick: int
) -> bool:
    if known.machine is None or data.machine in (None, known.machine):
        return False
    downtime = state.downtime(state.index.machines[known.machine])
    return any(start <= tick < end for start, end in downtime)


def _refuse_other_machine(step: RouteStep, known: Progress, data: OperationStarted) -> None:
    if known.machine and data.machine not in (None, known.machine):
        cause = f"{step} started on {known.machine}, not on {data.machine}"
        raise InputError([Fault(("machine",), cause)])


def _refuse_before_start(step: RouteStep, known: Progress, tick: int) -> None:
    if tick < known.start:
        cause = f"the event's time is tick {tick}, but {step} only started at tick {known.start}"
        raise InputError([Fault(("step",), cause)])


def _with(state: ShopState, report: Progress) -> ShopState:
    of_order = {**state.progress.get(report.order, {}), report.step: report}
    return replace(state, progress={**state.progress, report.order: of_order})
