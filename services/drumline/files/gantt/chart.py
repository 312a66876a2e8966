"""The plain data that `drawGantt` takes. All times in it are ticks."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from drumline.files.exports.timetable import Entry, Lane, Timetable
from drumline.files.gantt.levels import levels_of
from drumline.shop.checker.lines import passage
from drumline.shop.checker.plan import Plan
from drumline.shop.fields import FOREVER
from drumline.shop.intervals import merged
from drumline.shop.orders import Order
from drumline.shop.plant import Machine, Stage
from drumline.shop.schedule import OrderResult, Version
from drumline.shop.workload import workload_of

_Spans = Sequence[tuple[int, int]]
_SHORTEST_FOLD_SECONDS = 3 * 3600
_LEAST_MARGIN = 20
_MOST_RUNS = 400


def chart_of(timetable: Timetable) -> dict[str, Any]:
    problem, schedule = timetable.problem, timetable.schedule
    rows, plan = schedule.operations, Plan(workload_of(problem), schedule)
    now = [problem.now] if problem.is_live or isinstance(schedule, Version) else []
    start = min([row.start - row.setup for row in rows] + now, default=0)
    end = max([row.end for row in rows] + now, default=0)
    # There is room on either side, to look around and to drag a step to.
    margin = (end - start) // 2 + _LEAST_MARGIN
    shown = (start - margin, end + margin)
    bars = _Bars(plan)
    lanes = [
        _lane(lane, plan, *shown) | {"bars": list(map(bars.of, lane.entries))}
        for lane in timetable.lanes
    ]
    results = {result.order: result for result in schedule.orders}
    cancelled = set(problem.cancelled)
    return {
        "clock": _clock(timetable, shown[1]),
        "start": start,
        "end": end,
        "now": now[0] if now else None,
        "frozenUntil": schedule.frozen_until if isinstance(schedule, Version) else None,
        "orders": [
            _order(order, results.get(name)) | {"isCancelled": name in cancelled}
            for name, order in timetable.orders.items()
        ],
        "lanes": lanes,
        "levels": levels_of(plan, *shown),
        "folds": _folds(lanes, start, end, _SHORTEST_FOLD_SECONDS / problem.tick_seconds),
    }


def _order(order: Order, result: OrderResult | None) -> dict[str, Any]:
    return {
        "id": order.id,
        "product": order.product,
        "family": order.family or order.product or order.id,
        "customer": order.customer,
        "quantity": order.quantity,
        "weight": order.weight,
        "due": order.due,
        "promised": order.promised,
        "deadline": order.deadline,
        "end": result and result.end,
        "lateBy": result.late_by if result else 0,
        "pins": [pin.model_dump(exclude_none=True) for pin in order.pins],
    }


def _folds(lanes: list[dict[str, Any]], start: int, end: int, shortest: float) -> _Spans:
    """The long stretches in which every machine is off shift and nothing runs unattended."""
    active = [span for lane in lanes for span in _gaps(lane["off"], start, end)]
    # A line takes no pieces off shift, however far its bars reach.
    for bar in (bar for lane in lanes if lane["off"] and lane["machine"] for bar in lane["bars"]):
        active += _gaps(bar.get("pauses", ()), bar["start"], bar["end"])
    return [(a, b) for a, b in _gaps(merged(active), start, end) if b - a >= shortest]


def _clock(timetable: Timetable, last_tick: int) -> dict[str, Any] | None:
    if not isinstance(timetable.time(last_tick), datetime):
        return None
    origin = timetable.clock.local(0)
    offset = origin.utcoffset()
    return {
        "origin": int(origin.timestamp()),
        "tickSeconds": timetable.problem.tick_seconds,
        "zone": timetable.problem.timezone,
        "offset": offset.total_seconds() if offset else 0,
        "caption": str(timetable.clock.zone),
    }


def _lane(lane: Lane, plan: Plan, start: int, end: int) -> dict[str, Any]:
    """A line is shown as off when all of its lanes are, and as down when any is."""
    machines, shifts = [lane.machine] if lane.machine else lane.stage.machines, plan.workload.shifts
    opened = [span for m in machines for span in _gaps(shifts.hours(m.id).closed, start, end)]
    down = merged(span for machine in machines for span in machine.unavailable)
    return {
        "stage": lane.stage.id,
        "kind": lane.stage.kind,
        "machine": lane.machine and lane.machine.id,
        "capacity": lane.machine and lane.machine.capacity,
        "off": _gaps(merged(opened), start, end),
        "down": [(a, None if b >= FOREVER else b) for a, b in down if a < end and b > start],
        "runs": _runs(lane.machine, start, end) if lane.machine else [],
    } | ({} if lane.machine else _feeding(plan, lane.stage))


def _runs(oven: Machine, start: int, end: int) -> list[tuple[int, int, str]]:
    """An oven's programme, whether or not anything is in it."""
    found = []
    for run in oven.runs or ():
        delays: Sequence[int] = [0]
        if period := oven.repeat:
            first = max(0, (start - run.start) // period) * period
            delays = range(first, end - run.start, period)[:_MOST_RUNS]
        found += [(run.start + delay, run.end + delay, run.recipe) for delay in delays]
    return found


def _feeding(plan: Plan, line: Stage) -> dict[str, _Spans]:
    """When a line has pieces on it, and when in that time some of its slots stay empty."""
    cycle = line.cycle or 1
    pace = -(-cycle // len(line.machines))
    slots = sorted(slot for order in passage(plan, line).orders for slot in order.slots)
    return {
        "fed": merged((slot, slot + cycle) for slot in slots),
        "short": merged((a, b + cycle) for a, b in pairwise(slots) if pace < b - a <= cycle),
    }


class _Bars:
    def __init__(self, plan: Plan) -> None:
        self._shifts = plan.workload.shifts
        self._numbers = {order.id: at for at, order in enumerate(plan.problem.orders)}
        self._steps = {(step.route.id, step.id): step for step in plan.placed}

    def of(self, entry: Entry) -> dict[str, Any]:
        """A plant may have many thousands, so keys that say nothing are left out."""
        row, stage = entry.operation, entry.stage
        step = self._steps.get((row.order, row.step))
        size = 1 if entry.order.size is None else entry.order.size
        details = {
            "sublot": row.sublot,
            "setup": row.setup,
            "pauses": self._pauses(entry, may_pause=bool(step and step.may_pause)),
            "extra": row.extra,
            "load": row.load,
            "volume": stage.kind == "batch" and size * (entry.pieces + row.extra),
            "recipe": entry.step.recipe,
            "feeds": step and step.feeds and step.feeds.id,
            "tools": [f"{held.tool} #{held.number}" for held in row.tools],
        }
        return {
            "order": self._numbers[row.order],
            "step": row.step,
            "start": row.start,
            "end": row.end,
            "pieces": entry.pieces,
            "state": row.state,
        } | {key: value for key, value in details.items() if value}

    def _pauses(self, entry: Entry, *, may_pause: bool) -> _Spans:
        row = entry.operation
        machine = entry.stage.machine(row.machine)
        down = machine.unavailable if machine else ()
        stops = [(a, b) for a, b in down if a < row.end and b > row.start]
        if self._shifts.exist and may_pause:
            hours = self._shifts.hours(row.machine, entry.step.tools)
            # What was done wholly off shift was overtime.
            if row.state != "done" or hours.worked(row.start, row.end):
                stops += _within(hours.closed, row.start, row.end)
        return stops and _within(merged(stops), row.start, row.end)


def _within(spans: _Spans, start: int, end: int) -> list[tuple[int, int]]:
    """The parts of ordered spans that lie between two ticks."""
    first = bisect_right(spans, start, key=lambda span: span[1])
    last = bisect_right(spans, end - 1, key=lambda span: span[0])
    return [(max(a, start), min(b, end)) for a, b in spans[first:last]]


def _gaps(spans: _Spans, start: int, end: int) -> list[tuple[int, int]]:
    edges = [start, *(tick for span in _within(spans, start, end) for tick in span), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
