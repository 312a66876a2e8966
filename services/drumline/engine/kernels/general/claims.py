"""Tools and buffers at the frontier: of each, only the claims that end last are kept."""

from drumline.engine.kernels.decorators import inline
from drumline.engine.kernels.general.tables import NONE, Shop
from drumline.engine.kernels.support import Record


@inline
def _room_from(shop: Shop, index: int, amount: int) -> int:
    """When a tool or buffer has room for good. Its first claim is for what has no end yet."""
    profile = shop.profiles[index]
    for at in range(profile.first_claim, profile.end_claim):
        amount += shop.fronts[at].volume
        if amount > profile.limit:
            return shop.fronts[at].end
    return 0


@inline
def _take(shop: Shop, index: int, amount: int) -> int:
    free = _room_from(shop, index, amount)
    shop.fronts[shop.profiles[index].first_claim].volume += amount
    return free


@inline
def give_back(shop: Shop, index: int, amount: int, tick: int) -> None:
    """Claims are kept with the latest first. The earliest two merge to make room."""
    profile, fronts = shop.profiles[index], shop.fronts
    fronts[profile.first_claim].volume -= amount
    at = profile.end_claim - 1
    if fronts[at].end >= tick:
        fronts[at].volume += amount
        return
    merged = fronts[at].volume
    while fronts[at - 1].end < tick:
        fronts[at].end, fronts[at].volume = fronts[at - 1].end, fronts[at - 1].volume
        at -= 1
    fronts[at].end, fronts[at].volume = tick, amount
    last = fronts[profile.end_claim - 1]
    last.volume = min(last.volume + merged, profile.limit)


@inline
def take_tools(shop: Shop, holder: Record) -> int:
    """Claim the tools of a step or an order, and return when all are free."""
    free = 0
    for at in range(holder.first_tool, holder.end_tool):
        free = max(free, _take(shop, shop.tools[at], 1))
    return free


@inline
def give_back_tools(shop: Shop, holder: Record, end: int) -> None:
    for at in range(holder.first_tool, holder.end_tool):
        give_back(shop, shop.tools[at], 1, end + shop.profiles[shop.tools[at]].turnaround)


@inline
def take_room(shop: Shop, step: Record) -> int:
    """Claim buffer room for a step's output, if it can ever fit, and return when that is free."""
    may_wait = step.buffer != NONE and step.volume <= shop.profiles[step.buffer].limit
    return _take(shop, step.buffer, step.volume) if may_wait else 0
