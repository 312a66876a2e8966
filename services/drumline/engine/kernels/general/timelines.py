"""Each machine's bookings: where the job in hand fits between them, and what its setups take."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.hours import end_of, first_start, job_end, start_of
from drumline.engine.kernels.general.levels import full_until, hold
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.support import Record

_RECENT = 6


@inline
def position_after(shop: Shop, machine: Record, tick: int) -> int:
    """The first booking that starts after the tick."""
    low, high = machine.first_booking, machine.end_booking - 1
    if high - low > _RECENT and shop.bookings[high - _RECENT].start > tick:
        while high - low > 2:
            middle = (low + high) >> 1
            if shop.bookings[middle].start > tick:
                high = middle
            else:
                low = middle
    while shop.bookings[high - 1].start > tick:
        high -= 1
    return high


@inline
def rule_between(shop: Shop, machine: Record, before: Record, after: Record) -> Record:
    """Two more rows of a machine's table are for no family before, and for the same family."""
    if machine.setups == NONE or after.family_class == NONE:
        return shop.rules[0]
    row = before.family_class
    if before.family == NONE:
        row = machine.classes
    elif before.family == after.family:
        row = machine.classes + 1
    return shop.rules[shop.setups[machine.setups + row * machine.classes + after.family_class]]


@inline
def first_stop(shop: Shop, machine: Record, start: int, end: int) -> int:
    """The first downtime within [start, end), or NONE."""
    low, high = machine.first_stop, machine.end_stop
    while low < high:
        middle = (low + high) >> 1
        if shop.stops[middle].end > start:
            high = middle
        else:
            low = middle + 1
    return low if low < machine.end_stop and shop.stops[low].start < end and start < end else NONE


@inline
def free_after(shop: Shop, machine: Record, position: int, family: int) -> int:
    """When the setup for a family may begin after the booking before this position."""
    is_begun = position - 1 == machine.first_booking and family == machine.begun_family
    return machine.begun_at if is_begun else shop.bookings[position - 1].end


@inline
def start_before(shop: Shop, machine: Record, position: int, start: int) -> int:
    """The job's first start in the gap before a booking, if the gap were long enough."""
    job, previous = shop.job[0], shop.bookings[position - 1]
    rule, free = (
        rule_between(shop, machine, previous, job),
        free_after(shop, machine, position, job.family),
    )
    # Two loads of no length at one tick would have no order, and so no defined setups.
    start = max(start, previous.start + (job.work == 0))
    while True:
        start = first_start(shop, max(start, end_of(shop, rule.calendar, free, rule.work)))
        if start >= min(NEVER, shop.bookings[position].start):
            return max(start, shop.bookings[position].start)
        begin = start_of(shop, rule.calendar, start, rule.work)
        stop = first_stop(shop, machine, begin, job_end(shop, start))
        free = shop.stops[stop].end if stop != NONE else 0
        for at in range(rule.first_tool, rule.end_tool):
            free = max(free, full_until(shop, shop.tools[at], begin, start, 1))
        if free == 0:
            return start


@inline
def last_end_before(shop: Shop, machine: Record, position: int) -> int:
    """When the job must end to leave the next booking its setup. NONE if no time will do."""
    following = shop.bookings[position]
    rule = rule_between(shop, machine, shop.job[0], following)
    if rule.work == 0:
        return min(following.start, NEVER - 1)
    begin = start_of(shop, rule.calendar, following.start, rule.work)
    if first_stop(shop, machine, begin, following.start) != NONE:
        return NONE
    if rule.first_tool < rule.end_tool and not _has_setup_tools(
        shop, machine, position, rule, begin
    ):
        return NONE
    return begin


@inner
def _has_setup_tools(shop: Shop, machine: Record, position: int, rule: Record, begin: int) -> bool:
    following = shop.bookings[position]
    old = rule_between(shop, machine, shop.bookings[position - 1], following)
    for at in range(rule.first_tool, rule.end_tool):
        held_from = following.start
        for old_at in range(old.first_tool, old.end_tool):
            if shop.tools[old_at] == shop.tools[at]:
                held_from = start_of(shop, old.calendar, following.start, old.work)
        if full_until(shop, shop.tools[at], begin, held_from, 1):
            return False
    return True


