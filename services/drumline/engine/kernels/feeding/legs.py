"""Places a list of groups, each leg by leg: up to a line, and on from there once it is timed.

The list is also the order in which first pieces reach each line. So all that is ready before the
latest of them can be given its slot for good, and an order is timed when its last piece is.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.holding import hold_back
from drumline.engine.kernels.feeding.queueing import finish_a_stream, join, note_timed, run_until
from drumline.engine.kernels.feeding.streams import draft_stream, end_for_first_piece
from drumline.engine.kernels.general.booking import appraise, enter_order_tools, take_off
from drumline.engine.kernels.general.levels import full_until, hold
from drumline.engine.kernels.general.listing import floor_at
from drumline.engine.kernels.general.placing import place_group
from drumline.engine.kernels.general.tables import NEVER, NONE, SETTLED, Shop
from drumline.engine.kernels.lists import group_end
from drumline.engine.kernels.support import Record, Table

_MOST_DELAYS = 6


@inline
def _add_filler(shop: Shop, index: int, extra: int) -> None:
    feeder = shop.steps[shop.steps[index].first_feeder]
    feeder.volume += extra * shop.feeding.passages[index].size
    for machine in range(feeder.first_machine, feeder.end_machine):
        at = feeder.first_option + machine - feeder.first_machine
        option = shop.options[at]
        fits = option.work != NONE and feeder.volume <= shop.machines[machine].capacity
        option.work = option.work + extra * shop.feeding.paces[at] if fits else NONE
    shop.feeding.tally[0].extra += extra


@inline
def _open(shop: Shop, index: int, first: int, end: int) -> None:
    feeding, order, leg = shop.feeding, shop.orders[index], shop.feeding.legs[index]
    leg.first_item, leg.end_item, order.end_step = first, end, order.first_step
    for at in range(order.first_step, leg.end_step):
        shop.steps[at].wish = feeding.choices[at].wish
        if feeding.choices[at].extra:
            _add_filler(shop, at, feeding.choices[at].extra)
    _extend(shop, index)


@inner
def _extend(shop: Shop, index: int) -> None:
    """Show the general kernels the order's steps as far as its next line."""
    feeding, order, leg = shop.feeding, shop.orders[index], shop.feeding.legs[index]
    leg.awaits = NONE
    while order.end_step < leg.end_step and leg.awaits == NONE:
        passage = feeding.passages[order.end_step]
        leg.awaits = order.end_step if passage.line != NONE else NONE
        if passage.is_planned:
            feeder = shop.steps[shop.steps[leg.awaits].first_feeder]
            choice, clock = feeding.choices[leg.awaits], feeding.queues[passage.line].clock
            work = passage.least_pace * (passage.quantity + choice.extra - 1)
            feeder.least_end = max(choice.end, clock - feeder.min_wait + work)
        order.end_step += 1


@inline
def _planned_passage(shop: Shop, item: Record) -> int:
    index = shop.feeding.legs[item.order].awaits
    return index if index != NONE and shop.feeding.passages[index].is_planned else NONE


@inline
def _hold_back_the_first(shop: Shop, items: Table, first: int, end: int) -> None:
    feeding, draft = shop.feeding, shop.feeding.draft[0]
    chosen, tick, pieces = NONE, 0, 0
    for position in range(first, end):
        index = _planned_passage(shop, items[position])
        feeder = shop.steps[shop.steps[index].first_feeder if index != NONE else 0]
        if index != NONE and not feeder.fixed and feeder.pin == NONE:
            draft_stream(shop, index)
            if chosen == NONE or draft.next < tick:
                chosen, tick, pieces = index, draft.next, 0
            is_in_load = draft.pace == 0 and draft.next == tick
            is_in_load &= feeding.passages[index].line == feeding.passages[chosen].line
            pieces += draft.count * (index == chosen or is_in_load)
    if chosen != NONE:
        draft_stream(shop, chosen)
        line = feeding.passages[chosen].line
        run_until(shop, line, tick)
        if feeding.lines[line].is_limited and not feeding.choices[chosen].end:
            hold_back(shop, line, pieces)


@inline
def _delay_feeders(shop: Shop, items: Table, first: int, end: int) -> bool:
    """Whether any is too early for its line."""
    feeding, draft, is_early = shop.feeding, shop.feeding.draft[0], False
    for position in range(first, end):
        index = _planned_passage(shop, items[position])
        if index != NONE:
            draft_stream(shop, index)
            clock = feeding.queues[feeding.passages[index].line].clock
            if draft.next < clock:
                feeder, is_early = shop.steps[shop.steps[index].first_feeder], True
                feeder.least_end = end_for_first_piece(shop, draft, clock)
    return is_early


