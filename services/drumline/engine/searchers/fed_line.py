"""The accelerator for a line that identical machines feed."""

import numpy as np

from drumline.engine.guide import Guide, Lot, Wish
from drumline.engine.kernels import fed_line as kernel
from drumline.engine.kernels.support import seeded
from drumline.engine.searchers.base import Start, cooled

_MARGINS = 1.0, 0.4
_PEAK_PRICE = 0.003


class FedLineSearcher:
    def __init__(self, start: Start) -> None:
        routes = self._routes = start.workload.routes
        feeder, self._line = routes[0].steps[0], routes[0].steps[1].stage
        width, pace, line = len(feeder.stage.machines), feeder.per_piece(None), self._line
        families = {family: at for at, family in enumerate({r.family: 0 for r in routes})}
        orders = kernel.orders_table(len(routes))
        orders["pieces"] = [route.quantity for route in routes]
        orders["duration"] = [r.steps[0].work(None) - pace * r.quantity for r in routes]
        orders["family"] = [families[route.family] for route in routes]
        sequence = np.argsort(-orders["pieces"], kind="stable").astype(np.int64)
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            orders=orders,
            machines=kernel.machines_table(width),
            sequence=sequence,
            trial=sequence.copy(),
            best=sequence.copy(),
            random=seeded(start.seed),
        )
        sizes = self._shop.sizes[0]
        sizes["orders"], sizes["machines"], sizes["pace"] = len(routes), width, pace
        sizes["setup"] = feeder.stage.setups[0].duration if feeder.stage.setups else 0
        self._first_piece = pace + int(orders["duration"].max()) + feeder.spec.min_wait
        sizes["line_start"] = self._first_piece - feeder.spec.min_wait
        sizes["line_rate"] = len(line.machines) / (line.cycle or 1)
        # Whole pieces stray from the fluid by up to one for each feeder. Less may do.
        sizes["margin"] = width * _MARGINS[start.seed % 2]
        room, size = (
            line.buffer.capacity if line.buffer else None,
            float(max(r.size for r in routes)),
        )
        sizes["room"] = room / size if room is not None and size else np.inf
        objective = start.workload.problem.objective
        sizes["peak_price"] = 5.0 if objective[0] == "peak_buffer" else _PEAK_PRICE
        sizes["ceiling"], sizes["best"] = 40.0 * sizes["setup"] / pace + width, np.inf
        self._unit = float(orders["pieces"].mean()) / 600

    def advance(self, moves: int, progress: float) -> None:
        kernel.anneal(self._shop, moves, self._unit * cooled(3.0, 0.01, progress))

    def first_objective(self) -> None:
        return None

    def finish(self) -> float:
        return float(self._shop.sizes[0]["best"])

    def proposal(self) -> Guide:
        """Construction adds the last pieces of filler, which the fluid cannot count exactly."""
        wishes, spots = {}, self._shop.orders[["machine", "start", "extra"]].tolist()
        for route, (machine, start, extra) in zip(self._routes, spots, strict=True):
            feeder = route.steps[0]
            start = start if self._line.filler else None
            wishes[feeder] = Wish(feeder.stage.machines[machine].id, start, extra)
        lots: list[Lot] = [(self._routes[order],) for order in self._shop.best]
        return Guide(lots, wishes, {self._line.id: self._first_piece})
