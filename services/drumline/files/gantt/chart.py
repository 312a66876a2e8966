"""The plain data that `drawGantt` takes. All times in it are ticks."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from drumline.files.exports.timetable import Entry, Lane, Timetable
from drumline.shop.hours import Shifts
from drumline.shop.intervals import merged

_Spans = Sequence[tuple[int, int]]
_SHORTEST_FOLD_SECONDS = 3 * 3600


def chart_of(timetable: Timetable) -> dict[str, Any]:
    problem, rows = timetable.problem, timetable.schedule.operations
    now = [problem.now] if problem.is_live else []
    start = min([row.start - row.setup for row in rows] + now, default=0)
    end = max([row.end for row in rows] + now, default=0)
    lateness = {result.order: result.late_by for result in timetable.schedule.orders}
    numbers = {order.id: at for at, order in enumerate(problem.orders)}
    # The chart shows a little on either side.
    margin, shifts = (end - start) // 50 + 1, Shifts(problem)
    lanes = [
        _lane(lane, shifts, start - margin, end + margin)
        | {"bars": [_bar(entry, shifts, numbers[entry.order.id]) for entry in lane.entries]}
        for lane in timetable.lanes
    ]
    return {
        "clock": _clock(timetable, end + margin),
        "start": start,
        "end": end,
        "now": now[0] if now else None,
        "orders": [
            {
                "id": order.id,
                "product": order.product,
                "customer": order.customer,
                "due": order.due,
                "dueText": None
                if order.due is None
                else timetable.shown(timetable.time(order.due)),
                "late": timetable.shown(timetable.length(late))
                if (late := lateness.get(order.id))
                else None,
            }
            for order in problem.orders
        ],
        "lanes": lanes,
        "folds": _folds(lanes, start, end, _SHORTEST_FOLD_SECONDS / problem.tick_seconds),
    }


def _folds(lanes: list[dict[str, Any]], start: int, end: int, shortest: float) -> _Spans:
    """The long stretches in which every machine is off shift and nothing runs unattended."""
    active = [span for lane in lanes for span in _gaps(lane["off"], start, end)]
    for bar in (bar for lane in lanes if lane["off"] for bar in lane["bars"]):
        active += _gaps(bar["pauses"], bar["start"], bar["end"])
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


def _lane(lane: Lane, shifts: Shifts, start: int, end: int) -> dict[str, Any]:
    """A line is shown as off when all of its lanes are, and as down when any is."""
    machines = [lane.machine] if lane.machine else lane.stage.machines
    opened = [span for m in machines for span in _gaps(shifts.hours(m.id).closed, start, end)]
    down = merged(span for machine in machines for span in machine.unavailable)
    return {
        "stage": lane.stage.id,
        "machine": lane.machine and lane.machine.id,
        "off": _gaps(merged(opened), start, end),
        "down": _within(down, start, end),
    }


def _bar(entry: Entry, shifts: Shifts, order: int) -> dict[str, Any]:
    row, stage = entry.operation, entry.stage
    runs_on = stage.unattended or stage.kind == "batch"
    closed = () if runs_on else shifts.hours(row.machine, entry.step.tools).closed
    machine = stage.machine(row.machine)
    stops = [*_within(closed, row.start, row.end), *(machine.unavailable if machine else ())]
    return {
        "order": order,
        "step": row.step,
        "sublot": row.sublot,
        "start": row.start,
        "end": row.end,
        "setup": row.setup,
        "pauses": _within(merged(stops), row.start, row.end),
        "pieces": entry.pieces,
        "extra": row.extra,
        "load": row.load,
        "recipe": entry.step.recipe,
        "state": row.state,
    }


def _within(spans: _Spans, start: int, end: int) -> list[tuple[int, int]]:
    """The parts of ordered spans that lie between two ticks."""
    first = bisect_right(spans, start, key=lambda span: span[1])
    last = bisect_right(spans, end - 1, key=lambda span: span[0])
    return [(max(a, start), min(b, end)) for a, b in spans[first:last]]


def _gaps(spans: _Spans, start: int, end: int) -> list[tuple[int, int]]:
    edges = [start, *(tick for span in _within(spans, start, end) for tick in span), end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
