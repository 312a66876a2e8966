"""How much of each tool and buffer is in use: a level holds from its tick to the next."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.tables import NEVER, Shop
from drumline.engine.kernels.support import Record

_RECENT = 12


@inline
def _segment(shop: Shop, profile: Record, tick: int) -> int:
    low, high = profile.first_tick, profile.end_tick - 1
    # Most questions are about the latest ticks.
    if high - low > _RECENT and shop.ticks[high - _RECENT] > tick:
        while high - low > 4:
            middle = (low + high) >> 1
            if shop.ticks[middle] > tick:
                high = middle
            else:
                low = middle
    while shop.ticks[high] > tick:
        high -= 1
    return high


@inline
def _split(shop: Shop, profile: Record, at: int, tick: int) -> int:
    if shop.ticks[at] == tick:
        return at
    for moved in range(profile.end_tick, at, -1):
        shop.ticks[moved], shop.levels[moved] = shop.ticks[moved - 1], shop.levels[moved - 1]
    profile.end_tick += 1
    shop.ticks[at + 1] = tick
    return at + 1


@inline
def _join(shop: Shop, profile: Record, at: int) -> None:
    if shop.levels[at] == shop.levels[at - 1]:
        profile.end_tick -= 1
        for moved in range(at, profile.end_tick):
            shop.ticks[moved], shop.levels[moved] = shop.ticks[moved + 1], shop.levels[moved + 1]


@inner
def hold(shop: Shop, index: int, start: int, end: int, amount: int) -> None:
    start = max(start, 0)
    if start >= end:
        return
    profile = shop.profiles[index]
    first = last = _split(shop, profile, _segment(shop, profile, start), start)
    while last + 1 < profile.end_tick and shop.ticks[last + 1] <= end:
        last += 1
    last = _split(shop, profile, last, end)
    for at in range(first, last):
        shop.levels[at] += amount
    _join(shop, profile, last)
    _join(shop, profile, first)


@inner
def full_until(shop: Shop, index: int, start: int, end: int, amount: int) -> int:
    """The end of the last stretch in [start, end) from now on that lacks room; 0 if none does."""
    start, profile = max(start, shop.totals[0].now), shop.profiles[index]
    if start >= end:
        return 0
    at = _segment(shop, profile, end - 1)
    while shop.levels[at] + amount <= profile.limit:
        if shop.ticks[at] <= start:
            return 0
        at -= 1
    return shop.ticks[at + 1] if at + 1 < profile.end_tick else NEVER


@inner
def full_from(shop: Shop, index: int, start: int, end: int) -> int:
    """The start of the first stretch in [start, end) that has no copy free; NEVER if none."""
    profile = shop.profiles[index]
    for at in range(_segment(shop, profile, start), profile.end_tick if start < end else 0):
        if shop.ticks[at] >= end:
            break
        if shop.levels[at] >= profile.limit:
            return shop.ticks[at]
    return NEVER


@inner
def first_fit(shop: Shop, index: int, start: int, length: int) -> int:
    """The first tick from `start` on at which one copy is free for so long."""
    profile = shop.profiles[index]
    for at in range(_segment(shop, profile, start), profile.end_tick):
        if shop.ticks[at] >= start + length:
            break
        if shop.levels[at] >= profile.limit:
            start = shop.ticks[at + 1] if at + 1 < profile.end_tick else NEVER
    return start


@inner
def buffer_peaks(shop: Shop) -> int:
    total = 0
    for index in range(shop.totals[0].profiles):
        profile, peak = shop.profiles[index], 0
        for at in range(profile.first_tick, profile.end_tick if profile.is_buffer else 0):
            peak = max(peak, shop.levels[at])
        total += peak
    return total
