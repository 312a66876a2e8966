"""Gives each method the same time on one problem."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numba  # noqa: F401 (loading the solvers is no part of any method's time)

import drumline.engine.published.solver  # noqa: F401
from drumline.engine.budget import Stop, after
from drumline.engine.published.compiling import compilations
from drumline.engine.published.running import run_method
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

# A run that compiles may end before it reaches its later kernels, so one repeat can be too few.
_MOST_RUNS = 4


@dataclass(frozen=True)
class Entry:
    method: str
    schedule: Schedule
    seconds: float

    @property
    def is_valid(self) -> bool:
        return self.schedule.status in ("optimal", "feasible")

    @property
    def value(self) -> float:
        """Of the problem's first objective."""
        return next(iter(self.schedule.objective.values()))


def timed_run(
    method: str, workload: Workload, seconds: float, seed: int, interrupted: Stop = lambda: False
) -> Entry:
    """A run that had to compile is repeated, so that only searching is timed."""
    for _ in range(_MOST_RUNS):
        with compilations() as compiling:
            began = time.monotonic()
            schedule = run_method(method, workload, after(seconds, interrupted), seed).schedule
            entry = Entry(method, schedule, time.monotonic() - began)
        if not compiling or interrupted():
            break
    return entry


def gap_text(entry: Entry, entries: Sequence[Entry]) -> str:
    """How far a valid schedule is above the best of them: in percent, unless the best is 0."""
    if not entry.is_valid:
        return "-"
    best = min(other.value for other in entries if other.is_valid)
    if entry.value == best:
        return "best"
    percent = 100 * (entry.value - best) / best if best else None
    if percent is None:
        return f"+{entry.value}"
    return f"+{percent:.2f}%" if percent >= 0.01 else "<0.01%"
