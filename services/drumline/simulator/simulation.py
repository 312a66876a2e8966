"""A floor in simulated time, with no I/O: it hands out reports, and is handed schedules.

simulation.follow(the opening version)
while reports := simulation.advance():
    simulation.follow(the version that reflects them)
"""

import math
from collections.abc import Callable
from typing import Any

from drumline.shop.errors import parse
from drumline.shop.events import TIME_PASSED
from drumline.shop.fields import FOREVER
from drumline.shop.orders import Order
from drumline.shop.problem import Problem
from drumline.shop.schedule import Figures, Version
from drumline.simulator.chance import Chance
from drumline.simulator.demand import Demand
from drumline.simulator.foreman import Dispatcher, Foreman
from drumline.simulator.site import Activity, Report, Site
from drumline.simulator.station import Station
from drumline.simulator.takeover import move_in, take_over
from drumline.simulator.works import Works

_MOST_IDLE_PULSES = 1000
_LONGEST_QUEUE = 60
"""Without end, customers go elsewhere once so many more orders are open than at the start."""


class FloorError(Exception):
    """The floor cannot go on."""


class Simulation:
    def __init__(
        self,
        problem: Problem,
        chance: Chance,
        length: int | None,
        dispatcher: Callable[[Works], Dispatcher] = Foreman,
    ) -> None:
        """Orders arrive for `length` ticks, or with None for ever."""
        self.site = Site(problem, chance)
        self.works, self.demand = Works(self.site, problem), Demand(problem)
        self._dispatcher = dispatcher(self.works)
        self._version: Version | None = None
        self._reported_at, self._idle_pulses = problem.now, 0
        self._breaking: set[str] = set()
        move_in(self.works, problem)
        self.learn(problem)
        self._to_come = [self.site.env.process(self._arrivals(length))]

    def learn(self, problem: Problem) -> None:
        """Take in what others have told the plant."""
        take_over(self.works, problem)
        for name, station in self.works.stations.items():
            if name not in self._breaking:
                self._breaking.add(name)
                self.site.env.process(self._breakdowns(station))

    def stage(self, scene: Activity) -> None:
        """Add something that is to happen before the floor goes home."""
        self._to_come.append(self.site.env.process(scene))

    def place(self, order: dict[str, Any]) -> None:
        self.works.book.enter(parse(Order, order))
        self.site.report("order.created", **order)

    def follow(self, version: Version) -> None:
        if self._version is not None and version.version != self._version.version:
            self.site.tally.versions += version.version - self._version.version
            self.site.tally.count_moves(self._version, version)
        self._version = version
        self._dispatcher.follow(version)

    def advance(self, until: float = FOREVER - 1) -> list[Report]:
        """Work until there is something to report, at `site.now`, or until all is over."""
        site = self.site
        while True:
            # What ends in a tick is reported, and planned for, before anything starts in it.
            self._settle()
            if not site.reports:
                self._dispatcher.dispatch()
                self._settle()
            if not site.reports:
                for line in self.works.lines.values():
                    line.serve()
            if not site.reports:
                self._tell_what_is_overdue()
            if reports := site.reports:
                site.reports, self._reported_at = [], site.now
                return reports
            if self.is_over() or (tick := site.env.peek()) > until:
                return []
            site.tally.buffer_overflow += self.works.overfull_buffers() * (int(tick) - site.now)
            site.env.step()

    def is_over(self) -> bool:
        is_at_rest = not (
            self._has_work() or any(s.is_broken for s in self.works.stations.values())
        )
        return is_at_rest or self.site.env.peek() >= FOREVER

    def figures(self) -> Figures:
        tickets = set(self.works.book.tickets.values())
        self.site.tally.unfinished = sum(not ticket.is_cancelled for ticket in tickets)
        return self.site.tally.figures()

    def _settle(self) -> None:
        while self.site.env.peek() == self.site.now:
            self.site.env.step()

    def _tell_what_is_overdue(self) -> None:
        site, works = self.site, self.works
        if not site.has_reached(self._reported_at + site.pulse):
            return
        if not site.has_reached(self._dispatcher.expects() + site.pulse):
            self._idle_pulses = 0
            return
        self._idle_pulses = 0 if works.is_at_work else self._idle_pulses + 1
        if self._idle_pulses > _MOST_IDLE_PULSES:
            raise FloorError(f"the floor is stuck at tick {site.now}: no planned step can start")
        site.report(TIME_PASSED)

    def _has_work(self) -> bool:
        return (
            any(process.is_alive for process in self._to_come)
            or self.works.is_at_work
            or any(line.waiting for line in self.works.lines.values())
            or self._dispatcher.expects() < FOREVER
        )

    def _arrivals(self, length: int | None) -> Activity:
        site, tickets = self.site, self.works.book.tickets
        end = FOREVER if length is None else site.now + length
        most = len(tickets) + _LONGEST_QUEUE if length is None else math.inf
        for order in self.demand.arrivals(site.chance):
            if order["release"] >= end:
                return
            yield site.env.timeout(order["release"] - site.now)
            if len(tickets) < most and order["id"] not in tickets:
                self.place(order)

    def _breakdowns(self, station: Station) -> Activity:
        site = self.site
        for after, length, estimate in site.chance.breakdowns(station.id, site.mean_repair):
            yield site.env.timeout(after)
            if station.is_broken or not self._has_work():
                yield site.env.timeout(length)
            else:
                yield from self.works.break_down(station, length, estimate)
