"""The orders that the general kernels may move, as their tables, on top of all that stays."""

import numpy as np

from drumline.engine.board import Board
from drumline.engine.drafting import Placement, Placements, lay_out, placements_of
from drumline.engine.guide import upstream
from drumline.engine.kernels.feeding.tables import empty_feeding
from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import NONE, Shop
from drumline.engine.kernels.lists import items_table
from drumline.engine.kernels.support import copy_of, seeded
from drumline.engine.searchers.resources import Resources
from drumline.engine.searchers.routing import Routing
from drumline.engine.searchers.scope import awaits_its_line, scope_of
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_NOWHERE = Placement(None, 0, 0)


class Layout:
    steps: list[RouteStep]
    resources: Resources

    def __init__(
        self,
        workload: Workload,
        incumbent: Schedule,
        earlier: "Layout | None" = None,
        *,
        moves_lines: bool = False,
    ) -> None:
        """It shares the tables of an `earlier` layout of the workload, if the same work stays."""
        self.workload, self.placed = workload, placements_of(workload, incumbent)
        self.scope = scope_of(workload, incumbent, self.placed, moves_lines=moves_lines)
        self.routes = self.scope.routes
        if not self.routes:
            return
        if earlier and earlier.scope == self.scope:
            self.steps, self.resources, shop = earlier.steps, earlier.resources, earlier._shop
        else:
            shop = self._tables()
        self._shop: Shop = self._with_spots(shop, self.placed)

    def fresh_shop(self, seed: int) -> Shop:
        return copy_of(self._shop)._replace(random=seeded(seed))

    def best_of(self, shop: Shop) -> Placements:
        timelines, spots = self.resources.timelines, shop.best.tolist()
        is_moved = shop.orders["best_placed"][shop.steps["order"]] & ~self._shop.steps["fixed"]
        moved = {
            step: Placement(timelines[machine].id, start, end)
            for step, (machine, start, end), wanted in zip(
                self.steps, spots, is_moved.tolist(), strict=True
            )
            if wanted
        }
        return self.scope.staying | moved | self.scope.held

    def _with_spots(self, shop: Shop, placed: Placements) -> Shop:
        kept, machine = tables.spots_table(len(self.steps)), self.resources.machine
        if placed:
            spots = (placed.get(step, _NOWHERE) for step in self.steps)
            kept[:] = [(machine.get(s.machine or "", NONE), s.start, s.end) for s in spots]
        else:
            kept["machine"] = NONE
        on_board, orders = kept.copy(), shop.orders.copy()
        on_board["machine"] = NONE
        orders["kept_placed"] = [route.steps[-1] in placed for route in self.routes]
        return shop._replace(orders=orders, spots=on_board, kept=kept, best=kept.copy())

    def _board(self) -> Board:
        """With all that stays, less the tools and buffer room that the kernels follow."""
        board = Board(self.workload)
        # The board knows started work, but for its filler and its time on a line.
        ahead = {
            step: spot
            for step, spot in self.scope.staying.items()
            if not step.history or spot.extra or step.stage.is_line
        }
        lay_out(board, ahead, holds=True)
        for step in self.steps if board.holds else ():
            for key in (step, *((step.route, tool) for tool in step.route.tools)):
                if key in board.holds:
                    board.hold(key, board.holds[key]._replace(amount=0))
        return board

    def _tables(self) -> Shop:
        # Of started steps, only those matter whose output still waits.
        steps_of = {
            route: [s for s in route.steps if not (s.history and s.feeds and s.feeds.history)]
            for route in self.routes
        }
        if self.scope.moves_lines:
            steps_of = {route: _leg_by_leg(steps) for route, steps in steps_of.items()}
        self.steps = [step for steps in steps_of.values() for step in steps]
        board, count = self._board(), len(self.routes)
        self.resources = Resources(board)
        routing = Routing(self.resources, self.scope).tables(steps_of)
        made = self.resources.tables(routing["steps"], routing["orders"])
        totals, items = tables.totals_table(), items_table([[at] for at in range(count)])
        totals[0]["orders"], totals[0]["now"] = count, board.now
        totals[0]["profiles"], totals[0]["end"] = len(made["profiles"]), count
        ends = (p.end for s, p in self.scope.staying.items() if not s.route.abandoned)
        totals[0]["least_makespan"], totals[0]["best"] = max(ends, default=0), np.inf
        return Shop(
            totals=totals,
            spots=tables.spots_table(0),
            kept=tables.spots_table(0),
            best=tables.spots_table(0),
            fronts=tables.fronts_table(0),
            trail=tables.fronts_table(0),
            new_trail=tables.fronts_table(0),
            setups_before=np.zeros(count + 1, np.int64),
            new_setups_before=np.zeros(count + 1, np.int64),
            job=tables.job_table(),
            members=np.zeros(count, np.int64),
            items=items,
            trial=items.copy(),
            best_items=items.copy(),
            prices=np.zeros(len(tables.OBJECTIVES)),
            worths=np.zeros(len(tables.OBJECTIVES)),
            random=seeded(0),
            feeding=empty_feeding(),
            **routing,
            **made,
        )


def _leg_by_leg(steps: list[RouteStep]) -> list[RouteStep]:
    """Before each line comes only what it needs. Parts that join later are placed after it."""
    legs = [{*upstream(step), step} for step in steps if awaits_its_line(step)]
    return sorted(
        steps, key=lambda s: next((n for n, leg in enumerate(legs) if s in leg), len(legs))
    )
