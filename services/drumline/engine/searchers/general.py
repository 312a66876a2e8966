"""The two general searches: annealing a list of groups, and ruin and recreate."""

import math
from typing import Self

import numpy as np

from drumline.engine.drafting import Placements
from drumline.engine.kernels.general import commands, tables
from drumline.engine.kernels.lists import items_table
from drumline.engine.kernels.support import Table
from drumline.engine.searchers.base import Searcher, Start
from drumline.engine.searchers.frontier import has_frontier, with_frontier
from drumline.engine.searchers.layout import Layout
from drumline.engine.searchers.lists import Groups, groups_as_placed, opening_lists
from drumline.engine.searchers.prices import Thermostat, set_prices
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_WINDOWED_SHARE = 0.5
_PRESSURE, _PRESSURE_ON_LONG_LISTS = 0.1, 0.3
_HASTE = 0.6
"""A long list leaves each window few moves, so it accepts only this share of the usual losses."""


class _GeneralSearcher:
    def __init__(self, start: Start, layout: Layout | None = None) -> None:
        layout = layout or Layout(start.workload, start.incumbent)
        self._layout, self._shop = layout, layout.fresh_shop(start.seed)
        self._totals = self._shop.totals[0]
        self._span = max(1.0, float(self._shop.orders["least_span"].mean()))
        self._is_first = start.lead == start.workload.problem.objective[0]
        self._is_whole = len(layout.routes) == len(layout.workload.routes)
        set_prices(self._shop, start)

    def first_objective(self) -> float | None:
        best = float(self._totals["best"])
        is_known = (
            self._is_first
            and self._is_whole
            and self._totals["end"] - self._totals["start"] == self._totals["orders"]
        )
        if (
            not is_known
            or best >= self._shop.worths[tables.OVERDUE]
            or self._shop.worths[tables.FLOW] == 1
        ):
            return None
        return math.floor(best + 1e-9)

    def finish(self) -> float:
        return float(self._totals["best"])

    def proposal(self) -> Placements:
        return self._layout.best_of(self._shop)

    def _run(self, command: int, moves: int = 0, temperature: float = 0.0) -> None:
        commands.run(self._shop, command, moves, temperature)


class Rebuilder(_GeneralSearcher):
    _ACCEPTED = 0.15, 0.005

    def __init__(self, start: Start, layout: Layout | None = None) -> None:
        super().__init__(start, layout)
        self._shop.items[:] = items_table(groups_as_placed(self._shop, lots_only=True))
        self._run(commands.PUT_KEPT)
        self._thermostat = Thermostat(self._span / 4, *self._ACCEPTED)

    def advance(self, moves: int, progress: float) -> None:
        self._run(commands.REBUILD, moves, self._thermostat.regulate(self._shop, progress))


