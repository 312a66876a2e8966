"""A simulated floor under a live plant: it reports over HTTP, and follows what is published."""

import asyncio
import logging
import time
from dataclasses import dataclass, field

import httpx

from drumline.shop.clock import as_length, tick_or_text
from drumline.shop.errors import InputError
from drumline.shop.events import TIME_PASSED
from drumline.shop.problem import Problem
from drumline.shop.schedule import Figures, Version
from drumline.simulator import trouble
from drumline.simulator.chance import Chance
from drumline.simulator.link import Link
from drumline.simulator.simulation import FloorError, Simulation
from drumline.simulator.site import Report

__all__ = ["Floor", "FloorError", "Script"]

_ROUTINE = ("operation.started", "operation.finished", "operation.progressed", TIME_PASSED)
_PAUSE_AFTER_TROUBLE = 20
"""A real floor would leave the search minutes; this one would be hours ahead in a second."""
_LOOK_AGAIN_SECONDS = 0.5

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Script:
    chance: Chance = field(default_factory=Chance)
    length: str | None = None
    """For how long orders arrive, in ticks or as a duration. None: as long as the opening plan."""
    is_endless: bool = False
    speed: float | None = None
    """Simulated seconds in a real one. It takes the place of the pace."""
    has_sure_trouble: bool = True

    def ticks(self, problem: Problem) -> int | None:
        if (text := self.length) is None:
            return None
        try:
            return as_length(tick_or_text(text), problem.clock, "up")
        except ValueError as error:
            raise InputError(f"--for: {error}") from None


class Floor:
    def __init__(
        self,
        client: httpx.AsyncClient,
        plant: str | None,
        pace: float,
        script: Script | None = None,
    ) -> None:
        self.link, self._pace, self._script = Link(client, plant), pace, script or Script()
        self.simulation: Simulation | None = None
        self._sequence = self._last_sent = 0
        self._own_events = 0
        self._has_company = False
        """Others send events too, so a report may be out of date by the time it arrives."""

    def figures(self) -> Figures:
        return self.simulation.figures() if self.simulation else {}

    async def play(self) -> Version:
        """Work until nothing is left, and return the last version."""
        version = await self.link.version(0)
        self._sequence = version.sequence
        simulation = self.simulation = self._opened(
            await self.link.problem(self._sequence), version
        )
        simulation.follow(version)
        site, speed = simulation.site, self._script.speed
        first_tick, began = float(site.now), time.monotonic()
        while True:
            if speed:
                elapsed = (time.monotonic() - began) * speed / site.tick_seconds
                # On the wall clock, a floor that lagged would see every start put off before it.
                first_tick = max(first_tick, version.now - elapsed)
                reports = simulation.advance(max(version.now, first_tick + elapsed))
            else:
                reports = simulation.advance()
            if reports:
                await self._send(simulation, reports)
            elif simulation.is_over() and not self._script.is_endless:
                return version
            await asyncio.sleep(self._pause(reports))
            version = await self._follow(simulation, reports)

    def _opened(self, problem: Problem, version: Version) -> Simulation:
        script = self._script
        planned = max(1, int(version.figures["makespan"]) - version.now)
        length = planned if (given := script.ticks(problem)) is None else given
        simulation = Simulation(problem, script.chance, None if script.is_endless else length)
        if script.has_sure_trouble:
            simulation.stage(trouble.rush_order(simulation, planned))
            simulation.stage(trouble.breakdown(simulation, planned))
        return simulation

    def _pause(self, reports: list[Report]) -> float:
        if not reports:
            return _LOOK_AGAIN_SECONDS
        is_routine = all(report.kind in _ROUTINE for report in reports)
        return 0 if self._script.speed else self._pace * (1 if is_routine else _PAUSE_AFTER_TROUBLE)

    async def _send(self, simulation: Simulation, reports: list[Report]) -> None:
        try:
            when = simulation.works.problem.instant_of(simulation.site.now).isoformat()
        except OverflowError:
            raise FloorError("the floor has come to the end of the calendar") from None
        answers = await self.link.send(when, reports)
        sequences = [answer for answer in answers if isinstance(answer, int)]
        self._own_events += len(sequences)
        if refusals := [answer for answer in answers if isinstance(answer, str)]:
            await self._judge(refusals[0], max(sequences, default=0))
        self._last_sent = max(sequences, default=self._sequence)

    async def _judge(self, refusal: str, sequence: int) -> None:
        if refusal.startswith("time:"):
            advice = "run the system with `--clock events`, or the floor with `--speed 1`"
            raise InputError(f"the plant refused a report: {refusal}; {advice}")
        if not (self._has_company or self._others_spoke(await self.link.version(sequence))):
            raise FloorError(f"the floor's reports were refused: {refusal}")
        _logger.warning("the plant refused a report: %s", refusal)

    def _others_spoke(self, version: Version) -> bool:
        return version.sequence > self._sequence + self._own_events

    async def _follow(self, simulation: Simulation, reports: list[Report]) -> Version:
        version = await self.link.version(max(self._last_sent, self._sequence))
        others_spoke = self._others_spoke(version)
        self._has_company |= others_spoke
        # Only the plant knows for sure which name it gave to a remake.
        if others_spoke or any(report.kind == "operation.scrapped" for report in reports):
            simulation.learn(await self.link.problem(version.sequence))
        self._sequence, self._own_events = version.sequence, 0
        simulation.follow(version)
        return version
