"""The difference between two schedules, as a terminal shows it."""

from collections.abc import Iterator, Sequence

from drumline.cli.summaries import counted
from drumline.runtime.advice import Difference, OrderChange, StepChange, spelled
from drumline.shop.problem import Problem
from drumline.shop.schedule import OpenAlert

_MOST_ORDERS, _MOST_MOVES = 20, 10


def difference_lines(difference: Difference, problem: Problem) -> Iterator[str]:
    moves = difference.moves
    lines = [
        f"{figure.name} {figure.before} -> {figure.after}"
        for figure in difference.figures
        if figure.name in (*problem.objective, "late_orders") and figure.before != figure.after
    ]
    lines += _first([_order_text(entry, problem) for entry in difference.orders], _MOST_ORDERS)
    lines += _first([f"raises {_alert_text(a)}" for a in difference.alerts_raised], _MOST_ORDERS)
    lines += _first([f"clears {_alert_text(a)}" for a in difference.alerts_cleared], _MOST_ORDERS)
    lines.append(f"{counted(len(moves), 'step')} would move:" if moves else "no step would move")
    lines += (f"  {line}" for line in _first(list(map(_move_text, moves)), _MOST_MOVES))
    return (f"  {line}" for line in lines)


def _first(lines: Sequence[str], most: int) -> list[str]:
    return [*lines[:most], *([f"and {len(lines) - most} more"] if lines[most:] else [])]


def _order_text(entry: OrderChange, problem: Problem) -> str:
    if entry.end is None:
        return (
            f"{entry.order} {'leaves the plan' if entry.change == 'removed' else 'is unscheduled'}"
        )
    text = f"{entry.order} ends at {problem.clock.show(entry.end)}"
    if entry.end_before is None:
        text += ", and is new" if entry.change == "added" else ", and is planned again"
    elif shift := entry.end - entry.end_before:
        text += f", {spelled(abs(shift), problem)} {'later' if shift > 0 else 'earlier'}"
    if entry.late_by:
        return (
            f"{text}: {'now ' * (entry.change == 'late')}late by {spelled(entry.late_by, problem)}"
        )
    return text if entry.due is None else f"{text}: {'now ' * (entry.change == 'on_time')}on time"


def _alert_text(alert: OpenAlert) -> str:
    return f"{alert.rule}{f' for {alert.order}' if alert.order else ''}: {alert.message}"


def _move_text(move: StepChange) -> str:
    old, new = (f" on {name}" if name else "" for name in (move.from_machine, move.machine))
    return (
        f"{move.order}/{move.step} from {move.from_start}{old} to {move.start}{new * (new != old)}"
    )
