"""The tables that the exports share. Times are clock times if the plant has an origin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from drumline.files.exports.timetable import Entry, Lane, Timetable

Value = str | int | float | datetime | timedelta | None

_LENGTHS = ("makespan", "total_flow_time", "total_setup", "total_tardiness")
_DISPATCH_KEYS = "order step product pieces extra setup_start start end load recipe tools due state"
_OPERATION_KEYS = (
    "order step stage machine setup_start start end pieces extra sublot load recipe tools state "
    "product customer due"
)
_ALWAYS_SHOWN = ("order", "step", "start", "end")


@dataclass(frozen=True)
class Listing:
    keys: Sequence[str]
    rows: Sequence[Sequence[Value]]

    @property
    def headings(self) -> list[str]:
        return [_heading(key) for key in self.keys]

    def without_empty_columns(self) -> "Listing":
        kept = [
            at
            for at, key in enumerate(self.keys)
            if key in _ALWAYS_SHOWN or any(row[at] is not None for row in self.rows)
        ]
        return Listing([self.keys[at] for at in kept], [[r[at] for at in kept] for r in self.rows])


def summary(timetable: Timetable) -> Listing:
    schedule, problem = timetable.schedule, timetable.problem
    rows: list[tuple[str, Value]] = [("Status", schedule.status), ("Orders", len(schedule.orders))]
    if schedule.unscheduled:
        rows.append(("Unscheduled", len(schedule.unscheduled)))
    rows.append(("Late orders", sum(result.late_by > 0 for result in schedule.orders)))
    if timetable.entries and (timetable.clock.origin or "makespan" not in schedule.objective):
        rows.append(("Ends", timetable.time(max(row.end for row in schedule.operations))))
    for name, value in schedule.objective.items():
        if name != "late_orders":
            rows.append((_heading(name), timetable.length(value) if name in _LENGTHS else value))
    if timetable.clock.origin:
        rows.append(("Time zone", str(timetable.clock.zone)))
    else:
        rows.append(("One tick", timetable.shown(timedelta(seconds=problem.tick_seconds))))
    return Listing(("figure", "value"), rows)


def operations(timetable: Timetable, *, with_ticks: bool = True) -> Listing:
    """Ticks tell apart the two readings of the hour that the autumn change repeats."""
    keys = _OPERATION_KEYS + (" start_tick end_tick" if with_ticks else "")
    return _of_entries(timetable, timetable.entries, keys.split())


def dispatch_list(timetable: Timetable, lane: Lane) -> Listing:
    to_do = [entry for entry in lane.entries if entry.operation.state != "done"]
    return _of_entries(timetable, to_do, _DISPATCH_KEYS.split())


def orders(timetable: Timetable) -> Listing:
    """The latest first."""
    rows = []
    for result in sorted(timetable.schedule.orders, key=lambda result: -result.late_by):
        if not (order := timetable.orders.get(result.order)):
            continue
        end, due = _time(timetable, result.end), _time(timetable, result.due)
        late_by = timetable.length(result.late_by) if result.late_by else None
        rows.append((order.id, order.product, order.customer, order.quantity, end, due, late_by))
    return Listing(("order", "product", "customer", "quantity", "end", "due", "late_by"), rows)


def customers(timetable: Timetable) -> Listing:
    rows = []
    for result in sorted(timetable.schedule.customers, key=lambda result: -result.late_by):
        end = "not complete" if result.end is None else timetable.time(result.end)
        late_by = timetable.length(result.late_by) if result.late_by else None
        rows.append((result.customer, result.orders, end, result.late_orders, late_by))
    return Listing(("customer", "orders", "end", "late_orders", "late_by"), rows)


def unscheduled(timetable: Timetable) -> Listing:
    return Listing(
        ("order", "reason"), [(e.order, e.reason) for e in timetable.schedule.unscheduled]
    )


def violations(timetable: Timetable) -> Listing:
    rows = [(v.rule, v.order, v.step, v.message) for v in timetable.schedule.violations]
    return Listing(("rule", "order", "step", "message"), rows)


def _of_entries(timetable: Timetable, entries: Iterable[Entry], keys: Sequence[str]) -> Listing:
    described = (_described(timetable, entry) for entry in entries)
    return Listing(keys, [[values[key] for key in keys] for values in described])


def _described(timetable: Timetable, entry: Entry) -> dict[str, Value]:
    row, order = entry.operation, entry.order
    return {
        "order": row.order,
        "step": row.step,
        "stage": entry.stage.id,
        "machine": row.machine,
        "setup_start": timetable.time(row.start - row.setup) if row.setup else None,
        "start": timetable.time(row.start),
        "end": timetable.time(row.end),
        "pieces": entry.pieces,
        "extra": row.extra or None,
        "sublot": row.sublot,
        "load": row.load,
        "recipe": entry.step.recipe,
        "tools": ", ".join(dict.fromkeys((*(order.tools or ()), *entry.step.tools))) or None,
        "state": row.state,
        "product": order.product,
        "customer": order.customer,
        "due": _time(timetable, order.due),
        "start_tick": row.start,
        "end_tick": row.end,
    }


def _time(timetable: Timetable, tick: int | None) -> Value:
    return None if tick is None else timetable.time(tick)


def _heading(key: str) -> str:
    return key.replace("_", " ").capitalize()
