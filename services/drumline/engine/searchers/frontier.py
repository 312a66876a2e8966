"""The general tables with a frontier: how the plant stands after all that stays."""

import numpy as np

from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.support import Table

_MOST_CLAIMS = 12
_MOST_FRONTS = 400
_MOST_PINNED = 0.3
"""Pins tie their orders to places in the list, and leave gaps that appending never fills."""


def has_frontier(shop: Shop) -> bool:
    """Appending knows nothing of programmed runs, setup tools, or what is booked or held ahead."""
    machines, rules, steps, orders = shop.machines, shop.rules, shop.steps, shop.orders
    is_used = np.isin(machines["first_of_stage"], steps["first_machine"][steps["fixed"] == 0])
    now, is_started = shop.totals[0]["now"], orders["held_from"][steps["order"]] < NEVER
    ahead = steps[(steps["fixed"] > 0) & ((shop.kept["start"] > now) | ~is_started)]
    return not (
        len(shop.runs)
        or (rules["end_tool"] > rules["first_tool"]).any()
        or (machines["end_booking"] - machines["first_booking"] > 2)[is_used].any()
        or (ahead["buffer"] != NONE).any()
        or (orders["end_tool"] > orders["first_tool"])[ahead["order"]].any()
        or (steps["pin"] != NONE).sum() > _MOST_PINNED * len(orders)
        or len(machines) + sum(_claim_counts(shop)) > _MOST_FRONTS
    )


def with_frontier(shop: Shop) -> Shop:
    machines, profiles, counts = shop.machines, shop.profiles, _claim_counts(shop)
    profiles["end_claim"] = len(machines) + np.cumsum(counts, dtype=np.int64)
    profiles["first_claim"] = profiles["end_claim"] - counts
    width = len(machines) + sum(counts)
    trail = tables.fronts_table(width * (len(shop.orders) + 1))
    for name in set(trail.dtype.names) & set(shop.bookings.dtype.names):
        trail[name][: len(machines)] = shop.bookings[name][machines["first_booking"]]
    trail["stop"][: len(machines)] = machines["first_stop"]
    for profile in profiles:
        span = slice(profile["first_tick"], profile["end_tick"])
        _claim(
            trail[profile["first_claim"] : profile["end_claim"]],
            shop.ticks[span],
            shop.levels[span],
        )
    held = trail["volume"]
    waiting = shop.steps[(shop.steps["fixed"] > 0) & (shop.steps["buffer"] != NONE)]
    np.add.at(held, profiles["first_claim"][waiting["buffer"]], waiting["volume"])
    for order in shop.orders[shop.orders["held_from"] < NEVER]:
        held[profiles["first_claim"][shop.tools[order["first_tool"] : order["end_tool"]]]] += 1
    shop.totals[0]["machines"], shop.totals[0]["fronts"] = len(machines), width
    return shop._replace(fronts=tables.fronts_table(2 * width), trail=trail, new_trail=trail.copy())


def _claim_counts(shop: Shop) -> list[int]:
    """One for what has no end, and as many more as can matter at once."""
    least = max(1, int(np.quantile(shop.steps["volume"], 0.2)))
    at_once = shop.profiles["limit"] // np.where(shop.profiles["is_buffer"], least, 1)
    return (1 + np.clip(at_once, 1, _MOST_CLAIMS)).tolist()  # type: ignore[no-any-return]


def _claim(claims: Table, ticks: Table, levels: Table) -> None:
    """Whatever is in use at some time counts as in use from now until then."""
    claims["end"][0], top, at = 4 * NEVER, 0, 0
    for end, level in zip(ticks[:0:-1].tolist(), levels[-2::-1].tolist(), strict=True):
        if level > top:
            if end < NEVER and at + 1 < len(claims):
                at += 1
                claims["end"][at] = end
            claims["volume"][at] += level - top
            top = level
