"""What a machine's breakdowns and its work mean for each other, in whatever order they are told."""

from drumline.shop.live import old_notices, reports, retirement, tool_uses
from drumline.shop.live.state import Notice, ShopState
from drumline.shop.orders import Progress
from drumline.shop.plant import Machine
from drumline.shop.routes import RouteStep


def settled(state: ShopState, name: str) -> ShopState:
    """After a breakdown is told: running work may be lost, and a later start has ended it."""
    machine = state.index.machines[name]
    began = min(
        (start for start, end in state.breakdowns(machine) if end > state.now), default=None
    )
    for report in sorted(state.reports_on(name), key=lambda report: report.start):
        is_later = began is not None and report.start > began
        step = state.step(report.order, report.step) if is_later or report.end is None else None
        if step is None or state.report_on(step) is not report:
            continue
        if is_later and "start" not in reports.guessed(state, step):
            state = proved_up(state, step, machine, report.start)
        if (redone := without_lost_work(state, step)) is not state:
            state = tool_uses.after_change_to(redone, report.order)
            state = retirement.after_change_to(state, report.order)
    return state


def proved_up(state: ShopState, step: RouteStep, machine: Machine, tick: int) -> ShopState:
    """Work that starts during a breakdown shows that the machine has been repaired."""
    began = next((start for start, end in state.breakdowns(machine) if start < tick < end), None)
    if began is None or not reports.takes_machine(step, machine.id):
        return state
    if step.stage.kind != "discrete":
        # It may be a member, reported late, of the load that was in the machine.
        mates = (r for r in state.reports_on(machine.id) if r is not state.report_on(step))
        if any(mate.end is None and mate.start <= began for mate in mates):
            return state
    notices = (*state.machine_notices[machine.id], Notice(tick, None))
    return old_notices.of_machine(state, machine, notices)


def without_lost_work(state: ShopState, step: RouteStep) -> ShopState:
    """Where interrupted work is redone, the step is to plan again, on any machine.

    One with pieces counted or scrapped stays on its machine, and loses only its time.
    """
    report = state.report_on(step)
    if report is None or (tick := lost_at(state, step, report)) is None:
        return state
    guesses = reports.guessed(state, step)
    if report.pieces and step.stage.kind == "discrete":
        kept = report.model_copy(update={"counted_at": max(tick, report.counted_at or 0)})
    elif report.scrapped:
        kept = report.model_copy(update={"start": tick, "pieces": None, "counted_at": None})
    else:
        return reports.without_report(state, step, report)
    return reports.with_report(state, step, kept, guesses)


def lost_at(state: ShopState, step: RouteStep, report: Progress) -> int | None:
    """The latest breakdown, if any, that has undone this running step's work."""
    setting = step.stage.interrupted or state.plant.settings.interrupted
    if setting != "redo" or report.end is not None or report.machine is None:
        return None
    if reports.later_report(state, step) or not reports.takes_machine(step, report.machine):
        return None
    breakdowns = state.breakdowns(state.index.machines[report.machine])
    return max((start for start, _ in breakdowns if start >= report.start), default=None)
