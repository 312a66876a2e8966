"""The general search for plants with lines, which moves their feeders, starts and filler too."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from drumline.engine.drafting import Placement, draft_from
from drumline.engine.kernels.general import commands, tables
from drumline.engine.kernels.general.tables import NEVER, NONE
from drumline.engine.kernels.lists import items_table
from drumline.engine.searchers.base import Searcher, Start
from drumline.engine.searchers.general import GeneralSearcher
from drumline.engine.searchers.layout import Layout
from drumline.engine.searchers.line_tables import FAULTS_IN_AN_ORDER, LineTables
from drumline.engine.searchers.lists import Groups, groups_as_placed, opening_lists
from drumline.engine.searchers.prices import Thermostat
from drumline.engine.searchers.scope import is_on_a_line
from drumline.shop.schedule import LineStart, Schedule

_LEGS = [0.6, 0.8, 1.0]
"""The progress at which each cooling ends. Each starts from the best, and milder than the last."""
_FIRST_SHARE, _FIRST_SHARE_OF_LONG_LISTS, _LONG = 0.22, 0.1, 80
"""Of the moves uphill, that the first cooling accepts."""
_MILDER, _COOLED_BY = 3.5, 10
_PRICE_RANGE = 0.1, 1000.0
_PRICE_DRIFT, _MOST_DRIFT = 50.0, 0.3
"""The price of trouble changes by a factor of e to this power over a search, and in one step."""
_SLOPE_TO_THE_MAKESPAN = 0.1
"""The full price on early ends would buy an early start of the line at any cost."""
_WARY = 10
"""Openings are compared with trouble at so many times its first price."""


class _Opening(NamedTuple):
    groups: Groups
    is_as_placed: bool


class FeedingAnnealer(GeneralSearcher):
    def __init__(
        self, start: Start, layout: Layout, lines: LineTables, peer: "FeedingAnnealer | None"
    ) -> None:
        super().__init__(start, layout)
        self._start, self._lines = start, lines
        # The stock of a line is known only to within a few pieces.
        self._is_first &= start.lead != "peak_buffer"
        self._shop = shop = lines.added_to(self._shop)
        self._feeding, self._own = shop.feeding, shop.feeding.totals[0]
        self._set_prices()
        self._first_lines = self._feeding.lines.copy()
        self._run(commands.OPEN_LINES)
        self._opening: _Opening = peer._opening if peer else self._most_promising()
        if peer:
            self.follow(peer)
        # Every other search starts with all orders let in and no feeder timed, faults or not.
        if self._has_a_valid_best() and start.seed % 2:
            self._go_on_from_the_best()
        else:
            self._try(self._opening)
        self._turn, self._progress = 0, 0.0
        self._thermostat = Thermostat(self._span * self._shares()[0], self._shares())

    def advance(self, moves: int, progress: float) -> None:
        turn = min(bisect_right(_LEGS, progress), len(_LEGS) - 1)
        if turn > self._turn:
            self._turn = turn
            self._thermostat.shares = self._shares()
            if self._has_a_valid_best():
                self._go_on_from_the_best()
        self._regulate_the_price(progress)
        since, until = [0.0, *_LEGS][turn : turn + 2]
        temperature = self._thermostat.regulate(self._shop, (progress - since) / (until - since))
        self._run(commands.ANNEAL_FEEDING, moves, temperature)

    def legs(self) -> list[float]:
        return _LEGS

    def standing(self) -> float:
        return float(self._totals["best"])

    def follow(self, leader: Self) -> None:
        shop, other = self._shop, leader._shop
        shop.best[:], shop.best_items[:] = other.best, other.best_items
        for name in ("best_lines", "best_choices", "best_outcomes"):
            getattr(shop.feeding, name)[:] = getattr(other.feeding, name)
        self._totals["best"], self._own["best_faults"] = (
            leader.standing(),
            leader._own["best_faults"],
        )

    def proposal(self) -> Schedule:
        # Construction can mend a draft's faults, but that is slow, and seldom beats an incumbent.
        if self._start.incumbent.figures and not self._has_a_valid_best():
            return self._start.incumbent
        shop, feeding, placed = self._shop, self._feeding, self._feeding.best_outcomes["placed"]
        shop.orders["best_placed"] = placed
        placements = dict(self._layout.best_of(shop))
        for step, at in self._lines.awaited.items():
            feeder, extra = step.feeders[0], int(feeding.best_choices[at]["extra"])
            if placed[shop.steps[at]["order"]]:
                placements[step] = Placement(None, *shop.best[["start", "end"]][at].tolist())
                if extra:
                    placements[feeder] = placements[feeder]._replace(extra=extra)
        starts = zip(self._lines.passing.items(), feeding.best_lines["start"].tolist(), strict=True)
        lines = tuple(
            LineStart(stage=name, start=start)
            for (name, steps), start in starts
            if any(step in placements for step in steps)
        )
        draft = draft_from(self._start.workload, placements, self._start.incumbent)
        return draft.model_copy(update={"lines": lines})

    def _openings(self) -> Iterator[_Opening]:
        """The incumbent's list has its first pieces in the order in which the lines get them."""
        shop, placed = self._shop, self._layout.placed
        firsts: dict[int, int] = {}
        for step, at in self._lines.awaited.items():
            if step in placed:
                firsts.setdefault(int(shop.steps[at]["order"]), placed[step].start)
        groups = groups_as_placed(shop)
        ticks = [min(firsts.get(order, NEVER) for order in group) for group in groups]
        by_line = (groups[at] for at in np.argsort(ticks, kind="stable"))
        groups = [next(by_line) if t < NEVER else g for g, t in zip(groups, ticks, strict=True)]
        yield _Opening(groups, is_as_placed=True)
        for groups in opening_lists(shop, self._start.incumbent):
            yield _Opening(groups, is_as_placed=False)

    def _most_promising(self) -> _Opening:
        """Each of them has its chance to be the best so far, and so has the incumbent as it is."""
        openings = list(self._openings())
        promising = min(openings, key=self._try)
        if self._layout.placed or self._start.incumbent.unscheduled:
            self._try(openings[0], is_incumbent=True)
        return promising

    def _try(self, opening: _Opening, *, is_incumbent: bool = False) -> float:
        feeding, layout, choices = self._feeding, self._layout, self._feeding.choices
        self._shop.items[:], feeding.lines[:] = items_table(opening.groups), self._first_lines
        left_out = {entry.order for entry in self._start.incumbent.unscheduled if is_incumbent}
        feeding.outcomes["is_omitted"] = [route.id in left_out for route in layout.routes]
        choices[:] = (NONE, 0, 0)
        for step, at in self._lines.awaited.items() if opening.is_as_placed else ():
            if feeding.passages[at]["is_planned"] and (spot := layout.placed.get(step.feeders[0])):
                choices[at]["extra"] = spot.extra * (feeding.passages[at]["most_extra"] > 0)
                if is_incumbent and spot.machine:
                    choices[at]["end"] = spot.end
                    feeder = self._shop.steps[at]["first_feeder"]
                    choices[feeder]["wish"] = layout.resources.machine[spot.machine]
        self._run(commands.FEED_LIST)
        return float(self._totals["energy"] + _WARY * self._unit * self._own["trouble"])

    def _has_a_valid_best(self) -> bool:
        return bool(self._own["best_faults"] < self._own["fatal"])

    def _go_on_from_the_best(self) -> None:
        shop, feeding = self._shop, self._feeding
        shop.items[:], feeding.lines[:] = shop.best_items, feeding.best_lines
        feeding.choices[:], feeding.outcomes[:] = feeding.best_choices, feeding.best_outcomes
        self._run(commands.FEED_LIST)

    def _set_prices(self) -> None:
        """Trouble starts at the price of a tick's delay to everything."""
        shop = self._shop
        prices, worths, count = shop.prices, shop.worths, len(shop.orders)
        if self._start.lead == "makespan":
            prices[tables.FLOW] *= _SLOPE_TO_THE_MAKESPAN
        between_slots = float(1 / self._feeding.lines["rate"].max())
        prices[tables.EXTRA] = max(prices[tables.EXTRA], 0.01) * between_slots
        delay = prices[tables.MAKESPAN] + prices[tables.FLOW] * count
        delay += prices[tables.TARDINESS] * shop.orders["weight"].sum() / 2
        self._unit = self._own["price"] = max(1.0, float(delay))
        self._own["worth"] = worths[tables.UNPLACED] / FAULTS_IN_AN_ORDER

    def _regulate_the_price(self, progress: float) -> None:
        """So that the search goes to and fro between keeping the limits and breaking them.

        After the first cooling, the faults of the best solution are taken as past curing.
        """
        own, drift = self._own, min(_MOST_DRIFT, _PRICE_DRIFT * (progress - self._progress))
        is_excused = self._turn and self._has_a_valid_best()
        is_at_fault = own["faults"] > own["best_faults"] * is_excused
        least, most = (self._unit * factor for factor in _PRICE_RANGE)
        own["price"] = min(
            max(own["price"] * math.exp(drift if is_at_fault else -drift), least), most
        )
        self._progress = progress

    def _shares(self) -> tuple[float, float]:
        is_long = len(self._shop.orders) > _LONG
        first = (_FIRST_SHARE_OF_LONG_LISTS if is_long else _FIRST_SHARE) / _MILDER**self._turn
        return first, first / _COOLED_BY


def feeding_searchers(starts: list[Start], layout: Layout) -> list[Searcher]:
    if not any(map(is_on_a_line, layout.routes)):
        return []
    lines = LineTables(layout, starts[0].incumbent)
    first = FeedingAnnealer(starts[0], layout, lines, None)
    return [first, *(FeedingAnnealer(start, layout, lines, first) for start in starts[1:])]
