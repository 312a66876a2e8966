"""Ruin and recreate: a few related orders leave the full board and come back in a new order."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.booking import keep, put_back, take_off
from drumline.engine.kernels.general.placing import place_group
from drumline.engine.kernels.general.pulling import pull_order
from drumline.engine.kernels.general.tables import DISCRETE, LOT, NONE, Shop
from drumline.engine.kernels.general.timelines import is_sound
from drumline.engine.kernels.general.totals import is_accepted, note_if_best, totals_of
from drumline.engine.kernels.lists import group_end, group_start
from drumline.engine.kernels.support import Record, below, chance, tolerance

_MOST_REMOVED = 14
_SAMPLES = 6


@inline
def _is_in_lot(shop: Shop, order: Record) -> bool:
    lots = 0
    for index in range(order.first_step, order.end_step):
        lots += shop.steps[index].kind == LOT
    return lots > 0


@inline
def _distance(shop: Shop, order: Record, other: Record) -> int:
    last, other_last = shop.steps[order.end_step - 1], shop.steps[other.end_step - 1]
    shares_tool = order.first_tool < order.end_tool and other.first_tool < other.end_tool
    shares_tool = shares_tool and shop.tools[order.first_tool] == shop.tools[other.first_tool]
    gap = abs(order.kept_end - other.kept_end) + order.least_span
    return gap // 4 if shares_tool else gap if last.family == other_last.family else 2 * gap


@inner
def _ruin(shop: Shop) -> int:
    """List the orders to remove in `trial`, each lot together, and return how many there are."""
    count, random, size = shop.totals[0].end, shop.random, 0
    seed = shop.orders[shop.items[below(random, count)].order]
    samples = 1 + below(random, _SAMPLES + count // 12)
    for _ in range(2 + below(random, _MOST_REMOVED - 1)):
        chosen, least = NONE, 2**62
        for _ in range(samples if below(random, 5) else 1):
            position = below(random, count)
            order = shop.orders[shop.items[position].order]
            distance = _distance(shop, seed, order) * order.placed
            if distance < least and order.cursor != NONE:
                chosen, least = position, distance
        if chosen == NONE:
            continue
        first, end = chosen, chosen + 1
        if _is_in_lot(shop, shop.orders[shop.items[chosen].order]):
            first, end = group_start(shop.items, chosen, 0), group_end(shop.items, chosen, count)
        for position in range(first, end):
            shop.trial[size].order, shop.trial[size].label = shop.items[position].order, first
            shop.orders[shop.items[position].order].cursor = NONE
            size += 1
    return size


@inner
def _reorder(shop: Shop, size: int) -> None:
    """Sort by a key drawn for this move. Keys are kept in `energy`, which is set anew anyway."""
    trial, random, rule = shop.trial, shop.random, below(shop.random, 5)
    for position in range(size):
        order = shop.orders[trial[position].order]
        noise, last = chance(random), shop.steps[order.end_step - 1]
        if position and trial[position].label == trial[position - 1].label:
            order.energy = shop.orders[trial[position - 1].order].energy
        elif rule == 0:
            order.energy = last.volume * (1 + noise)
        elif rule == 1:
            order.energy = (
                min(order.due, order.deadline, order.kept_end) + 2 * noise * order.least_span
            )
        elif rule == 2:
            order.energy = order.kept_end + 4 * noise * order.least_span
        else:
            order.energy = noise
        at = position
        while at and shop.orders[trial[at - 1].order].energy > order.energy:
            trial[at].order, trial[at - 1].order = trial[at - 1].order, trial[at].order
            trial[at].label, trial[at - 1].label = trial[at - 1].label, trial[at].label
            at -= 1


@inline
def _gather_a_load(shop: Shop, first: int, size: int) -> None:
    """Bring later orders of the same kind into the group at `first`, while there is room."""
    trial, order = shop.trial, shop.orders[shop.trial[first].order]
    end, volume = first + 1, shop.steps[order.end_step - 1].volume
    for position in range(first + 1, size):
        added = shop.steps[shop.orders[trial[position].order].end_step - 1].volume
        is_alike = shop.kinds[trial[position].order] == shop.kinds[trial[first].order]
        if is_alike and volume + added <= order.room and below(shop.random, 4):
            for at in range(position, end, -1):
                trial[at].order, trial[at - 1].order = trial[at - 1].order, trial[at].order
                trial[at].label, trial[at - 1].label = trial[at - 1].label, trial[at].label
            trial[end].label, end, volume = trial[first].label, end + 1, volume + added


@inline
def _draw_wishes(shop: Shop, order: Record, is_noisy: bool) -> None:
    for index in range(order.first_step, order.end_step):
        step = shop.steps[index]
        step.wish = NONE
        if is_noisy and not step.fixed and below(shop.random, 8) == 0:
            wish = below(shop.random, step.end_machine - step.first_machine)
            step.wish = (
                NONE
                if shop.options[step.first_option + wish].work == NONE
                else step.first_machine + wish
            )


@inner
def _recreate(shop: Shop, size: int) -> None:
    trial, random, position = shop.trial, shop.random, 0
    gathers, is_noisy = below(random, 2) == 0, below(random, 3) == 0
    while position < size:
        index = trial[position].order
        order = shop.orders[index]
        if gathers and shop.kinds[index] >= 0 and not _is_in_lot(shop, order) and below(random, 3):
            _gather_a_load(shop, position, size)
        end = group_end(trial, position, size)
        for member in range(position, end):
            _draw_wishes(shop, shop.orders[trial[member].order], is_noisy)
        if order.pulled:
            pull_order(shop, index, order.kept_end * (below(random, 40) == 0))
        else:
            place_group(shop, trial, position, end, 0)
        position = end


@inline
def _left_sound(shop: Shop, size: int) -> bool:
    for position in range(size):
        order = shop.orders[shop.trial[position].order]
        for index in range(order.first_step, order.end_step if order.kept_placed else 0):
            step, spot = shop.steps[index], shop.kept[index]
            is_plain = step.fixed or (
                step.kind == DISCRETE and shop.machines[spot.machine].setups == NONE
            )
            if not is_plain and not is_sound(shop, spot):
                return False
    return True


@inner
def rebuild(shop: Shop, moves: int, temperature: float) -> None:
    totals = shop.totals[0]
    for _ in range(moves):
        size, allowed = _ruin(shop), tolerance(shop.random, temperature)
        for position in range(size):
            take_off(shop, shop.trial[position].order)
        _reorder(shop, size)
        _recreate(shop, size)
        energy, cost = totals_of(shop, shop.items)
        stays = is_accepted(shop, energy - totals.energy, allowed) and _left_sound(shop, size)
        for position in range(size):
            shop.orders[shop.trial[position].order].cursor = 0
            if stays:
                keep(shop, shop.trial[position].order)
            else:
                take_off(shop, shop.trial[position].order)
        for position in range(0 if stays else size):
            put_back(shop, shop.trial[position].order)
        if stays:
            totals.energy = energy
            note_if_best(shop, shop.items, cost)
