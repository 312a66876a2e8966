"""How full each buffer is over time, and how many copies of each tool are taken."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from drumline.shop.checker.levels import Claim, levels, tool_claims, waiting
from drumline.shop.checker.plan import Plan
from drumline.shop.fields import plain

_MOST_STEPS = 20_000


def levels_of(plan: Plan, start: int, end: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {
            "kind": "buffer",
            "name": stage.id,
            "limit": stage.buffer.capacity,
            "steps": _steps(waiting(plan, stage), start, end),
            "out": [],
        }
        for stage in plan.problem.stages
        if stage.buffer is not None
    ]
    claims = tool_claims(plan)
    for tool in plan.problem.tools:
        out = [Claim(*gap, None) for gap in tool.absences()]
        taken = [*claims[tool.id], *(gap._replace(amount=-gap.amount) for gap in out)]
        rows.append(
            {
                "kind": "tool",
                "name": tool.id,
                "limit": tool.count,
                "steps": _steps(taken, start, end),
                "out": [(tick, min(gone, tool.count)) for tick, gone in _steps(out, start, end)],
            }
        )
    return rows


def _steps(claims: Iterable[Claim], start: int, end: int) -> list[tuple[int, int | float]]:
    """Each tick from which there is a new level."""
    steps = [(max(tick, start), plain(level)) for tick, level in levels(claims) if tick < end]
    if len(steps) <= _MOST_STEPS:
        return steps
    # A line's buffer changes with every piece. Each stretch keeps its peak and its last level.
    stretch = (end - start) // _MOST_STEPS + 1
    kept: list[tuple[int, int | float]] = []
    for _, group in groupby(steps, lambda step: step[0] // stretch):
        near = list(group)
        kept += dict.fromkeys([max(near, key=lambda step: step[1]), near[-1]])
    return kept
