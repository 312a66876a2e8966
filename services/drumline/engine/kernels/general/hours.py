"""Working time."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.tables import MAY_PAUSE, NEVER, WHOLE, Shop


@inner
def _shift_at(shop: Shop, calendar: int, tick: int) -> int:
    """The first shift that ends after the tick. The last one stands for never."""
    low, high = shop.calendars[calendar].first_shift, shop.calendars[calendar].end_shift - 1
    while low < high:
        middle = (low + high) >> 1
        if shop.shifts[middle].end > tick:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def _end_on_shifts(shop: Shop, calendar: int, start: int, work: int) -> int:
    at = _shift_at(shop, calendar, start)
    total = shop.shifts[at].worked_before + max(0, start - shop.shifts[at].start) + work
    while at + 1 < shop.calendars[calendar].end_shift and shop.shifts[at + 1].worked_before < total:
        at += 1
    return shop.shifts[at].start + total - shop.shifts[at].worked_before


@inner
def _start_on_shifts(shop: Shop, calendar: int, end: int, work: int) -> int:
    at = _shift_at(shop, calendar, end)
    total = shop.shifts[at].worked_before + max(0, end - shop.shifts[at].start) - work
    if total < 0:
        return -1
    while shop.shifts[at].worked_before > total:
        at -= 1
    return shop.shifts[at].start + total - shop.shifts[at].worked_before


@inner
def _first_stretch(shop: Shop, calendar: int, tick: int, length: int) -> int:
    for at in range(_shift_at(shop, calendar, tick), shop.calendars[calendar].end_shift):
        start = max(tick, shop.shifts[at].start)
        if start + length <= shop.shifts[at].end:
            return start
    return max(tick, NEVER)


@inner
def _last_stretch(shop: Shop, calendar: int, tick: int, length: int) -> int:
    for at in range(_shift_at(shop, calendar, tick), shop.calendars[calendar].first_shift - 1, -1):
        start = min(tick, shop.shifts[at].end - length)
        if start >= shop.shifts[at].start:
            return start
    return -1


@inline
def end_of(shop: Shop, calendar: int, start: int, work: int) -> int:
    return _end_on_shifts(shop, calendar, start, work) if calendar and work else start + work


@inline
def start_of(shop: Shop, calendar: int, end: int, work: int) -> int:
    """The last tick from which the work is done by `end`."""
    return _start_on_shifts(shop, calendar, end, work) if calendar and work else end - work


@inner
def _worked_by(shop: Shop, calendar: int, tick: int) -> int:
    shift = shop.shifts[_shift_at(shop, calendar, tick)]
    return shift.worked_before + max(0, tick - shift.start)


@inline
def worked(shop: Shop, calendar: int, start: int, end: int) -> int:
    if calendar:
        return _worked_by(shop, calendar, end) - _worked_by(shop, calendar, start)
    return end - start


@inline
def _unbroken(shop: Shop) -> int:
    return max(1, shop.job[0].work) if shop.job[0].pausing == WHOLE else 1


@inline
def first_start(shop: Shop, tick: int) -> int:
    """The first tick from this one on at which the shifts let the job in hand start."""
    calendar = shop.job[0].calendar
    return _first_stretch(shop, calendar, tick, _unbroken(shop)) if calendar else tick


@inline
def job_end(shop: Shop, start: int) -> int:
    job = shop.job[0]
    return end_of(shop, job.calendar if job.pausing == MAY_PAUSE else 0, start, job.work)


@inline
def job_start(shop: Shop, end: int) -> int:
    job = shop.job[0]
    return start_of(shop, job.calendar if job.pausing == MAY_PAUSE else 0, end, job.work)


@inline
def last_start(shop: Shop, end: int) -> int:
    """The last start that the shifts allow, from which the job in hand ends by `end`."""
    calendar, start = shop.job[0].calendar, job_start(shop, end)
    return _last_stretch(shop, calendar, start, _unbroken(shop)) if calendar else start
