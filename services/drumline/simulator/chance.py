"""All that is random on the floor.

Each draw is seeded by what it is about, never by when it is made, so floors that follow different
schedules meet the same orders, breakdowns, scrap and durations.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from drumline.shop.routes import RouteStep

_SHARE_WITH_ESTIMATE = 0.8
_ERROR_OF_ESTIMATES = 0.4


class Breakdown(NamedTuple):
    after: int
    """Ticks since the machine's last repair."""
    length: int
    estimate: int | None
    """How long the mechanic first says that it will take, if they can tell."""


class Speed(NamedTuple):
    factor: float = 1.0
    rounding: float = 0.0
    """Added before rounding down, so that coarse ticks keep the mean."""

    def ticks(self, work: int) -> int:
        return max(1, int(work * self.factor + self.rounding)) if work else 0


@dataclass(frozen=True)
class Chance:
    seed: int = 0
    load: float = 0.7
    """The share of the bottleneck's time that arriving orders ask for."""
    noise: float = 0.15
    """The relative spread of one piece's duration."""
    downtime: float = 0.02
    """The share of its time that a machine is broken."""
    scrap: float = 0.01
    """The share of steps that spoil some pieces."""

    def about(self, *subject: object) -> Random:
        return Random(repr((self.seed, *subject)))

    def speed(self, step: RouteStep, machine: str) -> Speed:
        random = self.about("speed", step.route.id, step.id, machine)
        # Quick and slow pieces partly cancel out.
        spread = self.noise / step.route.quantity**0.25
        return Speed(_around_one(random, spread), random.random())

    def spoiled(self, step: RouteStep) -> int:
        """Up to a tenth of the pieces, and at least one."""
        random = self.about("scrap", step.route.id, step.id)
        most = math.ceil(step.route.quantity / 10)
        return random.randint(1, most) if random.random() < self.scrap else 0

    def breakdowns(self, machine: str, mean_length: int) -> Iterator[Breakdown]:
        random = self.about("breakdowns", machine)
        while self.downtime:
            after = random.expovariate(self.downtime / (1 - self.downtime) / mean_length)
            length = max(1, round(mean_length * _around_one(random, 0.6)))
            estimate = max(1, round(length * _around_one(random, _ERROR_OF_ESTIMATES)))
            is_told = random.random() < _SHARE_WITH_ESTIMATE
            yield Breakdown(math.ceil(after), length, estimate if is_told else None)


def _around_one(random: Random, spread: float) -> float:
    """Log-normal, with a mean of 1."""
    return random.lognormvariate(-(spread**2) / 2, spread)
