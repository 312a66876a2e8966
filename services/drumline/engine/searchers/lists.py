"""Lists of groups from which the general search may start."""

from collections.abc import Iterator

import numpy as np

from drumline.engine.kernels.general.tables import LOT, NEVER, NONE, Shop
from drumline.engine.kernels.support import Table
from drumline.shop.schedule import Schedule

Groups = list[list[int]]

_LOOKED_AHEAD = 12


def groups_as_placed(shop: Shop, *, lots_only: bool = False) -> Groups:
    """The orders that share a load or lot in the kept solution, in order of time."""
    steps, kept, orders = shop.steps, shop.kept, shop.orders
    indices = np.flatnonzero(steps["shared"] & ((steps["kind"] == LOT) | (not lots_only)))[::-1]
    shared = dict(zip(steps["order"][indices].tolist(), kept[indices].tolist(), strict=True))
    starts = np.where(steps["fixed"], NEVER, kept["start"])
    firsts = np.minimum.reduceat(starts, orders["first_step"]).tolist()
    groups: dict[object, list[int]] = {}
    is_placed, kinds = orders["kept_placed"].tolist(), shop.kinds.tolist()
    times = [
        (shared[at][1] if at in shared else firsts[at], firsts[at]) for at in range(len(orders))
    ]
    for order in sorted(range(len(orders)), key=lambda at: (not is_placed[at], times[at])):
        key = (kinds[order], shared[order]) if is_placed[order] and order in shared else order
        groups.setdefault(key, []).append(order)
    return list(groups.values())


def placed_lists(shop: Shop) -> Iterator[Groups]:
    if shop.orders["kept_placed"].any():
        yield groups_as_placed(shop)


def opening_lists(shop: Shop, incumbent: Schedule | None) -> Iterator[Groups]:
    """By rules of thumb. The incumbent tells how fast the plant gets through its orders."""
    orders, makespan = shop.orders, incumbent.figures.get("makespan", 0) if incumbent else 0
    groups = (group for as_placed in placed_lists(shop) for group in as_placed)
    mates = {at: group for group in groups if shop.kinds[group[0]] == NONE for at in group}
    for sequence in _sequences(shop, 0.8 * makespan):
        is_waiting = orders["held_from"][sequence] == NEVER
        in_progress_first = sequence[np.argsort(is_waiting, kind="stable")].tolist()
        for size in (_LOOKED_AHEAD, 3, 1) if (shop.kinds != NONE).any() else (1,):
            yield _grouped(shop, in_progress_first, size, mates)


def _sequences(shop: Shop, makespan: float) -> Iterator[Table]:
    orders = shop.orders
    release = shop.steps["release"][orders["end_step"] - 1]
    dates = np.minimum(orders["due"], orders["deadline"])
    yield np.lexsort((release, dates))
    yield np.lexsort((dates, release))
    if len(shop.feeding.lines):
        # Long feeders first build up the stock that carries a line through the setups.
        yield np.lexsort((-orders["least_span"], release))
    if np.ptp(orders["weight"]):
        yield _by_urgency(shop, release, makespan)


def _by_urgency(shop: Shop, release: Table, makespan: float) -> Table:
    """Vepsalainen and Morton's apparent tardiness cost, on a plant that keeps one pace."""
    orders, now = shop.orders, shop.totals[0]["now"]
    span = max(1.0, float(orders["least_span"].mean()))
    merit = np.log(np.maximum(orders["weight"], 1e-9))
    latest, sequence = (
        np.minimum(orders["due"], orders["deadline"]) - 1.5 * orders["least_span"],
        [],
    )
    for tick in np.linspace(now, max(now, makespan - span), len(orders)):
        urgency = merit - (np.maximum(0, latest - tick) + 10 * np.maximum(0, release - tick)) / span
        sequence.append(int(np.argmax(urgency)))
        merit[sequence[-1]] = -np.inf
    return np.array(sequence)


def _grouped(shop: Shop, sequence: list[int], size: int, mates: dict[int, list[int]]) -> Groups:
    kinds, rooms = shop.kinds.tolist(), shop.orders["room"].tolist()
    volumes = shop.steps["volume"][shop.orders["end_step"] - 1].tolist()
    groups, taken = [], set[int]()
    for at, leader in enumerate(sequence):
        if leader in taken:
            continue
        group, room = list(mates.get(leader, [leader])), rooms[leader] - volumes[leader]
        for other in sequence[at + 1 : at + _LOOKED_AHEAD] if kinds[leader] != NONE else ():
            if (
                len(group) < size
                and other not in taken
                and kinds[other] == kinds[leader]
                and volumes[other] <= room
            ):
                group.append(other)
                room -= volumes[other]
        groups.append(group)
        taken.update(group)
    return groups
