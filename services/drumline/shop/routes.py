"""Orders with every default filled in and their steps linked: what checker and engine read."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import FOREVER, exact
from drumline.shop.intervals import end_with_pauses, merged, ticks_outside
from drumline.shop.orders import Order, Pin, Step, fed_steps
from drumline.shop.plant import Machine, Stage
from drumline.shop.sublots import step_name, sublots


@dataclass(frozen=True, slots=True)
class History:
    """A step that has started, with the end that it had or is expected to have."""

    machine: Machine | None
    start: int
    end: int
    done: bool
    extra: int = 0
    load: str | None = None
    stalled: bool = False
    """Its machine went down with no known end, so `end` is only the time now."""
    remaining: tuple[int, int] = (0, 0)
    """A tick, and the work that was left at that tick."""
    pauses: tuple[tuple[int, int], ...] = ()
    """Its machine's downtime, and the time off shift over which it rests."""


@dataclass(eq=False, slots=True)
class RouteStep:
    route: Route = field(repr=False)
    spec: Step
    stage: Stage = field(repr=False)
    id: str
    feeds: RouteStep | None = field(default=None, repr=False)
    feeders: list[RouteStep] = field(default_factory=list, repr=False)
    history: History | None = None
    pin: Pin | None = None

    def __str__(self) -> str:
        return f"{self.route.id}/{self.id}"

    @property
    def family(self) -> str | None:
        """What a machine is set up for to run this step."""
        return self.spec.recipe if self.stage.kind == "batch" else self.route.family

    @property
    def may_pause(self) -> bool:
        """Whether it rests while its machine is off shift."""
        if self.stage.unattended or self.stage.kind == "batch":
            return False
        wishes = (self.spec.may_pause, self.stage.may_pause, True)
        return next(wish for wish in wishes if wish is not None)

    @property
    def may_add_filler(self) -> bool:
        return self.feeds is not None and self.feeds.stage.filler and not self.stage.is_line

    @property
    def max_wait(self) -> int | None:
        """The tighter of its own limit and that of the buffer where its output waits."""
        buffer = self.feeds.stage.buffer if self.feeds else None
        own, there = self.spec.max_wait, buffer.max_wait if buffer else None
        return own if there is None or (own is not None and own < there) else there

    def runs_on(self, machine: str) -> bool:
        return self.spec.runs_on(machine)

    def per_piece(self, machine: str | None) -> int:
        return _ticks_on(self.spec.per_piece, machine)

    def work(self, machine: str | None, extra: int = 0) -> int:
        fixed, each = self.spec.duration, self.spec.per_piece
        if not (isinstance(fixed, int) and isinstance(each, int)):
            fixed, each = _ticks_on(fixed, machine), _ticks_on(each, machine)
        return fixed + each * (self.route.quantity + extra)

    def expected_end(self, extra: int) -> int:
        """When a started step ends if it makes `extra` pieces of filler in all."""
        history = self.history
        assert history is not None
        if history.done or history.machine is None or extra == history.extra:
            return history.end
        since, work = history.remaining
        work += self.per_piece(history.machine.id) * (extra - history.extra)
        return max(history.end, end_with_pauses(since, work, history.pauses))

    def pieces_off_machine(self, extra: int) -> list[int]:
        """When each piece comes off a started step, allowing for its machine's downtime."""
        history = self.history
        assert history is not None
        machine, end = history.machine, self.expected_end(extra)
        pieces = self.route.quantity + extra
        pace = self.per_piece(machine.id) if machine and self.stage.kind == "discrete" else 0
        if machine is None or pace == 0:
            return [] if history.stalled else [end] * pieces
        pauses = merged((max(a, history.start), min(b, end)) for a, b in history.pauses)
        still_to_do = 0
        if history.stalled:
            since, work = history.remaining
            still_to_do = work - ticks_outside(since, end, pauses)
        ticks, paused = [], 0
        for work_after in range(0, pace * pieces, pace):
            tick = end - paused - (work_after - still_to_do)
            while pauses and tick <= pauses[-1][1] and work_after >= still_to_do:
                pause_start, pause_end = pauses.pop()
                paused += pause_end - pause_start
                tick -= pause_end - pause_start
            if work_after >= still_to_do:
                ticks.append(max(history.start, tick))
        return ticks[::-1]


@dataclass(eq=False, slots=True)
class Route:
    order: Order = field(repr=False)
    id: str
    position: int
    quantity: int
    """The pieces that are left after scrap."""
    family: str
    size: Fraction
    tools: tuple[str, ...]
    steps: list[RouteStep] = field(default_factory=list)
    """Each step comes after the steps that feed it."""
    abandoned: bool = False
    """Cancelled or wholly scrapped: only its started steps are left."""
    sublot: int | None = None
    started: bool = False
    committed: bool = False
    """Some sub-lot of its order has started, so the order must be finished somehow."""
    published: bool = False
    """A live schedule has placed it, so it is better late than left out."""

    @property
    def name(self) -> str:
        return step_name(self.id, self.sublot)


def routes_of(index: PlantIndex, given: Order) -> list[Route]:
    """One route for an order, or one for each of its sub-lots."""
    order = index.filled(given)
    return [_route(index, order, *sublot) for sublot in sublots(order, index.stages)]


def step_named(index: PlantIndex, order: Order, name: str) -> RouteStep | None:
    order = index.filled(order)
    named = (s for s in sublots(order, index.stages) if name.endswith(step_name("", s[0])))
    steps = (step for sublot in named for step in _route(index, order, *sublot).steps)
    return next((step for step in steps if step.id == name), None)


def _route(index: PlantIndex, order: Order, sublot: int | None, pieces: int) -> Route:
    family = order.family or order.product or order.id
    size = exact(1 if order.size is None else order.size)
    route = Route(order, order.id, 0, pieces, family, size, order.tools or (), sublot=sublot)
    specs, pins = order.steps or (), {pin.step: pin for pin in order.pins}
    steps = []
    for spec in specs:
        name = step_name(spec.id or spec.stage, sublot)
        stage = index.stages[spec.stage]
        steps.append(RouteStep(route, spec, stage, name, None, [], None, pins.get(name)))
    # Orders of one product share their steps, and so their shape.
    shape = index.shapes.get(id(specs))
    for feeder, fed in shape[0] if shape else (links := _links(specs)):
        steps[feeder].feeds = steps[fed]
        steps[fed].feeders.append(steps[feeder])
    if shape:
        route.steps = [steps[at] for at in shape[1]]
        return route
    # Depth first from the last step, reversed. The feeder that may wait least ends up last.
    unvisited = [steps[-1]]
    while unvisited:
        route.steps.append(unvisited.pop())
        unvisited += sorted(route.steps[-1].feeders, key=_patience, reverse=True)
    route.steps.reverse()
    if (product := index.products.get(order.product or "")) and product.steps is specs:
        index.shapes[id(specs)] = (links, list(map(steps.index, route.steps)))
    return route


def _links(specs: tuple[Step, ...]) -> list[tuple[int, int]]:
    places = {spec.name: at for at, spec in enumerate(specs)}
    return [(at, places[fed]) for at, fed in enumerate(fed_steps(specs)) if fed is not None]


def _patience(step: RouteStep) -> int:
    return FOREVER if step.max_wait is None else step.max_wait


def _ticks_on(ticks: int | dict[str, int], machine: str | None) -> int:
    if isinstance(ticks, int):
        return ticks
    # The floor may use a machine that the step does not list: expect the slowest time there.
    return ticks[machine] if machine in ticks else max(ticks.values())
