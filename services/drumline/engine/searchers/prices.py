"""The plant's ranked objectives as the two weighted sums that the general kernels follow."""

import math
from collections.abc import Sequence

import numpy as np

from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import OBJECTIVES, Shop
from drumline.engine.searchers.base import Start, cooled

_SETTLED = 30.0
"""The price of an objective that is at its least already, relative to the one being searched."""
_LATER = 0.01
_FINISHING_EARLY = 0.045
"""A small price on every order's end gives the search a slope where the objective is flat."""


def set_prices(shop: Shop, start: Start, names: Sequence[str]) -> None:
    """`names` are those of the plant's objectives that the search can change."""
    orders, figures = shop.orders, start.incumbent.figures
    span, count = max(1.0, float(orders["least_span"].mean())), len(orders)
    in_ticks = {
        "total_tardiness": 1 / max(1e-9, float(orders["weight"].mean())),
        "late_orders": span,
        "run_rank": span,
        "peak_buffer": span / max(1.0, float(shop.steps["volume"].mean())),
    }
    lead = names.index(start.lead) if start.lead in names else 0
    horizon, worth = 4.0 * (figures.get("makespan", 0) + count * span), 1.0
    for rank, name in enumerate(names):
        at = OBJECTIVES.index(name)
        shop.prices[at] = in_ticks.get(name, 1) * (
            _SETTLED if rank < lead else _LATER ** (rank - lead)
        )
        worth /= (
            (horizon * (1 if name == "makespan" else count) * in_ticks.get(name, 1) ** -1)
            if rank
            else 1
        )
        shop.worths[at] = worth
    if start.lead == "makespan":
        shop.prices[tables.FLOW] += 1 / count
    elif start.lead == "late_orders":
        shop.prices[tables.TARDINESS] += 0.1 * in_ticks["total_tardiness"]
    shop.prices[tables.FLOW] += _FINISHING_EARLY * (
        start.lead in ("total_tardiness", "late_orders")
    )
    shop.prices[tables.OVERDUE], shop.prices[tables.UNPLACED] = 4.0, 2 * horizon * shop.prices.max()
    worst = horizon * count * max(1.0, float(np.max(orders["weight"])))
    shop.worths[tables.OVERDUE], shop.worths[tables.UNPLACED] = worst, worst * horizon


class Thermostat:
    """Sets the temperature so that a falling share of the moves uphill is accepted."""

    def __init__(self, temperature: float, shares: tuple[float, float]) -> None:
        self.temperature, self.shares, self._share = temperature, shares, shares[0]
        self._least = temperature * 1e-4

    def regulate(self, shop: Shop, progress: float) -> float:
        totals, share = shop.totals[0], cooled(*self.shares, progress)
        # The two rise and fall together, so the regulation has only the difference to make up.
        self.temperature *= (share / self._share) ** 0.8
        self._share = share
        expected = share * totals["uphill"]
        if max(expected, totals["accepted"]) >= 6:
            error = math.log((expected + 1) / (totals["accepted"] + 1))
            self.temperature = max(
                self._least, self.temperature * math.exp(0.25 * max(-2, min(2, error)))
            )
            totals["uphill"] = totals["accepted"] = 0
        return self.temperature