@inline
def earliest(shop: Shop, machine: Record, not_before: int, give_up: int) -> tuple[int, int]:
    """The job's first start on a machine, or NEVER if after `give_up`, and its setup."""
    job = shop.job[0]
    for position in range(position_after(shop, machine, not_before), machine.end_booking):
        previous, following = shop.bookings[position - 1], shop.bookings[position]
        if previous.end > give_up:
            break
        if following.start - max(previous.end, not_before) >= job.work:
            start = start_before(shop, machine, position, not_before)
            if start < following.start and job_end(shop, start) <= last_end_before(
                shop, machine, position
            ):
                return start, rule_between(shop, machine, previous, job).work
    return NEVER, 0


@inline
def _count_setup(shop: Shop, machine: Record, position: int, sign: int) -> None:
    booking = shop.bookings[position]
    rule = rule_between(shop, machine, shop.bookings[position - 1], booking)
    shop.totals[0].setup += sign * rule.work
    for at in range(rule.first_tool, rule.end_tool):
        begin = start_of(shop, rule.calendar, booking.start, rule.work)
        hold(shop, shop.tools[at], begin, booking.start, sign)


@inline
def open_booking(shop: Shop, machine: Record, position: int, step: Record, spot: Record) -> None:
    has_setups = machine.setups != NONE
    if has_setups:
        _count_setup(shop, machine, position, -1)
    for moved in range(machine.end_booking, position, -1):
        shop.bookings[moved] = shop.bookings[moved - 1]
    machine.end_booking += 1
    booking = shop.bookings[position]
    booking.start, booking.end = spot.start, spot.end
    booking.family, booking.family_class = step.family, step.family_class
    booking.volume = booking.members = booking.longest = 0
    booking.rank = _rank(shop, spot.machine, spot.start) if machine.is_ranked else 0
    for changed in range(position, position + 2 if has_setups else 0):
        _count_setup(shop, machine, changed, 1)


@inline
def close_booking(shop: Shop, machine: Record, position: int) -> None:
    has_setups = machine.setups != NONE
    for changed in range(position, position + 2 if has_setups else 0):
        _count_setup(shop, machine, changed, -1)
    machine.end_booking -= 1
    for moved in range(position, machine.end_booking):
        shop.bookings[moved] = shop.bookings[moved + 1]
    if has_setups:
        _count_setup(shop, machine, position, 1)


@inline
def position_of(shop: Shop, machine: Record, spot: Record) -> int:
    """The booking at a spot, or if there is none, minus the position where it would go."""
    position = position_after(shop, machine, spot.start)
    if (
        shop.bookings[position - 1].start == spot.start
        and shop.bookings[position - 1].end > spot.end
    ):
        position -= 1  # A load of no length goes before one that starts at the same tick.
    found = shop.bookings[position - 1]
    return position - 1 if found.start == spot.start and found.end == spot.end else -position


@inner
def is_sound(shop: Shop, spot: Record) -> bool:
    """Whether what a removal has left at a spot still holds: its load's length, the next setup."""
    machine = shop.machines[spot.machine]
    first = position_after(shop, machine, spot.start - 1)
    for position in range(
        first, min(position_after(shop, machine, spot.start) + 1, machine.end_booking - 1)
    ):
        booking = shop.bookings[position]
        rule = rule_between(shop, machine, shop.bookings[position - 1], booking)
        begin = start_of(shop, rule.calendar, booking.start, rule.work)
        if booking.longest == 0 or begin < free_after(shop, machine, position, booking.family):
            return False
        if first_stop(shop, machine, begin, booking.start) != NONE:
            return False
        for at in range(rule.first_tool, rule.end_tool):
            if full_until(shop, shop.tools[at], begin, booking.start, 0):
                return False
    return True


@inner
def _rank(shop: Shop, index: int, start: int) -> int:
    own, earlier = shop.machines[index], 0
    for other in range(own.first_of_stage, own.end_of_stage):
        oven = shop.machines[other]
        last = start if other < index and own.first_run < own.end_run else start - 1
        for at in range(oven.first_run, oven.end_run):
            if shop.runs[at].start <= last:
                earlier += (last - shop.runs[at].start) // oven.period + 1 if oven.period else 1
    return earlier + 1
