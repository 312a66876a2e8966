"""The general searches in which lines stay: annealing a list of groups, and ruin and recreate."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import chain
from random import Random
from typing import Self

import numpy as np

from drumline.engine.drafting import Placements
from drumline.engine.kernels.general import commands, tables
from drumline.engine.kernels.general.tables import Shop
from drumline.engine.kernels.lists import items_table
from drumline.engine.kernels.support import Table
from drumline.engine.searchers.base import Proposal, Searcher, Start
from drumline.engine.searchers.coolings import coolings
from drumline.engine.searchers.frontier import has_frontier, with_frontier
from drumline.engine.searchers.layout import Layout
from drumline.engine.searchers.lists import Groups, groups_as_placed, opening_lists, placed_lists
from drumline.engine.searchers.prices import Thermostat, set_prices

_PRESSURE, _PRESSURE_ON_LONG_LISTS = 0.1, 0.3
_COOLED_BY = 10


class GeneralSearcher:
    def __init__(self, start: Start, layout: Layout | None = None) -> None:
        layout = layout or Layout(start.workload, start.incumbent)
        self._layout, self._shop = layout, layout.fresh_shop(start.seed)
        self._totals = self._shop.totals[0]
        self._span = max(1.0, float(self._shop.orders["least_span"].mean()))
        objectives = start.workload.problem.objective
        names = [name for name in objectives if name != "extra_pieces" or layout.scope.moves_lines]
        self._is_first = start.lead == objectives[0] and start.lead in names
        self._is_whole = len(layout.routes) == len(layout.workload.routes)
        set_prices(self._shop, start, names)

    def first_objective(self) -> float | None:
        """Another thread may ask while the window moves, when the best is not a number yet."""
        totals, worths = self._totals, self._shop.worths
        best, is_in_view = (
            float(totals["best"]),
            totals["end"] - totals["start"] == totals["orders"],
        )
        is_known = self._is_first and self._is_whole and is_in_view and worths[tables.FLOW] != 1
        return math.floor(best + 1e-9) if is_known and abs(best) < worths[tables.OVERDUE] else None

    def finish(self) -> float:
        return float(self._totals["best"])

    def proposal(self) -> Proposal:
        return self._layout.best_of(self._shop)

    def _run(self, command: int, moves: int = 0, temperature: float = 0.0) -> None:
        commands.run(self._shop, command, moves, temperature)


class Rebuilder(GeneralSearcher):
    _ACCEPTED = 0.15, 0.005

    def __init__(self, start: Start, layout: Layout | None = None) -> None:
        super().__init__(start, layout)
        self._shop.items[:] = items_table(groups_as_placed(self._shop, lots_only=True))
        self._run(commands.PUT_KEPT)
        self._thermostat = Thermostat(self._span / 4, self._ACCEPTED)

    def advance(self, moves: int, progress: float) -> None:
        self._run(commands.REBUILD, moves, self._thermostat.regulate(self._shop, progress))


class ListAnnealer(GeneralSearcher):
    """A long list is annealed through a window that moves along it, and settles what it leaves."""

    _PLACE, _ANNEAL = commands.PLACE_LIST, commands.ANNEAL_LIST
    _WHOLE_UP_TO, _WINDOW, _STRIDE = 30, 22, 6
    _MOVES_IN_A_SECOND = 100_000
    _RESTARTS = False
    """Whether all but the first of a team start from a rule of thumb."""
    _EAGERNESS = 5
    """A rough cooling prices early ends so much higher, to settle on loads that waste no time."""

    def __init__(self, start: Start, layout: Layout, peer: "ListAnnealer | None" = None) -> None:
        super().__init__(start, layout)
        self._prepare()
        count = len(self._shop.orders)
        self._is_long = count > 3 * self._WINDOW
        self._pressure_share = _PRESSURE_ON_LONG_LISTS if self._is_long else _PRESSURE
        self._opening: Groups = self._open(start, peer)
        _placed(self._shop, self._opening, self._PLACE)
        self._is_late = self._shop.orders["end"] > self._shop.orders["due"]
        moves = start.iterations or start.seconds * self._MOVES_IN_A_SECOND
        self._width, self._stride = self._windows_for(moves)
        strides = math.ceil((count - self._width) / self._stride) * (count > self._WHOLE_UP_TO)
        is_restart = self._RESTARTS and peer is not None
        self._coolings = coolings(
            1 + strides, moves, mends_seams=not self._is_long, is_restart=is_restart
        )
        self._turn, self._window = 0, self._coolings[0].window
        self._thermostat = Thermostat(self._span * self._coolings[0].first_share, self._shares())
        self._flow_price = float(self._shop.prices[tables.FLOW])
        self._eagerness = self._EAGERNESS if start.lead in ("total_tardiness", "late_orders") else 1
        self._open_window(0, count if self._window is None else self._width)

    def advance(self, moves: int, progress: float) -> None:
        turn = bisect_right(self._coolings, progress, key=lambda cooling: cooling.end)
        if (turn := min(turn, len(self._coolings) - 1)) > self._turn:
            self._turn = turn
            self._go_to(self._coolings[turn].window)
            self._thermostat.shares = self._shares()
        since = self._coolings[self._turn - 1].end if self._turn else 0.0
        progress = (progress - since) / (self._coolings[self._turn].end - since)
        self._run(self._ANNEAL, moves, self._thermostat.regulate(self._shop, progress))

    def finish(self) -> float:
        if self._window is not None:
            self._go_to(None)
        return super().finish()

    def legs(self) -> list[float]:
        return [cooling.end for cooling in self._coolings]

    def standing(self) -> float:
        return float(self._totals["best"])

    def follow(self, leader: Self) -> None:
        """Both have settled the same orders in the same way, so the window is all that differs."""
        self._shop.best_items[:] = leader._shop.best_items
        self._shop.steps["best_wish"] = leader._shop.steps["best_wish"]

    def _open(self, start: Start, peer: "ListAnnealer | None") -> Groups:
        """A peer has chosen from the same lists already."""
        if peer:
            return peer._opening
        return self._best_of(
            chain(placed_lists(self._shop), opening_lists(self._shop, start.incumbent))
        )

    def _windows_for(self, moves: float) -> tuple[int, int]:
        return self._WINDOW, self._STRIDE

    def _best_of(self, lists: Iterable[Groups]) -> Groups:
        placed = (
            (_placed(self._shop, groups, self._PLACE), self._totals["energy"]) for groups in lists
        )
        return min(placed, key=lambda entry: entry[1])[0]

    def _shares(self) -> tuple[float, float]:
        first = self._coolings[self._turn].first_share
        return first, first / _COOLED_BY

    def _go_to(self, window: int | None) -> None:
        """Go on from the best list, in the same window or a later one, or with None in all."""
        totals, self._window = self._totals, window
        if window is None:
            self._settle(int(totals["end"]))
            totals["start"] = 0
            self._open_window(0, int(totals["orders"]))
            return
        start, last = window * self._stride, int(totals["end"])
        first = _boundary(self._shop.best_items, min(max(start, int(totals["start"])), last), last)
        if first == totals["orders"]:
            # One group reaches to the end, and the kernels cannot take an empty window.
            first = int(totals["start"])
        self._settle(first)
        self._open_window(first, start + self._width)

    def _prepare(self) -> None:
        pass

    def _clear(self) -> None:
        self._run(commands.CLEAR)

    def _settle(self, end: int) -> None:
        """Place the window's best list for good, as far as `end`."""
        shop, totals = self._shop, self._totals
        self._clear()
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
        self._clear()
        eagerness = self._eagerness if self._coolings[self._turn].is_rough else 1
        shop.prices[tables.FLOW] = self._flow_price * eagerness
        totals["start"], totals["cursor"], totals["best"] = start, start, np.inf
        totals["end"] = end = _boundary(shop.items, min(max(end, start + 1), count), count)
        totals["pressure"] = self._pressure(shop.items["order"][end:]) / max(1, end - start)
        self._run(self._PLACE)

    def _pressure(self, later: Table) -> float:
        """What the orders beyond the window lose for each tick that it takes longer."""
        shop, near = self._shop, later[: 2 * self._width]
        late_weight = float((shop.orders["weight"] * self._is_late)[near].sum())
        per_tick = self._flow_price * len(near) + shop.prices[tables.TARDINESS] * late_weight
        per_tick += shop.prices[tables.MAKESPAN] * bool(len(later))
        return self._pressure_share * float(per_tick)


