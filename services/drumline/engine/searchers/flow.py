"""The accelerator for hybrid flow shops, and for flow shops that run lots."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from drumline.engine.bounds.resources import setup_rule
from drumline.engine.drafting import Placement, Placements
from drumline.engine.kernels import flow as kernel
from drumline.engine.kernels.lists import items_table
from drumline.engine.kernels.support import Table, seeded
from drumline.engine.repair import guide_from
from drumline.engine.searchers.base import Start, cooled
from drumline.engine.searchers.tail import tail_of
from drumline.shop.fields import FOREVER
from drumline.shop.routes import RouteStep

_PRICES = {
    "makespan": "makespan",
    "total_tardiness": "tardiness",
    "late_orders": "late",
    "total_flow_time": "flow",
    "total_setup": "setup",
}
_TIE_BREAK = 1e-3
_HEAT, _HEAT_OF_LOTS = (0.025, 0.004), (0.25, 0.03)


class FlowSearcher:
    def __init__(self, start: Start) -> None:
        tail = self._tail = tail_of(start.workload, start.incumbent)
        routes = self._routes = tail.routes
        self._is_lots = routes[0].steps[0].stage.kind == "lot"
        has_dates = any(r.order.release or r.order.deadline is not None for r in routes)
        # Time reversed is another flow shop with the same makespan, and often an easier one.
        is_reversible = tail.is_everything and not (has_dates or self._is_lots)
        self._is_reversed = start.worker % 2 == 1 and start.lead == "makespan" and is_reversible
        way = -1 if self._is_reversed else 1
        self._cells = [
            step
            for column in zip(*(r.steps[::way] for r in routes), strict=True)
            for step in column
        ]
        stages = [step.stage for step in routes[0].steps[::way]]
        self._machines = [[m.id for m in stage.machines if m.id in tail.free] for stage in stages]
        count, works = len(routes), np.array([step.work(None) for step in self._cells], np.int64)
        lots = guide_from(start.workload, start.incumbent).lots[::way]
        number = {route: at for at, route in enumerate(routes)}
        items = items_table([[number[route] for route in lot] for lot in lots if lot[0] in number])
        families = {family: at for at, family in enumerate({r.family: 0 for r in routes})}
        orders = kernel.orders_table(count)
        orders[:] = [
            (
                o.release,
                FOREVER if o.due is None else o.due,
                FOREVER if o.deadline is None else o.deadline,
                o.weight,
            )
            for o in (route.order for route in routes)
        ]
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            widths=np.array([len(names) for names in self._machines], np.int64),
            orders=orders,
            kinds=np.array([families[r.family] if self._is_lots else -1 for r in routes], np.int64),
            works=works,
            setups=np.array([_lot_setup(step) for step in self._cells], np.int64),
            rests=np.array([self._rest(step) for step in self._cells], np.int64),
            items=items,
            trial=items.copy(),
            best=items.copy(),
            lots=kernel.lots_table(count),
            queue=np.zeros(count, np.int64),
            free=np.zeros(max(map(len, self._machines)), np.int64),
            openings=kernel.openings_table([[tail.free[m] for m in own] for own in self._machines]),
            machines=np.zeros_like(works),
            starts=np.zeros_like(works),
            random=seeded(start.seed),
        )
        self._lead, self._unit = start.lead, max(1.0, float(works.mean()))
        sizes = self._shop.sizes[0]
        sizes["orders"], sizes["stages"], sizes["best"] = count, len(stages), np.inf
        sizes["widest"] = len(self._shop.free)
        sizes["overdue"] = 1.0 * any(route.order.deadline is not None for route in routes)
        for rank, name in enumerate(start.workload.problem.objective):
            if name in _PRICES:
                sizes[_PRICES[name]] = _TIE_BREAK**rank * (
                    self._unit if name == "late_orders" else 1
                )
        heat = _HEAT_OF_LOTS if self._is_lots else _HEAT
        spread = 1 if start.lead in ("makespan", "total_setup") else 8
        self._heat = [self._unit * spread * degree for degree in heat]
        for sequence in (
            () if self._is_lots else _sequences(works.reshape(-1, count), self._shop.widths)
        ):
            items[:] = items_table([[order] for order in sequence])
            kernel.anneal(self._shop, 0, 0.0)
        kernel.anneal(self._shop, 0, 0.0)
        items[:] = self._shop.best

    def advance(self, moves: int, progress: float) -> None:
        kernel.anneal(self._shop, moves, cooled(self._heat[0], self._heat[1], progress))

    def first_objective(self) -> float | None:
        best = float(self._shop.sizes[0]["best"])
        is_known = self._tail.is_everything and self._lead in ("makespan", "total_tardiness")
        return round(best) if is_known and best < 1e12 else None

    def finish(self) -> float:
        return float(self._shop.sizes[0]["best"])

    def proposal(self) -> Placements:
        shop, count, placements = self._shop, len(self._routes), dict(self._tail.head)
        lots = [
            [int(i["order"]) for i in lot] for _, lot in groupby(shop.best, lambda i: i["label"])
        ]
        for stage, machines in enumerate(self._machines):
            for lot in lots:
                cells = [stage * count + order for order in lot]
                start = int(shop.starts[cells[0]])
                end = start + int(shop.works[cells].sum())
                for step in (self._cells[cell] for cell in cells):
                    placements[step] = Placement(machines[shop.machines[cells[0]]], start, end)
        if not self._is_reversed:
            return placements
        makespan = max(placement.end for placement in placements.values())
        return {
            s: Placement(p.machine, makespan - p.end, makespan - p.start)
            for s, p in placements.items()
        }

    def _rest(self, step: RouteStep) -> int:
        if self._is_reversed:
            return step.feeders[0].spec.min_wait if step.feeders else 0
        return step.spec.min_wait if step.feeds else 0


def _sequences(works: Table, widths: Table) -> Iterator[list[int]]:
    """Orders that soon reach a stage go first, and those that soon leave after it last."""
    loads = works / widths[:, None]
    for stage in range(len(widths)):
        for fading in (1.0, 0.8, 0.6, 0.4):
            weighted = loads * (fading ** np.abs(np.arange(len(widths)) - stage))[:, None]
            head, tail = weighted[:stage].sum(axis=0), weighted[stage + 1 :].sum(axis=0)
            yield np.lexsort((np.where(head < tail, head, -tail), head >= tail)).tolist()
            slope = head - tail * head.sum() / max(1.0, tail.sum())
            yield np.argsort(slope).tolist()


def _lot_setup(step: RouteStep) -> int:
    rule = setup_rule(step.stage, step.stage.machines[0].id, None, step.family)
    return rule.duration if rule else 0
