"""The autoclaves' runs, which may recur for ever, and their ranks."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, count
from typing import NamedTuple

from drumline.engine.published.fit import MisfitError
from drumline.shop.fields import shown
from drumline.shop.plant import Stage


class Run(NamedTuple):
    start: int
    oven: int
    end: int


@dataclass(frozen=True)
class Slot:
    """One line of a programme."""

    oven: int
    recipe: str | None
    start: int
    length: int
    repeat: int | None

    def runs(self, since: int) -> Iterator[Run]:
        starts: Iterable[int] = [self.start] if self.start >= since else []
        if self.repeat:
            first = max(self.start, since + (self.start - since) % self.repeat)
            starts = count(first, self.repeat)
        return (Run(start, self.oven, start + self.length) for start in starts)

    def runs_before(self, tick: int) -> int:
        if tick <= self.start:
            return 0
        return (tick - 1 - self.start) // self.repeat + 1 if self.repeat else 1


def runs_of(slots: Iterable[Slot], since: int) -> Iterator[Run]:
    """In order of rank."""
    return heapq.merge(*(slot.runs(since) for slot in slots))


class Programme:
    def __init__(self, stage: Stage) -> None:
        self.ovens = stage.machines
        self.slots = [
            Slot(place, run.recipe, run.start, run.end - run.start, oven.repeat)
            for place, oven in enumerate(self.ovens)
            for run in oven.runs or ()
        ]
        self._ranks: dict[Run, int] = {}
        for first, second in [*combinations(self.slots, 2), *zip(*[self.slots] * 2, strict=True)]:
            if first.oven == second.oven and _overlap(first, second):
                raise MisfitError(
                    f"runs of machine {shown(self.ovens[first.oven].id)} that overlap"
                )

    def rank(self, run: Run) -> int:
        if run not in self._ranks:
            place = run.oven if self.ovens[run.oven].runs else 0
            earlier = (slot.runs_before(run.start + (slot.oven < place)) for slot in self.slots)
            self._ranks[run] = 1 + sum(earlier)
        return self._ranks[run]


def _overlap(first: Slot, second: Slot) -> bool:
    if first is second:
        return first.repeat is not None and first.length > first.repeat
    gap = second.start - first.start
    if first.repeat is None:
        return -second.length < gap < first.length
    return gap % first.repeat < first.length or -gap % first.repeat < second.length