@inline
def _settle(shop: Shop, item: Record) -> None:
    feeding, order, index = shop.feeding, shop.orders[item.order], _planned_passage(shop, item)
    awaited = feeding.legs[item.order].awaits
    if index != NONE:
        draft_stream(shop, index)
        join(shop, feeding.passages[index].line)
    elif awaited != NONE and feeding.passages[awaited].left == 0:
        note_timed(feeding, item.order)
    for at in range(order.first_step, order.end_step):
        step = shop.steps[at]
        step.fixed, step.shared, step.holds_buffer = step.fixed or SETTLED, 0, 0


@inner
def _place_leg(shop: Shop, items: Table, first: int, end: int) -> bool:
    for delays in range(_MOST_DELAYS):
        if not place_group(shop, items, first, end, floor_at(shop, items, first)):
            break
        if delays == 0:
            _hold_back_the_first(shop, items, first, end)
        if not _delay_feeders(shop, items, first, end):
            for position in range(first, end):
                _settle(shop, items[position])
            return True
        for position in range(end - 1, first - 1, -1):
            take_off(shop, items[position].order)
    return False


@inner
def _count(shop: Shop, items: Table, first: int, end: int, is_placed: bool) -> None:
    """Add a group's energy, unless it has a line still to come."""
    feeding, tally = shop.feeding, shop.feeding.tally[0]
    for position in range(first, end if is_placed else first):
        if feeding.legs[items[position].order].awaits != NONE:
            return
    for position in range(first, end):
        index = items[position].order
        order, leg = shop.orders[index], feeding.legs[index]
        if not is_placed:
            order.placed, leg.awaits = 0, NONE
            appraise(shop, index)
        elif order.end > order.deadline:
            tally.faults += leg.deadline_gravity
            tally.trouble += order.end - order.deadline
        tally.rise += order.energy - feeding.outcomes[index].energy


@inline
def _leave_the_line(shop: Shop, index: int) -> None:
    order, leg, tally = shop.orders[index], shop.feeding.legs[index], shop.feeding.tally[0]
    enter_order_tools(shop, order, -1)
    order.held_from = order.start
    for at in range(order.end_step, leg.end_step if order.first_tool < order.end_tool else 0):
        shop.steps[at].release = max(shop.steps[at].release, order.start)
    if leg.awaits != NONE:
        step, spot = shop.steps[leg.awaits], shop.spots[leg.awaits]
        is_lacking = spot.end >= NEVER
        for at in range(step.first_tool, step.end_tool):
            tool = shop.tools[at]
            rested = spot.end + shop.profiles[tool].turnaround
            is_lacking |= full_until(shop, tool, spot.start, rested, 1) > 0
            hold(shop, tool, spot.start, rested, 1)
        tally.faults += is_lacking * shop.feeding.passages[leg.awaits].gravity
        tally.trouble += is_lacking * max(1, order.least_span)
    _extend(shop, index)


@inline
def _is_timed(shop: Shop, items: Table, leg: Record) -> bool:
    """Whether the whole group is."""
    for position in range(leg.first_item, leg.end_item):
        index = shop.feeding.legs[items[position].order].awaits
        if index != NONE and shop.feeding.passages[index].left:
            return False
    return leg.awaits != NONE


@inner
def _go_on(shop: Shop, items: Table) -> None:
    """With the groups that the lines have timed."""
    feeding, tally = shop.feeding, shop.feeding.tally[0]
    while tally.first_timed < tally.end_timed:
        index = feeding.timed[tally.first_timed]
        tally.first_timed += 1
        first, end = feeding.legs[index].first_item, feeding.legs[index].end_item
        if shop.orders[index].placed and _is_timed(shop, items, feeding.legs[index]):
            for position in range(first, end):
                _leave_the_line(shop, items[position].order)
            is_placed = _place_leg(shop, items, first, end)
            # Its pieces are on the line, so it cannot simply be left out.
            tally.faults += feeding.totals[0].fatal * (not is_placed)
            _count(shop, items, first, end, is_placed)


@inner
def place_next(shop: Shop, items: Table, first: int) -> int:
    """Place the group at a position, and return the position of the next."""
    end, tools, is_omitted = group_end(items, first, shop.totals[0].end), 0, False
    for position in range(first, end):
        is_omitted |= shop.feeding.outcomes[items[position].order].is_omitted > 0
    for position in range(first, first if is_omitted else end):
        order = shop.orders[items[position].order]
        tools += order.end_tool - order.first_tool
        for at in range(order.first_step, order.end_step):
            tools += shop.steps[at].end_tool - shop.steps[at].first_tool
        _open(shop, items[position].order, first, end)
    is_placed = not is_omitted and _place_leg(shop, items, first, end)
    # Orders keep their tools until they are timed.
    while tools and not is_placed and finish_a_stream(shop):
        _go_on(shop, items)
        is_placed = _place_leg(shop, items, first, end)
    _count(shop, items, first, end, is_placed)
    _go_on(shop, items)
    return end


@inner
def finish_lines(shop: Shop, items: Table) -> None:
    while finish_a_stream(shop):
        _go_on(shop, items)
