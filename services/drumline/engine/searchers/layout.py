"""The orders that the general kernels may move, as their tables, on top of all that stays."""

import numpy as np

from drumline.engine.board import Board
from drumline.engine.drafting import Placement, Placements, lay_out, placements_of
from drumline.engine.guide import lot_key, settled_lot
from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.lists import items_table
from drumline.engine.kernels.support import seeded
from drumline.engine.searchers.resources import UNLIMITED, Numbers, Resources, rows
from drumline.engine.searchers.scope import movable_routes
from drumline.engine.searchers.structure import is_pulled
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_KINDS = {"discrete": tables.DISCRETE, "batch": tables.BATCH, "lot": tables.LOT}


class Layout:
    def __init__(self, workload: Workload, incumbent: Schedule) -> None:
        self.workload, self.placed = workload, placements_of(workload, incumbent)
        self.routes = movable_routes(workload, incumbent, self.placed)
        # Of started steps, only those matter whose output still waits.
        self.steps = [
            step
            for route in self.routes
            for step in route.steps
            if not (step.history and step.feeds and step.feeds.history)
        ]
        if not self.routes:
            return
        movable = set(self.routes)
        self.staying = {s: p for s, p in self.placed.items() if s.history or s.route not in movable}
        board = Board(workload)
        lay_out(
            board, {s: p for s, p in self.staying.items() if s.route not in movable}, holds=True
        )
        for step in self.steps:
            for key in (step, *((step.route, tool) for tool in step.route.tools)):
                if key in board.holds:
                    board.hold(key, board.holds[key]._replace(amount=0))
        self._resources = Resources(board, self.steps)
        self._number = {step: at for at, step in enumerate(self.steps)}
        self._options: list[tuple[int, int]] = []
        self._offers: dict[object, tuple[int, int, int]] = {}
        self._group_kinds = Numbers()
        self._shop = self._tables(board)

    def fresh_shop(self, seed: int) -> Shop:
        return Shop(*(table.copy() for table in self._shop))._replace(random=seeded(seed))

    def best_of(self, shop: Shop) -> Placements:
        timelines, spots = self._resources.timelines, shop.best.tolist()
        placed = shop.orders["best_placed"][shop.steps["order"]].tolist()
        return self.staying | {
            step: Placement(timelines[machine].id, start, end)
            for step, (machine, start, end), is_placed in zip(
                self.steps, spots, placed, strict=True
            )
            if is_placed and not step.history
        }

    def _tables(self, board: Board) -> Shop:
        shared = {step for route in self.routes for step in _shared_steps(route)}
        order_number = {route: at for at, route in enumerate(self.routes)}
        steps = rows(
            tables.steps_table(0),
            (self._step(s, order_number[s.route], s in shared) for s in self.steps),
        )
        orders = rows(tables.orders_table(0), map(self._order, self.routes))
        kinds = np.array([self._group_kind(route) for route in self.routes], np.int64)
        kept, machine = tables.spots_table(len(self.steps)), self._resources.machine
        spots = (self.placed.get(step, Placement(None, 0, 0)) for step in self.steps)
        kept[:] = [(machine.get(spot.machine or "", NONE), spot.start, spot.end) for spot in spots]
        on_board = kept.copy()
        on_board["machine"] = NONE
        totals, items = tables.totals_table(), items_table([[at] for at in range(len(orders))])
        made = self._resources.tables()
        totals[0]["orders"], totals[0]["now"] = len(orders), board.now
        totals[0]["profiles"], totals[0]["end"] = len(made["profiles"]), len(orders)
        ends = (p.end for s, p in self.staying.items() if not s.route.abandoned)
        totals[0]["least_makespan"], totals[0]["best"] = max(ends, default=0), np.inf
        return Shop(
            totals=totals,
            orders=orders,
            kinds=kinds,
            steps=steps,
            spots=on_board,
            kept=kept,
            best=kept.copy(),
            options=np.array(self._options, tables.options_table(0).dtype),
            fronts=tables.fronts_table(0),
            trail=tables.fronts_table(0),
            new_trail=tables.fronts_table(0),
            setups_before=np.zeros(len(orders) + 1, np.int64),
            new_setups_before=np.zeros(len(orders) + 1, np.int64),
            job=tables.job_table(),
            members=np.zeros(len(orders), np.int64),
            items=items,
            trial=items.copy(),
            best_items=items.copy(),
            prices=np.zeros(len(tables.OBJECTIVES)),
            worths=np.zeros(len(tables.OBJECTIVES)),
            random=seeded(0),
            **made,
        )

    def _step(self, step: RouteStep, order: int, is_shared: bool) -> dict[str, int]:
        resources, stage, fed, number = self._resources, step.stage, step.feeds, self._number
        later_feeders = fed.feeders[fed.feeders.index(step) + 1 :] if fed else []
        first_machine, tools = (
            resources.machine[stage.machines[0].id],
            resources.tool_range(step.spec.tools),
        )
        pausing = tables.MAY_PAUSE if step.may_pause else tables.WHOLE
        limit, release = step.max_wait, 0 if step.route.started else step.route.order.release
        return {
            "order": order,
            "fixed": step.history is not None,
            "shared": is_shared,
            "feeds": number[fed] if fed else NONE,
            "first_feeder": number.get(step.feeders[0], NONE) if step.feeders else NONE,
            "next_feeder": number[later_feeders[0]] if later_feeders else NONE,
            "min_wait": step.spec.min_wait,
            "max_wait": 2 * NEVER if limit is None else limit,
            # A step with no work waits for no machine, so nothing else would keep it from the past.
            "release": max(release, resources.board.now * (stage.kind == "discrete")),
            "buffer": resources.profile.get(("buffer", fed.stage.id), NONE) if fed else NONE,
            "kind": _KINDS.get(stage.kind, tables.DISCRETE),
            "pausing": tables.UNATTENDED if stage.unattended else pausing,
            "first_machine": first_machine,
            "end_machine": first_machine + len(stage.machines),
            "first_option": self._offer(step)[0],
            "family": resources.family(step.family),
            "family_class": resources.family_class(stage.id, step.family),
            "volume": resources.volume(resources.board.volume(step, 0)),
            "first_tool": tools[0],
            "end_tool": tools[1],
            "wish": NONE,
        }

    def _offer(self, step: RouteStep) -> tuple[int, int, int]:
        """Where a step's options begin, its least work, and its largest machine."""
        resources, pinned_to = self._resources, step.pin and step.pin.machine
        volume = resources.board.volume(step, 0)
        if (key := (id(step.spec), step.route.quantity, volume, pinned_to)) not in self._offers:
            first, least, room = len(self._options), NEVER, 0
            for timeline in resources.board.timelines[step.stage.id]:
                work, capacity = min(NEVER, step.work(timeline.id)), timeline.capacity
                fits = (
                    capacity is None
                    or volume <= capacity
                    or (step.stage.kind == "discrete" and not work)
                )
                if fits and step.runs_on(timeline.id) and pinned_to in (None, timeline.id):
                    hours = self.workload.shifts.hours(timeline.id, sorted(step.spec.tools))
                    self._options.append((work, resources.calendar(hours)))
                    least, room = min(least, work), max(room, resources.capacity(capacity))
                else:
                    self._options.append((NONE, 0))
            self._offers[key] = (first, least, room)
        return self._offers[key]

    def _order(self, route: Route) -> dict[str, float]:
        steps, order, pulled = (
            [s for s in route.steps if s in self._number],
            route.order,
            is_pulled(route),
        )
        ends: dict[RouteStep, int] = {}
        for step in steps:
            ready = max((ends[f] + f.spec.min_wait for f in step.feeders if f in ends), default=0)
            is_timed = not (step.history or (pulled and step.feeds is None))
            ends[step] = ready + (self._offer(step)[1] if is_timed else 0)
        tools = self._resources.tool_range(route.tools)
        return {
            "first_step": self._number[steps[0]],
            "end_step": self._number[steps[-1]] + 1,
            "first_tool": tools[0],
            "end_tool": tools[1],
            "due": 2 * NEVER if order.due is None else order.due,
            "deadline": 2 * NEVER if order.deadline is None else order.deadline,
            # A split order is late once, so each sub-lot carries its share of the weight.
            "weight": order.weight * (route.quantity / order.quantity if route.sublot else 1),
            "least_span": min(NEVER, ends[steps[-1]]),
            "room": min((self._offer(step)[2] for step in _shared_steps(route)), default=UNLIMITED),
            "held_from": min(
                (step.history.start for step in route.steps if step.history), default=NEVER
            ),
            "pulled": pulled,
            "kept_placed": steps[-1] in self.placed,
        }

    def _group_kind(self, route: Route) -> int:
        shared = _shared_steps(route)
        if not shared or settled_lot(route):
            return NONE
        if shared[0].stage.kind == "lot":
            return self._group_kinds[lot_key(route) or route, route.started, route.committed]
        return self._group_kinds[shared[0].stage.id, shared[0].family]


def _shared_steps(route: Route) -> list[RouteStep]:
    """Where a group goes as one: all its lots, or else its first oven that has no programme."""
    planned = [step for step in route.steps if not step.history]
    if lots := [step for step in planned if step.stage.kind == "lot"]:
        return lots
    ovens = (step for step in planned if step.stage.kind == "batch")
    return [s for s in ovens if any(s.runs_on(m.id) and not m.runs for m in s.stage.machines)][:1]
