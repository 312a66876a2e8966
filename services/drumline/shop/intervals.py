"""Half-open intervals of ticks."""

from collections.abc import Iterable


def merged(intervals: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same ticks as sorted intervals that neither touch nor are empty."""
    union: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(end, union[-1][1]))
        elif start < end:
            union.append((start, end))
    return union


def end_with_pauses(start: int, work: int, pauses: Iterable[tuple[int, int]]) -> int:
    """When work that begins at `start` is over, if it rests during the pauses."""
    for pause_start, pause_end in merged(pauses):
        if work == 0 or pause_start >= start + work:
            break
        if pause_end > start:
            work -= max(0, pause_start - start)
            start = pause_end
    return start + work


def ticks_outside(start: int, end: int, pauses: Iterable[tuple[int, int]]) -> int:
    """How much of an interval the pauses leave."""
    return end - start - sum(max(0, min(end, b) - max(start, a)) for a, b in merged(pauses))
