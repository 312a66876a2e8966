"""Routes as the general kernels' tables of orders, steps and the machines that they may take."""

from typing import NamedTuple

import numpy as np

from drumline.engine.guide import lot_key, settled_lot
from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import NEVER, NONE
from drumline.engine.kernels.support import Table
from drumline.engine.searchers.resources import UNLIMITED, Numbers, Resources, rows
from drumline.engine.searchers.scope import Scope, is_on_a_line
from drumline.engine.searchers.structure import is_pulled
from drumline.shop.routes import Route, RouteStep

_KINDS = {"discrete": tables.DISCRETE, "batch": tables.BATCH, "lot": tables.LOT}
_LINKS = ("feeds", "first_feeder", "next_feeder")


class _Offer(NamedTuple):
    first_option: int
    least_work: int
    room: int
    """In its largest machine."""
    has_shifts: bool


class Routing:
    """Orders of one product and quantity have one shape, whose rows are made once and copied."""

    def __init__(self, resources: Resources, scope: Scope) -> None:
        self._resources, self._scope, self._board = resources, scope, resources.board
        self._options: list[tuple[int, int]] = []
        self._offers: dict[object, _Offer] = {}
        self._group_kinds = Numbers()

    def tables(self, steps_of: dict[Route, list[RouteStep]]) -> dict[str, Table]:
        shapes, step_rows, order_rows = Numbers(), list[dict[str, int]](), list[dict[str, int]]()
        numbers = [shapes[self._shape(route)] for route in steps_of]
        for (route, steps), number in zip(steps_of.items(), numbers, strict=True):
            if number == len(order_rows):
                order_rows.append(self._order(route, steps, len(step_rows)))
                places, shared = {step: at for at, step in enumerate(steps)}, _shared_steps(route)
                step_rows += [self._step(step, places, step in shared) for step in steps]
        orders = rows(tables.orders_table(0), order_rows)[numbers]
        counts = orders["end_step"] - orders["first_step"]
        firsts, owners = np.cumsum(counts) - counts, np.repeat(np.arange(len(orders)), counts)
        sources = np.arange(len(owners)) + (orders["first_step"] - firsts)[owners]
        steps = rows(tables.steps_table(0), step_rows)[sources]
        orders["first_step"], orders["end_step"], steps["order"] = firsts, firsts + counts, owners
        for link in _LINKS:
            steps[link] += firsts[owners] * (steps[link] != NONE)
        releases = np.array([0 if r.started else r.order.release for r in steps_of], np.int64)
        steps["release"] = np.maximum(steps["release"], releases[owners])
        orders[["due", "deadline", "weight"]] = list(map(_dates, steps_of))
        return {
            "orders": orders,
            "steps": steps,
            "kinds": np.array(list(map(self._group_kind, steps_of)), np.int64),
            "options": np.array(self._options, tables.options_table(0).dtype),
        }

    def _shape(self, route: Route) -> object:
        if route.started or route.order.pins or is_on_a_line(route):
            return route
        specs = tuple(id(step.spec) for step in route.steps)
        return specs, route.quantity, self._board.sizes[route], route.family, route.tools

    def _step(self, step: RouteStep, places: dict[RouteStep, int], shared: bool) -> dict[str, int]:
        """Its links count from the first step of its order."""
        resources, stage, fed, offer = self._resources, step.stage, step.feeds, self._offer(step)
        later_feeders = fed.feeders[fed.feeders.index(step) + 1 :] if fed else []
        first_machine = resources.machine[stage.machines[0].id]
        tools = resources.tool_range(step.spec.tools)
        pausing = tables.MAY_PAUSE if step.may_pause else tables.WHOLE
        limit, pin = self._scope.waits.get(step, step.max_wait), self._pin(step)
        waits_in = fed.stage.id if fed and not fed.stage.is_line else ""
        is_discrete = stage.kind == "discrete"
        return {
            "fixed": tables.GIVEN * (step in self._scope.staying or stage.is_line),
            "shared": shared,
            "feeds": places[fed] if fed else NONE,
            "first_feeder": places.get(step.feeders[0], NONE) if step.feeders else NONE,
            "next_feeder": places[later_feeders[0]] if later_feeders else NONE,
            "min_wait": step.spec.min_wait,
            "max_wait": 2 * NEVER if limit is None else limit,
            # A step with no work waits for no machine, so nothing else would keep it from the past.
            "release": self._board.now * is_discrete,
            "pin": pin,
            "buffer": resources.profile.get(("buffer", waits_in), NONE),
            "kind": _KINDS.get(stage.kind, tables.DISCRETE),
            "is_plain": is_discrete
            and offer.least_work > 0
            and not offer.has_shifts
            and pin == NONE,
            "pausing": tables.UNATTENDED if stage.unattended else pausing,
            "first_machine": first_machine,
            "end_machine": first_machine + len(stage.machines),
            "first_option": offer.first_option,
            "family": resources.family(step.family),
            "family_class": resources.family_class(stage.id, step.family),
            "volume": resources.volume(self._board.volume(step, 0)),
            "first_tool": tools[0],
            "end_tool": tools[1],
            "wish": NONE,
        }

    def _pin(self, step: RouteStep) -> int:
        """A step whose pinned time has passed goes when it can."""
        if spot := self._scope.held.get(step):
            return spot.start
        start = step.pin.start if step.pin and not step.history else None
        return NONE if start is None or start < self._board.now else start

    def _offer(self, step: RouteStep) -> _Offer:
        resources, shifts, held = self._resources, self._board.workload.shifts, self._scope.held
        only, extra = step.pin and step.pin.machine, 0
        if step in held:
            only, extra = held[step].machine, held[step].extra
        volume = self._board.volume(step, 0)
        # The search adds filler to the options themselves, so those cannot be shared.
        owner = step if self._scope.moves_lines and step.may_add_filler else id(step.spec)
        if (key := (owner, step.route.quantity, volume, only, extra)) not in self._offers:
            first, least, room = len(self._options), NEVER, 0
            has_shifts = shifts.exist and any(rule.tools for rule in step.stage.setups)
            for timeline in self._board.timelines[step.stage.id]:
                work, capacity = min(NEVER, step.work(timeline.id, extra)), timeline.capacity
                is_idle = step.stage.kind == "discrete" and not work
                fits = capacity is None or volume <= capacity or is_idle
                if fits and step.runs_on(timeline.id) and only in (None, timeline.id):
                    calendar = resources.calendar(
                        shifts.hours(timeline.id, sorted(step.spec.tools))
                    )
                    self._options.append((work, calendar))
                    least, room = min(least, work), max(room, resources.capacity(capacity))
                    has_shifts |= calendar > 0
                else:
                    self._options.append((NONE, 0))
            self._offers[key] = _Offer(first, least, room, has_shifts)
        return self._offers[key]

    def _order(self, route: Route, steps: list[RouteStep], first_step: int) -> dict[str, int]:
        pulled, ends = is_pulled(route), dict[RouteStep, int]()
        for step in steps:
            ready = max((ends[f] + f.spec.min_wait for f in step.feeders if f in ends), default=0)
            is_timed = not (step in self._scope.staying or (pulled and step.feeds is None))
            ends[step] = ready + (self._offer(step).least_work if is_timed else 0)
        tools = self._resources.tool_range(route.tools)
        return {
            "first_step": first_step,
            "end_step": first_step + len(steps),
            "first_tool": tools[0],
            "end_tool": tools[1],
            "least_span": min(NEVER, ends[steps[-1]]),
            "room": min((self._offer(s).room for s in _shared_steps(route)), default=UNLIMITED),
            "held_from": min((s.history.start for s in route.steps if s.history), default=NEVER),
            "pulled": pulled,
        }

    def _group_kind(self, route: Route) -> int:
        shared = _shared_steps(route)
        if not shared or settled_lot(route):
            return NONE
        if shared[0].stage.kind == "lot":
            # A lot stage that was passed unreported settles no lot, yet leaves fewer ahead.
            lots = (lot_key(route) or route, len(shared))
            return self._group_kinds[lots, route.started, route.committed]
        return self._group_kinds[shared[0].stage.id, shared[0].family]


def _dates(route: Route) -> tuple[int, int, float]:
    """A split order is late once, so each sub-lot carries its share of the weight."""
    order = route.order
    return (
        2 * NEVER if order.due is None else order.due,
        2 * NEVER if order.deadline is None else order.deadline,
        order.weight * (route.quantity / order.quantity if route.sublot else 1),
    )


def _shared_steps(route: Route) -> list[RouteStep]:
    """Where a group goes as one: all its lots, or else its first oven that has no programme."""
    planned = [step for step in route.steps if step.stage.kind != "discrete" and not step.history]
    if lots := [step for step in planned if step.stage.kind == "lot"]:
        return lots
    ovens = (step for step in planned if step.stage.kind == "batch")
    return [s for s in ovens if any(s.runs_on(m.id) and not m.runs for m in s.stage.machines)][:1]