class Appender(ListAnnealer):
    _PLACE, _ANNEAL = commands.APPEND_LIST, commands.ANNEAL_APPENDED
    _WHOLE_UP_TO, _WINDOW, _STRIDE = 30, 28, 8
    _MOVES_IN_A_SECOND = 450_000
    _AMPLE_MOVES, _NARROW = 3_000_000, (24, 9)

    def _windows_for(self, moves: float) -> tuple[int, int]:
        """Where each window gets several coolings, narrower ones leave less to luck."""
        is_ample = moves >= self._AMPLE_MOVES and not self._is_long
        return self._NARROW if is_ample else super()._windows_for(moves)

    def _prepare(self) -> None:
        self._shop = with_frontier(self._shop)

    def _clear(self) -> None:
        """Appending books nothing. Taking its steps off would open bookings, beyond their table."""


class QuickAppender(Appender):
    """For short runs, of which there are to be several, as unlike each other as may be."""

    _WINDOW, _STRIDE, _EAGERNESS, _RESTARTS = 28, 12, 1, True

    def legs(self) -> list[float]:
        return [1.0]

    def _open(self, start: Start, peer: ListAnnealer | None) -> Groups:
        random = Random(start.seed)
        self._shop.prices[tables.FLOW] *= random.choice((1, 2, 4))
        self._pressure_share *= random.choice((1, 2, 4))
        if peer is None:
            return super()._open(start, peer)
        return self._best_of(opening_lists(self._shop, start.incumbent))


