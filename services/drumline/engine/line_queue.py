"""The pieces waiting for a continuous line, and the slot that each one gets."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drumline.shop.hours import Shifts
from drumline.shop.plant import Stage

Ticks = NDArray[np.int64]

_STARTS_TRIED = 50


class Lanes:
    def __init__(self, stage: Stage, shifts: Shifts) -> None:
        self.cycle = stage.cycle or 1
        self.offsets = np.arange(len(stage.machines)) * self.cycle // len(stage.machines)
        self.stops = [
            np.array(shifts.stops(lane), np.int64).reshape(-1, 2) for lane in stage.machines
        ]


class Slots:
    """A line's slots, numbered from 0, as stretches of cycles in which the same lanes work."""

    def __init__(self, lanes: Lanes, start: int) -> None:
        self.lanes, self.start, self.cycle = lanes, start, lanes.cycle
        lost_cycles = [
            ((stops[:, 0] - first) // self.cycle, -((first - stops[:, 1]) // self.cycle))
            for stops, first in zip(lanes.stops, start + lanes.offsets, strict=True)
        ]
        edges = np.concatenate([[0], *(edge for lost in lost_cycles for edge in lost)])
        self._first_cycles = edges = np.unique(np.maximum(edges, 0))
        works = np.transpose(
            [
                np.searchsorted(firsts, edges, "right") == np.searchsorted(lasts, edges, "right")
                for firsts, lasts in lost_cycles
            ]
        )
        self._widths = works.sum(axis=1)
        self._offsets = np.sort(np.where(works, lanes.offsets, self.cycle))
        counts = np.diff(self._first_cycles) * self._widths[:-1]
        self._first_numbers = np.concatenate(([0], np.cumsum(counts))).astype(np.int64)

    def ticks(self, numbers: Ticks) -> Ticks:
        stretch = np.searchsorted(self._first_numbers, numbers, "right") - 1
        cycles, lane = np.divmod(numbers - self._first_numbers[stretch], self._widths[stretch])
        cycles += self._first_cycles[stretch]
        ticks: Ticks = self.start + cycles * self.cycle + self._offsets[stretch, lane]
        return ticks

    def numbers(self, ticks: Ticks) -> Ticks:
        """The number of the first slot at or after each tick."""
        cycles, phase = np.divmod(np.maximum(ticks - self.start, 0), self.cycle)
        stretch = np.searchsorted(self._first_cycles, cycles, "right") - 1
        whole_cycles = (cycles - self._first_cycles[stretch]) * self._widths[stretch]
        passed = (self._offsets[stretch] < phase[:, None]).sum(axis=1)
        numbers: Ticks = self._first_numbers[stretch] + whole_cycles + passed
        return numbers

    def tick(self, number: int) -> int:
        return int(self.ticks(np.array([number]))[0])

    def number(self, tick: int) -> int:
        return int(self.numbers(np.array([tick]))[0])


def _no_pieces() -> Ticks:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Queue:
    """Pieces in the order in which the line takes them. A change gives a new queue."""

    slots: Slots
    ready: Ticks = field(default_factory=_no_pieces)
    owner: Ticks = field(default_factory=_no_pieces)
    number: Ticks = field(default_factory=_no_pieces)
    """Each piece's slot. A number that is skipped is a slot that stays empty."""

    def with_pieces(self, owner: int, ready: Ticks, since: int | None = None) -> Self:
        """Add an order's pieces, which replace those that it had from `since` on."""
        if since is not None:
            ready = ready[ready >= since]
        elif len(ready):
            since = int(ready[0])
        else:
            return self
        kept = int(np.searchsorted(self.ready, since))
        others = self.owner[kept:] != owner
        tail_ready = np.concatenate((self.ready[kept:][others], ready))
        tail_owner = np.concatenate((self.owner[kept:][others], np.full(len(ready), owner)))
        order = np.lexsort((tail_owner, tail_ready))
        tail_ready, places = tail_ready[order], np.arange(len(order))
        next_free = self.number[kept - 1] + 1 if kept else 0
        delays = np.maximum(self.slots.numbers(tail_ready) - places, next_free)
        return replace(
            self,
            ready=np.concatenate((self.ready[:kept], tail_ready)),
            owner=np.concatenate((self.owner[:kept], tail_owner[order])),
            number=np.concatenate((self.number[:kept], np.maximum.accumulate(delays) + places)),
        )

    def until(self, tick: int) -> Self:
        """Only the pieces that are ready by then."""
        end = int(np.searchsorted(self.ready, tick, "right"))
        return type(self)(self.slots, self.ready[:end], self.owner[:end], self.number[:end])

    def first_gap(self, since: int, until: int) -> tuple[int, int, int] | None:
        """Of the empty slots from `since` that pieces ready by `until` leave before them:
        the tick of the first, how many there are, and whose piece the first waits for."""
        first_number = self.slots.number(since)
        low = int(np.searchsorted(self.number, first_number))
        numbers = self.number[low : int(np.searchsorted(self.ready, until, "right"))]
        empty_before = numbers - np.arange(len(numbers)) - first_number
        if not len(numbers) or empty_before[-1] == 0:
            return None
        late = int(np.searchsorted(empty_before, 1))
        tick = self.slots.tick(first_number + late)
        return tick, int(empty_before[-1]), int(self.owner[low + late])

    def slots_of(self, owner: int) -> Ticks:
        return self.slots.ticks(self.number[self.owner == owner])

    def waiting_after(self, tick: int) -> tuple[Ticks, Ticks, Ticks]:
        """Ready tick, slot tick and owner of each piece that the line takes from `tick` on."""
        low = int(np.searchsorted(self.number, self.slots.number(tick)))
        return self.ready[low:], self.slots.ticks(self.number[low:]), self.owner[low:]

    def start_without_gaps(self) -> int:
        """A start from which these pieces would fill every slot."""
        start, places = self.slots.start, np.arange(len(self.ready))
        for _ in range(_STARTS_TRIED if len(places) else 0):
            early = int((self.ready - Slots(self.slots.lanes, start).ticks(places)).max())
            if early <= 0:
                break
            start += early
        return start
