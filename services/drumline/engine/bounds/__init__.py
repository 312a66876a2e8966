"""True lower bounds: no schedule that places every order and breaks no rule does better.

They are quick enough for every live repair. docs/exact.md gives the argument for each.
"""

from collections.abc import Callable, Iterable

from drumline.engine.bounds import costs, dates
from drumline.engine.bounds.outlook import Outlook
from drumline.shop.schedule import Figures
from drumline.shop.workload import Workload

_BOUNDS: dict[str, Callable[[Outlook], int | float]] = {
    "makespan": dates.makespan,
    "total_tardiness": dates.total_tardiness,
    "late_orders": dates.late_orders,
    "total_flow_time": dates.total_flow_time,
    "total_setup": costs.total_setup,
    "extra_pieces": costs.extra_pieces,
    "run_rank": costs.run_rank,
    "peak_buffer": costs.peak_buffer,
}


def lower_bound(workload: Workload) -> Figures:
    """On the plant's first objective."""
    return lower_bounds(workload, workload.problem.objective[:1])


def lower_bounds(workload: Workload, objectives: Iterable[str] | None = None) -> Figures:
    """On each of the plant's objectives, or on those named. Each holds whatever the others are."""
    outlook = Outlook(workload)
    names = workload.problem.objective if objectives is None else objectives
    return {name: _BOUNDS[name](outlook) for name in names}


class Floors(dict[str, int | float]):
    """The bound on each objective, which is worked out when it is first asked for."""

    def __init__(self, workload: Workload) -> None:
        self._outlook = Outlook(workload)

    def __missing__(self, name: str) -> int | float:
        self[name] = _BOUNDS[name](self._outlook)
        return self[name]