class ListAnnealer(_GeneralSearcher):
    """A long list is annealed through a window that moves along it, and settles what it leaves."""

    _PLACE, _ANNEAL = commands.PLACE_LIST, commands.ANNEAL_LIST
    _WHOLE_UP_TO, _WINDOW, _STRIDE = 30, 22, 6
    _ACCEPTED, _REFINED = (0.08, 0.005), (0.02, 0.003)

    def __init__(self, start: Start, layout: Layout | None = None) -> None:
        super().__init__(start, layout)
        self._prepare()
        count, makespan = len(self._shop.orders), start.incumbent.figures.get("makespan", 0)
        self._energy_of(min(opening_lists(self._shop, 0.8 * makespan), key=self._energy_of))
        self._is_late = self._shop.orders["end"] > self._shop.orders["due"]
        self._is_long = count > 3 * self._WINDOW
        haste = _HASTE if self._is_long else 1
        self._thermostat = Thermostat(self._span / 10, *(haste * s for s in self._ACCEPTED))
        self._window = 0
        self._windows = 1 + (count > self._WHOLE_UP_TO) * math.ceil(
            (count - self._WINDOW) / self._STRIDE
        )
        self._is_windowed = self._windows > 1
        # A list that is not too long is then annealed whole, where the windows' seams can mend.
        self._windowed_share = 1.0 if self._is_long else _WINDOWED_SHARE
        if self._is_windowed:
            self._open_window(0, self._WINDOW)

    def advance(self, moves: int, progress: float) -> None:
        reached = progress / self._windowed_share * self._windows + 1e-9
        if self._is_windowed and reached >= self._windows:
            self._close_windows()
            self._thermostat = Thermostat(self._thermostat.temperature, *self._REFINED)
        elif self._is_windowed and int(reached) > self._window:
            self._window = int(reached)
            self._move_window(
                self._window * self._STRIDE, self._window * self._STRIDE + self._WINDOW
            )
        if self._is_windowed:
            progress = reached - self._window
        elif self._windows > 1:
            progress = (progress - self._windowed_share) / max(0.01, 1 - self._windowed_share)
        self._run(self._ANNEAL, moves, self._thermostat.regulate(self._shop, progress))

    def finish(self) -> float:
        if self._is_windowed:
            self._close_windows()
        return super().finish()

    def legs(self) -> list[float]:
        windows = range(1, self._windows + 1 if self._is_windowed else 0)
        return sorted({1.0, *(self._windowed_share * (n / self._windows) for n in windows)})

    def standing(self) -> float:
        return float(self._totals["best"])

    def follow(self, leader: Self) -> None:
        """Both have settled the same orders in the same way, so the window is all that differs."""
        self._shop.best_items[:] = leader._shop.best_items
        self._shop.steps["best_wish"] = leader._shop.steps["best_wish"]

    def _close_windows(self) -> None:
        count = int(self._totals["orders"])
        self._settle(int(self._totals["end"]))
        self._totals["start"], self._is_windowed = 0, False
        self._open_window(0, count)

    def _prepare(self) -> None:
        pass

    def _energy_of(self, groups: Groups) -> float:
        self._run(commands.CLEAR)
        self._shop.items[:] = items_table(groups)
        self._run(self._PLACE)
        return float(self._totals["energy"])

    def _move_window(self, start: int, end: int) -> None:
        last = int(self._totals["end"])
        start = _boundary(
            self._shop.best_items, min(max(start, int(self._totals["start"])), last), last
        )
        self._settle(start)
        self._open_window(start, end)

    def _settle(self, end: int) -> None:
        """Place the window's best list for good, as far as `end`."""
        shop, totals = self._shop, self._totals
        self._run(commands.CLEAR)
        window = slice(totals["start"], totals["end"])
        shop.items[window] = shop.best_items[window]
        for first, last in shop.orders[["first_step", "end_step"]][
            shop.items["order"][window]
        ].tolist():
            shop.steps["wish"][first:last] = shop.steps["best_wish"][first:last]
        totals["end"], totals["best"] = end, -np.inf
        self._run(self._PLACE)
        totals["start"] = totals["cursor"] = end

    def _open_window(self, start: int, end: int) -> None:
        shop, totals, count = self._shop, self._totals, int(self._totals["orders"])
        self._run(commands.CLEAR)
        totals["start"], totals["cursor"], totals["best"] = start, start, np.inf
        totals["end"] = end = _boundary(shop.items, min(max(end, start + 1), count), count)
        totals["pressure"] = self._pressure(shop.items["order"][end:]) / max(1, end - start)
        self._run(self._PLACE)

    def _pressure(self, later: Table) -> float:
        """What the orders beyond the window lose for each tick that it takes longer."""
        shop, near = self._shop, later[: 2 * self._WINDOW]
        late_weight = float((shop.orders["weight"] * self._is_late)[near].sum())
        per_tick = (
            shop.prices[tables.FLOW] * len(near) + shop.prices[tables.TARDINESS] * late_weight
        )
        share = _PRESSURE_ON_LONG_LISTS if self._is_long else _PRESSURE
        return share * float(per_tick + shop.prices[tables.MAKESPAN] * bool(len(later)))


class Appender(ListAnnealer):
    _PLACE, _ANNEAL = commands.APPEND_LIST, commands.ANNEAL_APPENDED
    _WHOLE_UP_TO, _WINDOW, _STRIDE = 30, 28, 8
    _ACCEPTED, _REFINED = (0.2, 0.02), (0.06, 0.008)

    def _prepare(self) -> None:
        self._shop = with_frontier(self._shop)


class QuickAppender(Appender):
    """For short runs, of which there are to be several."""

    _WINDOW, _STRIDE = 20, 6
    _ACCEPTED, _REFINED = (0.08, 0.005), (0.02, 0.003)


def general_searchers(methods: list[str], starts: list[Start]) -> list[Searcher]:
    layout = Layout(starts[0].workload, starts[0].incumbent)
    if not layout.routes:
        return []
    can_append = "peak_buffer" not in layout.workload.problem.objective and has_frontier(
        layout.fresh_shop(0)
    )
    kinds = {"appending": Appender, "sketching": QuickAppender} if can_append else {}
    makers: dict[str, type[ListAnnealer | Rebuilder]] = {**kinds, "rebuilding": Rebuilder}
    return [
        makers.get(m, ListAnnealer)(start, layout) for m, start in zip(methods, starts, strict=True)
    ]


def opening_placements(workload: Workload) -> Placements:
    """A first schedule for a large plant, in a fraction of the time that construction takes."""
    nothing = Schedule(operations=())
    layout = Layout(workload, nothing)
    shop = layout.fresh_shop(0)
    groups = next(opening_lists(shop, 0))
    while True:
        shop.items[:], shop.totals[0]["best"] = items_table(groups), np.inf
        commands.run(shop, commands.PLACE_LIST, 0, 0.0)
        # A group may want more tools or buffer room at once than there is.
        is_placed = shop.orders["placed"].tolist()
        parts = [[group] if is_placed[group[0]] else [[at] for at in group] for group in groups]
        if all(len(part) == 1 for part in parts):
            break
        groups = [group for part in parts for group in part]
        commands.run(shop, commands.CLEAR, 0, 0.0)
    return layout.best_of(shop)


def _boundary(items: Table, position: int, end: int) -> int:
    while 0 < position < end and items["label"][position] == items["label"][position - 1]:
        position += 1
    return position
