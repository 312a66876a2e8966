"""The accelerator for the machines that feed a line."""

from operator import attrgetter

import numpy as np

from drumline.engine.board import Board
from drumline.engine.bounds.outlook import Outlook, Task
from drumline.engine.drafting import placements_of
from drumline.engine.guide import Guide, Lot, Wish
from drumline.engine.kernels import fed_line as kernel
from drumline.engine.kernels.fed_line import NONE
from drumline.engine.kernels.support import Table, seeded, stops_table
from drumline.engine.repair import guide_from
from drumline.engine.searchers.base import Start, cooled
from drumline.engine.searchers.feeders import fed_lines, paces_of, usual_rates
from drumline.engine.searchers.fluid import Fluid
from drumline.engine.searchers.resources import Numbers
from drumline.engine.searchers.setups import classes_of, setup_table
from drumline.shop.fields import FOREVER
from drumline.shop.routes import RouteStep

_MARGINS = 1.0, 0.4
_PEAK_PRICE = 0.003
_HEAT_OF_DATES = 30
_DATED = ("total_tardiness", "late_orders", "total_flow_time")


class FedLineSearcher:
    def __init__(self, start: Start, turn: int = 0) -> None:
        """The lines of a plant take turns."""
        self._start, workload = start, start.workload
        lines = fed_lines(workload)
        self._feeders = feeders = lines[turn % len(lines)]
        assert feeders[0].feeds is not None
        self._stage, self._line = stage, line = feeders[0].stage, feeders[0].feeds.stage
        self._families, self._classes = Numbers({None: NONE}), classes_of(stage)
        self._usual_rates, options = usual_rates(feeders), _options(feeders)
        durations = attrgetter("duration")
        setups = np.concatenate([setup_table(stage, m.id, durations) for m in stage.machines])
        pace = round(options["pace"][options["pace"] > 0].mean())
        setup = round(setups[setups > 0].mean()) if setups.any() else 0
        self._rate = len(line.machines) / (line.cycle or 1)
        board, width = Board(workload), len(stage.machines)
        orders = kernel.orders_table(len(feeders) + width)
        orders[: len(feeders)] = list(map(self._order, Outlook(workload).tasks[stage.id]))
        self._line_start = self._start_of_line(board, orders[: len(feeders)], options, setup)
        pieces = int(orders["pieces"].sum())
        last_slot = max(board.now, self._line_start) + pieces / self._rate
        horizon = max(last_slot, start.incumbent.figures.get("makespan", 0))
        self._fluid = fluid = Fluid(board, feeders[0], self._line_start, int(horizon))
        sequence = self._first_sequence(orders[: len(feeders)])
        machines, stops = self._machines(board)
        self._shop = kernel.Shop(
            sizes=kernel.sizes_table(),
            orders=orders,
            options=options,
            setups=setups,
            machines=machines,
            stops=stops,
            curve=fluid.curve(self._usual_rates),
            sequence=sequence,
            trial=sequence.copy(),
            best=sequence.copy(),
            queue=sequence.copy(),
            random=seeded(start.seed),
        )
        sizes = self._shop.sizes[0]
        sizes["orders"], sizes["machines"], sizes["pace"] = len(feeders), width, pace
        sizes["classes"] = len(self._classes)
        sizes["pieces"], sizes["setup"] = pieces + fluid.waiting + fluid.under_way, setup
        sizes["bends"], sizes["rate"] = len(self._shop.curve), self._rate
        # Whole pieces stray from the fluid by up to one for each feeder. Less may do.
        sizes["margin"] = width * _MARGINS[start.seed % 2]
        room = line.buffer.capacity if line.buffer else None
        size = float(max(step.route.size for step in feeders))
        sizes["room"] = room / size if room is not None and size else np.inf
        is_for_stock = workload.problem.objective[0] == "peak_buffer"
        sizes["peak_price"] = 5.0 if is_for_stock else _PEAK_PRICE
        sizes["ceiling"], sizes["best"] = 40.0 * setup / pace + width, np.inf
        self._unit = pieces / len(feeders) / 600 * (_HEAT_OF_DATES if start.lead in _DATED else 1)

    def advance(self, moves: int, progress: float) -> None:
        kernel.anneal(self._shop, moves, self._unit * cooled(3.0, 0.01, progress))

    def first_objective(self) -> None:
        return None

    def finish(self) -> float:
        return float(self._shop.sizes[0]["best"])

    def proposal(self) -> Guide:
        """Construction adds the last pieces of filler, which the fluid cannot count exactly."""
        earlier, machines = (
            guide_from(self._start.workload, self._start.incumbent),
            self._stage.machines,
        )
        routes = dict.fromkeys(self._feeders[order].route for order in self._shop.best)
        wishes = {s: wish for s, wish in earlier.wishes.items() if s.route not in routes}
        spots = self._shop.orders[["machine", "start", "extra"]].tolist()
        for feeder, (machine, start, extra) in zip(self._feeders, spots, strict=False):
            wishes[feeder] = Wish(machines[machine].id, start if self._line.filler else None, extra)
        for cutter, (_, _, extra) in zip(machines, spots[len(self._feeders) :], strict=True):
            if (running := self._fluid.running.get(cutter.id)) and running.history:
                wishes[running] = Wish(cutter.id, None, running.history.extra + extra)
        lots: list[Lot] = [lot for lot in earlier.lots if lot[0] not in routes]
        lots += [(route,) for route in routes]
        return Guide(lots, wishes, {**earlier.line_starts, self._line.id: self._line_start})

    def _order(self, task: Task) -> tuple[float, ...]:
        route, lead, due, weight = task.step.route, self._start.lead, 0, 0.0
        dates = [route.order.deadline, route.order.due if lead in _DATED else None]
        if lead == "total_flow_time":
            weight = self._rate
        elif known := [date for date in dates if date is not None]:
            due = min(known) - task.tail
            weight = self._rate * (route.order.weight if dates[0] is None else _HEAT_OF_DATES)
        family = self._families[route.family], self._classes.get(route.family, 0)
        return (route.quantity, *family, task.ready, due, weight, 0, 0, 0)

    def _start_of_line(self, board: Board, orders: Table, options: Table, setup: int) -> int:
        workload, line = self._start.workload, self._line.id
        planned = {entry.stage: entry.start for entry in self._start.incumbent.lines}
        if workload.problem.is_live and line in (known := planned | workload.running_lines):
            return known[line]
        timelines = board.timelines[self._stage.id]
        set_up = board.now + setup * all(t.family is not None for t in timelines)
        first_piece = int(options["pace"][options["pace"] > 0].min() + options["duration"].max())
        rest = self._feeders[0].spec.min_wait
        return max(set_up, int(orders["release"].min())) + first_piece + rest

    def _first_sequence(self, orders: Table) -> Table:
        """A live plant goes on from its plan. Otherwise large orders build up stock first."""
        workload = self._start.workload
        placed = placements_of(workload, self._start.incumbent) if workload.problem.is_live else {}
        starts = [placed[step].start if step in placed else FOREVER for step in self._feeders]
        return np.lexsort((-orders["pieces"], orders["release"], starts)).astype(np.int64)

    def _machines(self, board: Board) -> tuple[Table, Table]:
        timelines, stops = board.timelines[self._stage.id], list[tuple[int, int]]()
        machines = kernel.machines_table(2 * len(timelines))
        for at, timeline in enumerate(timelines):
            running, begun = self._fluid.running.get(timeline.id), timeline.setup_begun
            free, usual = max(board.now, timeline.free_at * bool(running)), self._usual_rates[at]
            pace = running.per_piece(timeline.id) if running else 0
            machines[at] = (
                free,
                len(self._feeders) + at if running else NONE,
                pace or 1,
                self._families[timeline.family],
                self._classes.get(timeline.family, 0),
                self._families[begun[0] if begun and not running else None],
                board.now - begun[1] if begun else 0,
                len(stops),
                1 / pace if pace else usual,
                usual,
            )
            stops += [stop for stop in self._fluid.stops[at] if stop[1] > free]
            stops.append((4 * FOREVER, 4 * FOREVER))
        return machines, np.array(stops, stops_table(0).dtype)


def _options(feeders: list[RouteStep]) -> Table:
    machines = [machine.id for machine in feeders[0].stage.machines]
    options = kernel.options_table(len(feeders) * len(machines))
    for row, step in zip(options.reshape(len(feeders), -1), feeders, strict=True):
        for name, pace in paces_of(step).items():
            row[machines.index(name)] = step.work(name) - pace * step.route.quantity, pace, 1 / pace
    return options
