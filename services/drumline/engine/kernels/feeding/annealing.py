"""Annealing of a list of groups, together with each line's start, ceiling and filler.

A cursor sweeps along the list, and a move is placed from there. A line that runs dry or breaks a
limit only raises the energy, but such a solution is never better than one with fewer faults.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.legs import finish_lines, place_next
from drumline.engine.kernels.feeding.slots import lay_slots, slot_tick
from drumline.engine.kernels.feeding.snapshots import CURSOR, OPENING, restore, save
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.feeding.varying import retime, untime, vary_a_line, vary_a_step
from drumline.engine.kernels.general.listing import is_not_worth_trying
from drumline.engine.kernels.general.tables import EXTRA, NONE, PEAK, UNPLACED, Shop
from drumline.engine.kernels.general.totals import is_accepted, totals_of
from drumline.engine.kernels.lists import group_end, vary
from drumline.engine.kernels.pointers import copy_items
from drumline.engine.kernels.support import Table, below, copy, tolerance

_MOVES_AT_EACH_ORDER = 4
_PATIENCE = 6.0
"""How many temperatures behind a move may fall, in the hope that later orders gain."""
_ODDS_OF_A_LINE = 30
_RETIMINGS = 2
_NO_LIMIT = 1e300


@inner
def _trouble(feeding: Feeding) -> tuple[float, float]:
    """In ticks: what no later start of a line would cure, and what one might."""
    lasting, curable = feeding.tally[0].trouble, 0.0
    for index in range(feeding.totals[0].lines):
        line, queue = feeding.lines[index], feeding.queues[index]
        lasting += queue.excess + (queue.dry - queue.curable) / line.rate
        curable += queue.curable / line.rate
    return lasting, curable


@inner
def _place_rest(shop: Shop, first: int, changed: int, limit: float) -> bool:
    """Of the trial. False as soon as it is clearly worse than the solution kept by `limit`."""
    feeding, totals, position = shop.feeding, shop.feeding.totals[0], first
    while position < shop.totals[0].end:
        position = place_next(shop, shop.trial, position)
        rise = feeding.tally[0].rise + totals.price * (_trouble(feeding)[0] - totals.trouble)
        if rise > limit + (0 if position >= changed else shop.prices[UNPLACED] / 2):
            return False
    finish_lines(shop, shop.trial)
    return True


@inner
def _place_all(shop: Shop) -> None:
    lay_slots(shop.feeding)
    restore(shop, OPENING)
    _place_rest(shop, 0, 0, _NO_LIMIT)


@inner
def _seek(shop: Shop, cursor: int) -> None:
    restore(shop, OPENING)
    position = 0
    while position < cursor:
        position = place_next(shop, shop.items, position)
    shop.totals[0].cursor = cursor
    save(shop, CURSOR)


@inner
def _appraise(shop: Shop) -> tuple[float, float, float, int]:
    """The energy without trouble, the cost, the trouble and the faults of all that is placed."""
    feeding, tally = shop.feeding, shop.feeding.tally[0]
    energy, cost = totals_of(shop, shop.trial)
    trouble, curable = _trouble(feeding)
    peak, faults = 0.0, tally.faults
    for index in range(feeding.totals[0].lines):
        line, queue = feeding.lines[index], feeding.queues[index]
        cold = max(0, slot_tick(feeding, line, 0) - line.hot_by) if queue.pieces else 0
        peak, trouble = peak + queue.peak, trouble + cold
        faults += queue.faults + line.gravity * ((queue.dry > 0) + (cold > 0))
    energy += shop.prices[PEAK] * peak + shop.prices[EXTRA] * tally.extra
    cost += shop.worths[PEAK] * peak + shop.worths[EXTRA] * tally.extra
    return energy, cost + feeding.totals[0].worth * faults, trouble + curable, faults


@inline
def _rise(shop: Shop) -> tuple[float, int]:
    energy, _, trouble, faults = _appraise(shop)
    totals = shop.feeding.totals[0]
    return energy - shop.totals[0].energy + totals.price * (trouble - totals.trouble), faults


@inner
def _keep(shop: Shop) -> None:
    feeding, totals, own = shop.feeding, shop.totals[0], shop.feeding.totals[0]
    totals.energy, cost, own.trouble, own.faults = _appraise(shop)
    for index in range(totals.orders):
        order, outcome = shop.orders[index], feeding.outcomes[index]
        outcome.placed, outcome.end, outcome.energy = order.placed, order.end, order.energy
    for index in range(own.lines):
        line = feeding.lines[index]
        line.kept_start, line.kept_ceiling = line.start, line.ceiling
    copy_items(shop.kept, 0, shop.spots, 0, own.steps)
    copy_items(feeding.kept_choices, 0, feeding.choices, 0, own.steps)
    copy_items(feeding.kept_queues, 0, feeding.queues, 0, own.lines)
    if cost < totals.best:
        totals.best, own.best_faults = cost, own.faults
        copy_items(shop.best, 0, shop.spots, 0, own.steps)
        copy_items(shop.best_items, 0, shop.trial, 0, totals.orders)
        copy_items(feeding.best_lines, 0, feeding.lines, 0, own.lines)
        copy_items(feeding.best_choices, 0, feeding.choices, 0, own.steps)
        copy_items(feeding.best_outcomes, 0, feeding.outcomes, 0, totals.orders)


@inner
def feed_list(shop: Shop) -> None:
    """Make the list the solution that is kept, with each line started when it needs to be."""
    copy(shop.items, shop.trial, 0, shop.totals[0].end)
    for turn in range(2 * _RETIMINGS + 1):
        _place_all(shop)
        _keep(shop)
        is_done = turn == 2 * _RETIMINGS or (turn and shop.feeding.totals[0].faults == 0)
        if is_done or not retime(shop.feeding, shop.feeding.queues):
            break
    _seek(shop, 0)


@inline
def _may_gain_by_retiming(feeding: Feeding, excess: float) -> bool:
    """Of a trial that is worse than allowed by `excess`."""
    has_slack = False
    for index in range(feeding.totals[0].lines):
        has_slack |= feeding.queues[index].lag < min(0, feeding.kept_queues[index].lag)
    return has_slack or feeding.totals[0].price * _trouble(feeding)[1] >= excess


@inline
def _fall_back(feeding: Feeding, moves_lines: bool) -> None:
    copy_items(feeding.choices, 0, feeding.kept_choices, 0, feeding.totals[0].steps)
    if moves_lines:
        for index in range(feeding.totals[0].lines):
            line = feeding.lines[index]
            line.start, line.ceiling = line.kept_start, line.kept_ceiling
        lay_slots(feeding)


@inner
def _judge(shop: Shop, changed: int, allowed: float, heat: float, is_strict: bool) -> bool:
    """Place the trial, keep it if it is accepted, and go back to the cursor.

    `changed` is the position from which it is as it was, or NONE if a line has changed.
    """
    feeding, cursor, moves_lines = shop.feeding, shop.totals[0].cursor, changed == NONE
    rise, faults = _NO_LIMIT, 0
    if moves_lines:
        _place_all(shop)
    if moves_lines or _place_rest(shop, cursor, changed, allowed + _PATIENCE * heat):
        rise, faults = _rise(shop)
    for _ in range(_RETIMINGS):
        is_near = allowed < rise < _NO_LIMIT and _may_gain_by_retiming(feeding, rise - allowed)
        if not ((is_near or (is_strict and faults > 0)) and retime(feeding, feeding.queues)):
            break
        _place_all(shop)
        (rise, faults), moves_lines = _rise(shop), True
    is_kept = is_accepted(shop, rise, allowed) and not (is_strict and faults)
    if is_kept:
        _keep(shop)
    else:
        _fall_back(feeding, moves_lines)
    if is_kept and moves_lines:
        _seek(shop, cursor)
    restore(shop, CURSOR)
    return is_kept


@inline
def _try_a_move(shop: Shop, items: Table, cursor: int, heat: float) -> None:
    feeding, random, end = shop.feeding, shop.random, shop.totals[0].end
    at = cursor + below(random, group_end(items, cursor, end) - cursor)
    allowed, outcome = tolerance(random, heat), feeding.outcomes[items[at].order]
    if below(random, _ODDS_OF_A_LINE) == 0:
        if vary_a_line(shop):
            _judge(shop, NONE, allowed, heat, False)
        return
    if vary_a_step(shop, at):
        _judge(shop, at + 1, allowed, heat, False)
        return
    low, high = vary(shop.trial, shop.kinds, random, cursor, end, at)
    # An order that was left out is let in only where it breaks nothing.
    is_let_in = outcome.is_omitted > 0 and below(random, 2) == 0
    outcome.is_omitted -= is_let_in
    hope = allowed + feeding.totals[0].price * feeding.totals[0].trouble
    is_tried = is_let_in or not is_not_worth_trying(shop, low, high, hope, heat)
    if is_tried:
        untime(shop, low, high if below(random, 2) else end)
    if is_tried and _judge(shop, high, allowed, heat, is_let_in):
        copy(shop.trial, items, low, high)
    else:
        outcome.is_omitted += is_let_in
        copy(items, shop.trial, low, high)


@inner
def anneal_feeding(shop: Shop, moves: int, temperature: float) -> None:
    totals = shop.totals[0]
    while moves > 0:
        size = group_end(shop.items, totals.cursor, totals.end) - totals.cursor
        for _ in range(_MOVES_AT_EACH_ORDER * size):
            _try_a_move(shop, shop.items, totals.cursor, temperature)
            moves -= 1
        totals.cursor = place_next(shop, shop.items, totals.cursor)
        if totals.cursor == totals.end:
            _seek(shop, 0)
        else:
            save(shop, CURSOR)
