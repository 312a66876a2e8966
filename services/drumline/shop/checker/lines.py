"""Rules on continuous lines, judged by following every piece."""

import heapq
from collections.abc import Iterator, Sequence

from drumline.shop.checker.plan import OrderOnLine, Passage, Placed, Plan
from drumline.shop.fields import FOREVER
from drumline.shop.hours import Shifts
from drumline.shop.plant import Stage
from drumline.shop.schedule import Violation


def lines_start_in_time(plan: Plan) -> Iterator[Violation]:
    for stage, line in _passages(plan):
        running_since = plan.workload.running_lines.get(stage.id)
        has_run = any(step.stage is stage and step.history for step in plan.placed)
        first = min(order.placed.start for order in line.orders)
        if line.start is None:
            message = f"`lines` gives no start for {stage.id}"
        elif running_since not in (None, line.start):
            message = f"{stage.id} has been running since {running_since}, not {line.start}"
        elif not has_run and stage.start_by is not None and first > stage.start_by:
            message = f"{stage.id} gets its first piece at {first}, and is hot by {stage.start_by}"
        else:
            continue
        yield Violation(rule="line_start", message=message, at=stage.start_by)


def lines_never_run_dry(plan: Plan) -> Iterator[Violation]:
    for stage, line in _passages(plan):
        if line.dry:
            tick, late = line.dry
            message = (
                f"{stage.id} runs dry at {plan.at(tick)}, waiting for {late.placed.step.route.id}"
            )
            yield late.placed.breaks("line_dry", message, tick)


def pieces_do_not_wait_too_long(plan: Plan) -> Iterator[Violation]:
    for stage, line in _passages(plan):
        for order in line.orders:
            if order.feeder is None or (limit := order.feeder.step.max_wait) is None:
                continue
            pieces = zip(order.made, order.slots, strict=False)
            waits = [(m, slot - m) for m, slot in pieces if slot >= plan.now and slot - m > limit]
            if waits:
                longest = max(wait for _, wait in waits)
                fault = f"waits {longest} ticks for {stage.id}, and may wait {limit} ticks"
                message = f"a piece of {order.feeder} {fault}"
                yield order.feeder.breaks("max_wait", message, waits[0][0] + limit)


def line_steps_span_their_pieces(plan: Plan) -> Iterator[Violation]:
    for stage, line in _passages(plan):
        for order in line.orders if line.start is not None else ():
            placed, history = order.placed, order.placed.step.history
            if history and history.done:
                continue
            end = order.slots[-1] + (stage.cycle or 0) if order.slots else 0
            if len(order.slots) < len(order.made) and placed.step.route.id not in plan.left_out:
                yield placed.breaks("line_span", f"{stage.id} has no lane left for {placed}")
                continue
            if history:
                span = (history.start, max(end, plan.now))
            else:
                span = (order.slots[0], end) if order.slots else (FOREVER, FOREVER)
            if (placed.start, placed.end) != span:
                message = f"{placed} is on the line from {span[0]} to {span[1]}"
                yield placed.breaks("line_span", message)


def passage(plan: Plan, stage: Stage) -> Passage:
    if stage.id not in plan.passages:
        plan.passages[stage.id] = _follow_pieces(plan, stage)
    return plan.passages[stage.id]


def _passages(plan: Plan) -> Iterator[tuple[Stage, Passage]]:
    for stage in plan.problem.stages:
        if stage.is_line and (line := passage(plan, stage)).orders:
            yield stage, line


def _follow_pieces(plan: Plan, stage: Stage) -> Passage:
    orders = []
    for step, placed in plan.placed.items():
        if step.stage is stage and plan.workload.is_on_line(step):
            feeder = plan.placed.get(step.feeders[0])
            orders.append(OrderOnLine(placed, feeder, _made(plan, feeder) if feeder else ()))
    start = next((line.start for line in plan.schedule.lines if line.stage == stage.id), None)
    line = Passage(start, orders)
    if start is None:
        return line
    lanes = _Lanes(stage, start, plan.workload.shifts)
    for ready, position in heapq.merge(*map(_ready, orders, range(len(orders)))):
        slot = lanes.take()
        if slot < ready:
            if line.dry is None and ready > plan.now:
                slot = slot if slot >= plan.now else lanes.take(plan.now)
                line.dry = (slot, orders[position]) if slot < ready else None
            slot = slot if slot >= ready else lanes.take(ready)
        if slot >= FOREVER:
            break
        orders[position].slots.append(slot)
    return line


def _ready(order: OrderOnLine, position: int) -> Iterator[tuple[int, int]]:
    rest = order.feeder.step.spec.min_wait if order.feeder else 0
    return ((made + rest, position) for made in order.made)


def _made(plan: Plan, feeder: Placed) -> Sequence[int]:
    step, row = feeder.step, feeder.row
    if step.history and not step.stage.is_line:
        return step.pieces_off_machine(row.extra)
    pieces = step.route.quantity + row.extra
    pace = step.per_piece(row.machine) if step.stage.kind == "discrete" else 0
    hours = plan.workload.shifts.hours(row.machine, step.spec.tools)
    if pace and step.may_pause and hours.worked(row.start, row.end) < row.end - row.start:
        return [hours.end_of(row.start, feeder.work - pace * left) for left in range(pieces)][::-1]
    return range(row.end - pace * (pieces - 1), row.end + 1, pace) if pace else [row.end] * pieces


class _Lanes:
    """A line's slots in order of time."""

    def __init__(self, stage: Stage, start: int, shifts: Shifts) -> None:
        self.cycle, count = stage.cycle or 1, len(stage.machines)
        self.downtime = [shifts.stops(lane)[::-1] for lane in stage.machines]
        firsts = [start + lane * self.cycle // count for lane in range(count)]
        self.next = sorted((self._usable(lane, tick), lane) for lane, tick in enumerate(firsts))

    def take(self, not_before: int | None = None) -> int:
        while not_before is not None and self.next[0][0] < not_before:
            tick, lane = self.next[0]
            tick = self._usable(lane, self._first_from(tick, not_before))
            heapq.heapreplace(self.next, (tick, lane))
        tick, lane = self.next[0]
        heapq.heapreplace(self.next, (self._usable(lane, tick + self.cycle), lane))
        return tick

    def _first_from(self, tick: int, not_before: int) -> int:
        return not_before + (tick - not_before) % self.cycle

    def _usable(self, lane: int, tick: int) -> int:
        stops = self.downtime[lane]
        while stops and stops[-1][0] < tick + self.cycle:
            _, end = stops.pop()
            tick = self._first_from(tick, end) if tick < end else tick
        return tick
