"""What no event reports, and is therefore taken to have gone as the published schedule said."""

from collections import defaultdict
from collections.abc import Iterator

from drumline.shop.live.state import ShopState
from drumline.shop.orders import Progress
from drumline.shop.problem import Problem, SetupBegun
from drumline.shop.routes import RouteStep, step_named
from drumline.shop.schedule import Operation, Schedule


def live_problem(state: ShopState, published: Schedule | None) -> Problem:
    problem = state.problem()
    if published is None:
        return problem
    filling = {(row.order, row.step): row for row in published.operations if row.extra}
    progress = [_with_filler(state, r, filling.get((r.order, r.step))) for r in problem.progress]
    begun = _setups_begun(state, published)
    return problem.model_copy(update={"progress": tuple(progress), "setups_begun": tuple(begun)})


def _with_filler(state: ShopState, report: Progress, row: Operation | None) -> Progress:
    """A feeder that finished uncounted made its planned filler, as far as its time allowed."""
    if row is None or report.end is None or report.counted_at == report.end:
        return report
    step = _step(state, row)
    if step is None or not step.may_add_filler:
        return report
    spare, pace = report.end - report.start - step.work(report.machine), step.per_piece(row.machine)
    extra = max(0, min(row.extra, spare // pace)) if pace else row.extra
    pieces = max(report.pieces or 0, step.route.quantity + extra)
    return report.model_copy(update={"pieces": pieces, "counted_at": report.end})


def _setups_begun(state: ShopState, published: Schedule) -> Iterator[SetupBegun]:
    """Were a setup not known to be under way, every new version would start it afresh."""
    busy_until: dict[str | None, int] = defaultdict(int)
    for reports in state.progress.values():
        for report in reports.values():
            end = state.now if report.end is None else report.end
            if end > report.start:
                busy_until[report.machine] = max(busy_until[report.machine], end)
    coming: dict[str, Operation] = {}
    # No setup can have begun before one that is listed earlier on its machine.
    begun = (row for row in published.operations if row.start - row.setup < state.now)
    for row in sorted(begun, key=lambda row: row.start):
        is_open = row.state == "planned" and row.step not in state.progress.get(row.order, {})
        if row.machine and is_open and (row.setup or row.end > row.start):
            coming.setdefault(row.machine, row)
    for machine, row in coming.items():
        since = max(row.start - row.setup, busy_until[machine])
        # A start that is overdue by more than the setup itself suggests that nobody is there.
        if machine not in state.index.machines or not since < state.now <= row.start + row.setup:
            continue
        if step := _step(state, row):
            yield SetupBegun(machine=machine, family=step.family, start=since)


def _step(state: ShopState, row: Operation) -> RouteStep | None:
    order = state.orders.get(row.order)
    if order is None or state.is_dropped(order.id):
        return None
    return step_named(state.index, order, row.step)
