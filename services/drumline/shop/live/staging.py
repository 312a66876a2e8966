"""The stager's list: which copy of which tool to bring where, and by when."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Literal, NamedTuple

from drumline.shop.checker.plan import Plan
from drumline.shop.fields import FOREVER
from drumline.shop.live.copy_spans import Span, rows_of, spans_of
from drumline.shop.live.state import ShopState
from drumline.shop.live.tool_service import Wear
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload, workload_of

NO_COPY_IS_FREE = "no single copy is free for all of this time"
AWAY_FOR_SERVICE = "will be away for service then, which the schedule does not yet allow for"
LAST_BEFORE_SERVICE = "due for service after this use"

_HeldFor = Literal["order", "step", "setup"]


class Delivery(NamedTuple):
    tool: str
    copy: int | None
    order: str
    step: str
    stage: str
    machine: str | None
    by: int
    until: int | None
    held_for: _HeldFor
    after_order: str | None = None
    from_machine: str | None = None
    ready: int | None = None
    note: str | None = None


def deliveries(state: ShopState, schedule: Schedule) -> list[Delivery]:
    """Soonest first. The state may be ahead of the schedule: what has begun is left out."""
    if not state.plant.tools:
        return []
    workload = workload_of(state.problem())
    found = [*_for_work(state, workload, schedule), *_for_setups(workload, schedule)]
    return sorted(found, key=attrgetter("by"))


def _for_work(state: ShopState, workload: Workload, schedule: Schedule) -> Iterator[Delivery]:
    wear = {tool.id: Wear(state, tool) for tool in state.plant.tools}
    last_use: dict[tuple[str, int], Span] = {}
    spans = spans_of(workload, rows_of(schedule))
    for span in sorted(spans, key=lambda span: (not span.has_begun, span.start, span.end)):
        tool = state.index.tools[span.tool]
        if span.has_begun:
            if (hold := state.crib.hold(span.use)) and hold.ended_at is None:
                wear[tool.id].add_cycle(hold.copy, span.end)
                last_use[tool.id, hold.copy] = span
            continue
        delivery, number = _delivery(span), span.copy_in(span.rows[0])
        if number is None or number > tool.count:
            yield delivery._replace(note=NO_COPY_IS_FREE)
            continue
        ready = state.crib.ready_at(tool, number)
        if before := last_use.get((tool.id, number)):
            ready, last_row = before.end + tool.turnaround, max(before.rows, key=attrgetter("end"))
            delivery = delivery._replace(after_order=last_row.order, from_machine=last_row.machine)
        outages = (o for o in state.outages(tool) if o.number in (None, number))
        ready = max([state.now, ready, *(o.end for o in outages if o.start <= span.start)])
        ready = max(ready, wear[tool.id].back_at(number))
        is_away = wear[tool.id].is_away(number, span.start)
        is_last = wear[tool.id].add_cycle(number, span.end)
        note = AWAY_FOR_SERVICE if is_away else LAST_BEFORE_SERVICE if is_last else None
        last_use[tool.id, number] = span
        yield delivery._replace(copy=number, ready=_if_known(ready), note=note)


def _delivery(span: Span) -> Delivery:
    row, stage = span.rows[0], span.step.stage.id
    held_for: _HeldFor = "order" if span.is_for_order else "step"
    until = _if_known(span.end)
    return Delivery(
        span.tool, None, row.order, row.step, stage, row.machine, row.start, until, held_for
    )


def _for_setups(workload: Workload, schedule: Schedule) -> Iterator[Delivery]:
    """Nobody reports a setup, so any copy will do for it, and it counts no cycle."""
    if not any(rule.tools for stage in workload.problem.stages for rule in stage.setups):
        return
    for load in Plan(workload, schedule).loads:
        row, stage = load.first.row, load.stage.id
        by = row.start - row.setup
        for tool in load.setup_rule.tools if load.setup_rule and load.planned and row.setup else ():
            yield Delivery(
                tool, None, row.order, row.step, stage, row.machine, by, row.start, "setup"
            )


def _if_known(tick: int) -> int | None:
    return tick if tick < FOREVER else None
