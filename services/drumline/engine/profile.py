"""How much of something shared is in use over time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from operator import sub

from drumline.shop.fields import FOREVER


class Profile:
    """A step function with a limit: `levels[i]` holds from `ticks[i]` to the next tick."""

    __slots__ = ("levels", "limit", "ticks")

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.ticks = [-1]
        self.levels = [0]

    def add(self, start: int, end: int, amount: int) -> None:
        if start >= end:
            return
        first, last = self._split(start), self._split(end)
        levels = self.levels
        levels[first:last] = [level + amount for level in levels[first:last]]
        for at in (last, first):
            if levels[at] == levels[at - 1]:
                del self.ticks[at], levels[at]

    def add_all(self, spans: Iterable[tuple[int, int, int]]) -> None:
        changes = defaultdict(
            int, zip(self.ticks, map(sub, self.levels, [0, *self.levels]), strict=False)
        )
        for start, end, amount in spans:
            if start < end:
                changes[start] += amount
                changes[end] -= amount
        self.ticks = sorted(tick for tick, change in changes.items() if change or tick < 0)
        self.levels = list(accumulate(map(changes.__getitem__, self.ticks)))

    def full_until(self, start: int, end: int, amount: int) -> int | None:
        """The end of the last stretch within [start, end) that has no room for `amount`."""
        if start >= end:
            return None
        room, ticks = self.limit - amount, self.ticks
        for at in range(bisect_left(ticks, end) - 1, bisect_right(ticks, start) - 2, -1):
            if self.levels[at] > room:
                return ticks[at + 1] if at + 1 < len(ticks) else FOREVER
        return None

    def first_fit(self, start: int, length: int, amount: int) -> int:
        """The first tick from `start` with room for that long; FOREVER or more if there is none."""
        while start < FOREVER and (full := self.full_until(start, start + length, amount)):
            start = full
        return start

    def _split(self, tick: int) -> int:
        at = bisect_right(self.ticks, tick) - 1
        if self.ticks[at] != tick:
            at += 1
            self.ticks.insert(at, tick)
            self.levels.insert(at, self.levels[at - 1])
        return at
