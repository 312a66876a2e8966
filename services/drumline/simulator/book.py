"""The orders on the floor, and how far each of their steps really is."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

from drumline.shop.consistency import PlantIndex
from drumline.shop.live.floor import remake_prefix
from drumline.shop.orders import Order
from drumline.shop.routes import Route, RouteStep, routes_of
from drumline.simulator.crib import Copy, Crib
from drumline.simulator.site import Site


@dataclass(eq=False)
class Ticket:
    """What a customer waits for: an order, with the remakes of whatever was scrapped of it."""

    order: Order
    parts: list[Part] = field(default_factory=list)
    is_cancelled: bool = False


@dataclass(eq=False)
class Part:
    """Pieces that travel together: an order, a sub-lot or a remake."""

    ticket: Ticket = field(repr=False)
    route: Route
    jobs: list[Job] = field(default_factory=list, repr=False)
    """A part that is given up keeps only those that have started."""
    held: list[Copy] = field(default_factory=list)
    is_started: bool = False
    is_given_up: bool = False

    @property
    def is_over(self) -> bool:
        return all(job.end is not None for job in self.jobs)


@dataclass(eq=False)
class Job:
    part: Part = field(repr=False)
    step: RouteStep
    feeders: list[Job] = field(default_factory=list, repr=False)
    feeds: Job | None = field(default=None, repr=False)
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    made: int = 0
    extra: int = 0
    planned_copies: tuple[Copy, ...] = ()
    held: list[Copy] = field(default_factory=list)

    @property
    def names(self) -> dict[str, str]:
        return {"order": self.step.route.id, "step": self.step.id}

    @property
    def pieces(self) -> int:
        return self.step.route.quantity + self.extra

    @property
    def volume(self) -> Fraction:
        return self.step.route.size * self.pieces

    @property
    def tools_to_fetch(self) -> tuple[str, ...]:
        return self.step.spec.tools + (() if self.part.is_started else self.step.route.tools)

    def ready_at(self) -> int | None:
        """When its parts have arrived and rested. None while one is still to be made."""
        ticks = [0 if self.part.is_started else self.step.route.order.release]
        for feeder in self.feeders:
            if feeder.end is None:
                return None
            ticks.append(feeder.end + feeder.step.spec.min_wait)
        return max(ticks)


class Book:
    def __init__(self, site: Site, crib: Crib, index: PlantIndex) -> None:
        self._site, self._crib, self.index = site, crib, index
        self.tickets: dict[str, Ticket] = {}
        """Those that are open, under the ids of the order and of its remakes."""
        self.jobs: dict[tuple[str, str], Job] = {}
        self._positions = count()

    def enter(self, order: Order, ticket: Ticket | None = None) -> None:
        ticket = self.tickets[order.id] = ticket or Ticket(order)
        for route in routes_of(self.index, order):
            route.position = next(self._positions)
            ticket.parts.append(part := Part(ticket, route))
            jobs = {step: Job(part, step) for step in route.steps}
            for step, job in jobs.items():
                job.feeders = [jobs[feeder] for feeder in step.feeders]
                job.feeds = jobs[step.feeds] if step.feeds else None
                self.jobs[order.id, step.id] = job
            part.jobs = list(jobs.values())

    def begin(self, job: Job, machine: str | None) -> None:
        part = job.part
        if not part.is_started:
            part.is_started, part.held = True, self._crib.take(part.route.tools, job.planned_copies)
        job.start, job.machine = self._site.now, machine
        job.held = self._crib.take(job.step.spec.tools, job.planned_copies)

    def undo(self, job: Job) -> None:
        """Its work is lost, and it waits to be started again."""
        part, job.start, job.machine = job.part, None, None
        self._crib.put_back(job.held)
        if all(other.start is None for other in part.jobs):
            self._crib.put_back(part.held)
            part.is_started, part.held = False, []
        if part.is_given_up:
            self.give_up(part)

    def end(self, job: Job) -> None:
        job.end = self._site.now
        self._crib.take_in(job.held)
        self._settle(job.part)

    def scrap(self, job: Job, pieces: int) -> None:
        """The plant opens the remake by itself, under the name that its manual gives."""
        route, ticket = job.part.route, job.part.ticket
        names = (f"{remake_prefix(route.id)}{number}" for number in count(1))
        name = next(name for name in names if name not in self.tickets)
        remake = {"id": name, "quantity": pieces, "family": route.family, "pins": ()}
        self.enter(route.order.model_copy(update=remake), ticket)
        if pieces < route.quantity:
            route.quantity -= pieces
        else:
            self.give_up(job.part)

    def give_up(self, part: Part) -> None:
        for job in part.jobs:
            if job.start is None:
                del self.jobs[part.route.id, job.step.id]
            elif job.feeds and job.feeds.start is None:
                job.feeds = None
        part.jobs, part.is_given_up = [job for job in part.jobs if job.start is not None], True
        self._settle(part)

    def _settle(self, part: Part) -> None:
        if not part.is_over:
            return
        self._crib.take_in(part.held)
        part.held, ticket = [], part.ticket
        is_open = self.tickets.get(ticket.order.id) is ticket
        if is_open and all(other.is_over for other in ticket.parts):
            self._close(ticket)

    def _close(self, ticket: Ticket) -> None:
        for part in ticket.parts:
            self.tickets.pop(part.route.id, None)
            for job in part.jobs:
                del self.jobs[part.route.id, job.step.id]
        if ticket.is_cancelled:
            return
        order, now, tally = ticket.order, self._site.now, self._site.tally
        tally.orders += 1
        tally.total_flow_time += now - order.release
        due = order.deadline if order.due is None else order.due
        if due is not None and now > due:
            tally.late_orders += 1
            tally.total_tardiness += order.weight * (now - due)
