"""What all parts of the floor share: the clock, the dice, the tally and the reports to send."""

from collections.abc import Generator
from typing import Any, NamedTuple

import simpy

from drumline.shop.fields import FOREVER
from drumline.shop.problem import Problem
from drumline.simulator.chance import Chance
from drumline.simulator.tally import Tally

Activity = Generator[simpy.Event, Any, None]

_PULSE_SECONDS, _REPAIR_SECONDS = 300, 3600


class Report(NamedTuple):
    """An event's type, less its prefix, and its data."""

    kind: str
    data: dict[str, Any]


class Site:
    def __init__(self, problem: Problem, chance: Chance) -> None:
        self.env, self.chance, self.tally = simpy.Environment(problem.now), chance, Tally()
        self.tick_seconds = problem.tick_seconds
        self.pulse = max(1, _PULSE_SECONDS // self.tick_seconds)
        """How long something is overdue before the floor says so."""
        self.mean_repair = max(1, _REPAIR_SECONDS // self.tick_seconds)
        self.reports: list[Report] = []
        self._alarms: set[int] = set()

    @property
    def now(self) -> int:
        return int(self.env.now)

    def report(self, kind: str, **data: Any) -> None:
        self.reports.append(Report(kind, {k: v for k, v in data.items() if v is not None}))

    def has_reached(self, tick: int) -> bool:
        """If not, the floor will look again at that tick."""
        if self.now < tick < FOREVER and tick not in self._alarms:
            self._alarms.add(tick)
            self.env.timeout(tick - self.now).callbacks.append(lambda _: self._alarms.remove(tick))
        return tick <= self.now