def general_searchers(methods: list[str], starts: list[Start], layout: Layout) -> list[Searcher]:
    can_append = "peak_buffer" not in layout.workload.problem.objective and has_frontier(
        layout.fresh_shop(0)
    )
    kinds = {"appending": Appender, "sketching": QuickAppender} if can_append else {}
    searchers, peer = list[Searcher](), None
    for method, start in zip(methods, starts, strict=True):
        if method == "rebuilding":
            searchers.append(Rebuilder(start, layout))
        else:
            searchers.append(peer := kinds.get(method, ListAnnealer)(start, layout, peer))
    return searchers


def opening_placements(layout: Layout) -> Placements:
    """A first schedule for a large plant, in a fraction of the time that construction takes."""
    shop = layout.fresh_shop(0)
    _placed(shop, next(opening_lists(shop, None)), commands.PLACE_LIST)
    return layout.best_of(shop)


def _placed(shop: Shop, groups: Groups, command: int) -> Groups:
    """Place a list, and split the groups that want more tools or buffer room than there is."""
    while True:
        commands.run(shop, commands.CLEAR, 0, 0.0)
        shop.items[:], shop.totals[0]["best"] = items_table(groups), np.inf
        commands.run(shop, command, 0, 0.0)
        is_placed = shop.orders["placed"].tolist()
        # A lot that has begun or is pinned keeps its members.
        unfit = {
            g[0] for g in groups if not is_placed[g[0]] and len(g) > 1 and shop.kinds[g[0]] >= 0
        }
        if not unfit:
            return groups
        parts = ([[at] for at in group] if group[0] in unfit else [group] for group in groups)
        groups = list(chain.from_iterable(parts))


def _boundary(items: Table, position: int, end: int) -> int:
    while 0 < position < end and items["label"][position] == items["label"][position - 1]:
        position += 1
    return position
