"""What a whole solution is worth, and the best one so far."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.levels import buffer_peaks
from drumline.engine.kernels.general.tables import MAKESPAN, PEAK, SETUP, Shop
from drumline.engine.kernels.support import Table


@inner
def totals_of(shop: Shop, items: Table) -> tuple[float, float]:
    """The energy and the cost of the orders in the window, as they are on the board."""
    totals, energy, cost = shop.totals[0], 0.0, 0.0
    makespan = totals.least_makespan
    for position in range(totals.start, totals.end):
        order = shop.orders[items[position].order]
        energy, cost = energy + order.energy, cost + order.cost
        makespan = max(makespan, order.end * order.placed)
    prices, worths = shop.prices, shop.worths
    peak = buffer_peaks(shop) if worths[PEAK] else 0
    energy += prices[MAKESPAN] * makespan + prices[SETUP] * totals.setup + prices[PEAK] * peak
    cost += worths[MAKESPAN] * makespan + worths[SETUP] * totals.setup + worths[PEAK] * peak
    return energy, cost


@inline
def note_if_best(shop: Shop, items: Table, cost: float) -> None:
    totals = shop.totals[0]
    if cost >= totals.best:
        return
    totals.best = cost
    for position in range(totals.start, totals.end):
        shop.best_items[position] = items[position]
        order = shop.orders[items[position].order]
        order.best_placed = order.placed
        for index in range(order.first_step, order.end_step):
            shop.best[index], shop.steps[index].best_wish = shop.kept[index], shop.steps[index].wish


@inline
def is_accepted(shop: Shop, rise: float, allowed: float) -> bool:
    """Also counts how moves uphill fare, by which the temperature is set."""
    totals = shop.totals[0]
    totals.uphill += rise > 1e-9
    totals.accepted += 1e-9 < rise <= allowed
    return rise <= allowed
