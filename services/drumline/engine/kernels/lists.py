"""Moves on a list of orders in which neighbours with the same label form a group.

Only orders of one kind share a group. Groups of a negative kind never change their members.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.support import Table, below, table


def items_table(groups: list[list[int]]) -> Table:
    items = table(sum(map(len, groups)), order=int, label=int)
    items["order"] = [order for group in groups for order in group]
    items["label"] = [label for label, group in enumerate(groups) for _ in group]
    return items


@inline
def group_end(items: Table, position: int, end: int) -> int:
    first = position
    while position < end and items[position].label == items[first].label:
        position += 1
    return position


@inline
def group_start(items: Table, position: int, start: int) -> int:
    while position > start and items[position - 1].label == items[position].label:
        position -= 1
    return position


@inline
def _reverse(items: Table, start: int, end: int) -> None:
    for step in range((end - start) // 2):
        left, right = items[start + step], items[end - 1 - step]
        left.order, right.order = right.order, left.order
        left.label, right.label = right.label, left.label


@inner
def _rotate(items: Table, start: int, middle: int, end: int) -> None:
    _reverse(items, start, middle)
    _reverse(items, middle, end)
    _reverse(items, start, end)


@inner
def _partner(
    items: Table, kinds: Table, random: Table, at: int, start: int, end: int, alike: bool
) -> int:
    """A position that is more often near than far, and if asked for, of the same kind."""
    other = at
    for _ in range(8):
        reach = min(end - start, 3 << below(random, 3) * 2 if below(random, 4) else end - start)
        low = max(start, at - reach)
        other = low + below(random, min(end, at + reach + 1) - low)
        if other != at and not (alike and kinds[items[other].order] != kinds[items[at].order]):
            return other
    return at


@inner
def vary(
    items: Table, kinds: Table, random: Table, start: int, end: int, at: int
) -> tuple[int, int]:
    """Make one move from the position `at`, or if that is negative from any position.

    Returns the whole groups' stretch that has changed, which is empty if no move was found.
    """
    at = at if at >= 0 else start + below(random, end - start)
    move = below(random, 100) if kinds[items[at].order] >= 0 else 75 + below(random, 25)
    other = _partner(items, kinds, random, at, start, end, move < 65)
    first, second = (at, other) if below(random, 2) else (other, at)
    low = group_start(items, min(at, other), start)
    high = group_end(items, max(at, other), end)
    if move >= 65 and move < 75:
        return _split_off(items, random, at, other, low, high)
    if other == at:
        return at, at
    if move < 30:
        items[at].order, items[other].order = items[other].order, items[at].order
    elif move < 60:
        items[first].label = items[second].label
        if first < second:
            _rotate(items, first, first + 1, second + 1)
        else:
            _rotate(items, second, first, first + 1)
    elif items[at].label == items[other].label:
        return at, at
    else:
        _move_groups(items, random, move, low, high)
    return low, high


@inline
def _move_groups(items: Table, random: Table, move: int, low: int, high: int) -> None:
    """Merge the first and last groups of a stretch, swap them, or move one beyond the other."""
    first_end, last_start = group_end(items, low, high), group_start(items, high - 1, low)
    if move < 65:
        for position in range(last_start, high):
            items[position].label = items[low].label
        if below(random, 2):
            _rotate(items, first_end, last_start, high)
        else:
            _rotate(items, low, first_end, last_start)
    elif move < 84:
        _rotate(items, low, first_end, high)
    elif move < 93:
        _rotate(items, low, last_start, high)
    else:
        _rotate(items, low, last_start, high)
        moved = low + high - last_start
        _rotate(items, moved, moved + first_end - low, high)


@inline
def _split_off(
    items: Table, random: Table, at: int, other: int, low: int, high: int
) -> tuple[int, int]:
    """Make a new group of one order, or of the rest of its group, and move it to an end."""
    end = at + 1 if below(random, 2) else group_end(items, at, high)
    label = below(random, 2**31 - 1)
    for position in range(at, end):
        items[position].label = label
    if other < at:
        _rotate(items, low, at, end)
    else:
        _rotate(items, at, end, high)
    return low, high
