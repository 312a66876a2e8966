"""A plant's lines as the tables that the general kernels need to move them."""

from collections.abc import Iterator

import numpy as np

from drumline.engine.board import Spot
from drumline.engine.kernels.feeding import tables
from drumline.engine.kernels.feeding.snapshots import in_one_block
from drumline.engine.kernels.feeding.tables import BATCHES, Feeding
from drumline.engine.kernels.general.tables import NEVER, NONE, Shop
from drumline.engine.kernels.support import Table, copy_of, stops_table
from drumline.engine.line import has_run, ready_ticks
from drumline.engine.line_queue import Lanes, Slots, Ticks
from drumline.engine.searchers.layout import Layout
from drumline.engine.searchers.resources import rows
from drumline.engine.searchers.scope import awaits_its_line
from drumline.shop.fields import MAX_LINE_PIECES
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import Schedule

FAULTS_IN_AN_ORDER = 64
"""Leaving an order out is as bad as so many faults that a schedule may name."""
_HORIZONS = 4
"""Stops of a lane matter until this many times the plan's length has passed."""


class LineTables:
    def __init__(self, layout: Layout, incumbent: Schedule) -> None:
        self._layout, self._incumbent, workload = layout, incumbent, layout.workload
        self._resources, self._board = layout.resources, layout.resources.board
        self._number = {step: at for at, step in enumerate(layout.steps)}
        self.passing: dict[str, list[RouteStep]] = {}
        """For each line, the steps whose pieces it takes or has taken since it started."""
        for step in (s for s in workload.steps() if s.stage.is_line and workload.is_on_line(s)):
            if step in self._number or step.feeders[0] in layout.placed:
                self.passing.setdefault(step.stage.id, []).append(step)
        self.awaited = {s: at for s, at in self._number.items() if awaits_its_line(s)}
        self._feeding = self._tables(layout.fresh_shop(0))

    def added_to(self, shop: Shop) -> Shop:
        numbers = list(self.awaited.values())
        starts = [step.history.start if step.history else NEVER for step in self.awaited]
        shop.spots["start"][numbers], shop.spots["end"][numbers] = starts, NEVER
        return in_one_block(shop._replace(feeding=copy_of(self._feeding)))

    def _tables(self, shop: Shop) -> Feeding:
        totals, tally, count = tables.totals_table(), tables.tally_table(), len(shop.orders)
        totals["lines"], totals["steps"] = len(self.passing), len(shop.steps)
        totals["fatal"] = self._gravity(is_excused=False)
        tally["extra"] = sum(spot.extra for spot in self._layout.scope.staying.values())
        legs, routes = tables.legs_table(count), self._layout.routes
        legs["end_step"], legs["awaits"] = shop.orders["end_step"], NONE
        legs["deadline_gravity"] = [
            self._gravity(is_excused=r.started or r.published) for r in routes
        ]
        choices = tables.choices_table(len(shop.steps))
        choices["wish"] = NONE
        lines = rows(tables.lines_table(0), map(self._line, self.passing.values()))
        lines["first_batch"] = BATCHES * np.arange(len(lines))
        queues, streams = self._queues(lines)
        return tables.empty_feeding()._replace(
            totals=totals,
            lines=lines,
            paces=self._paces(shop),
            choices=choices,
            outcomes=tables.outcomes_table(count),
            kept_choices=choices,
            kept_queues=queues,
            best_lines=lines,
            best_choices=choices,
            best_outcomes=tables.outcomes_table(count),
            tally=tally,
            queues=queues,
            streams=streams,
            batches=tables.batches_table(BATCHES * len(lines)),
            passages=self._passages(shop, streams),
            legs=legs,
            timed=np.zeros(2 * len(self.awaited), np.int64),
            **self._slot_tables(shop, lines),
        )

    def _slot_tables(self, shop: Shop, lines: Table) -> dict[str, Table]:
        """Also notes in `lines` where the rows of each are."""
        lanes, stops = list[tuple[int, int, int]](), list[Ticks]()
        stretches = offsets = 0
        for line, steps in zip(lines, self.passing.values(), strict=True):
            line["first_lane"], line["first_stretch"] = len(lanes), stretches
            line["first_offset"], edges = offsets, 1
            for offset, own in self._lanes(shop, steps):
                lanes.append((offset, sum(map(len, stops)), 0))
                stops.append(own)
                edges += 2 * len(own)
            line["end_lane"] = len(lanes)
            stretches, offsets = stretches + edges, offsets + edges * len(steps[0].stage.machines)
        return {
            "lanes": np.array(lanes, tables.lanes_table(0).dtype),
            "stops": np.concatenate(stops).ravel().view(stops_table(0).dtype),
            "stretches": tables.stretches_table(stretches),
            "offsets": np.zeros(offsets, np.int64),
        }

    def _queues(self, lines: Table) -> tuple[Table, Table]:
        """With the streams that are given, and room for the rest. Notes in `lines` where."""
        queues, streams = tables.queues_table(len(lines)), list[Table]()
        for line, queue, steps in zip(lines, queues, self.passing.values(), strict=True):
            given = [run for s in steps if not self._is_planned(s) for run in self._streams(s)]
            line["first_stream"] = sum(map(len, streams))
            streams += [rows(tables.streams_table(0), given), tables.streams_table(len(steps))]
            queue["streams"], queue["lag"] = len(given), -4 * NEVER
        return queues, np.concatenate(streams)

    def _passages(self, shop: Shop, streams: Table) -> Table:
        passages = tables.passages_table(len(shop.steps))
        passages["line"] = NONE
        passages[list(self.awaited.values())] = rows(passages, map(self._passage, self.awaited))
        owned = streams[streams["passage"] != NONE]
        np.add.at(passages["left"], owned["passage"], owned["count"])
        return passages

    def _line(self, steps: list[RouteStep]) -> dict[str, float]:
        stage, workload, now = steps[0].stage, self._layout.workload, self._board.now
        planned = {entry.stage: entry.start for entry in self._incumbent.lines}
        running = workload.running_lines.get(stage.id)
        is_hot = stage.start_by is not None and not has_run(workload, stage)
        hot_by = stage.start_by if stage.start_by is not None and is_hot else NEVER - 1
        earliest, latest = (now, max(now, hot_by)) if running is None else (running, running)
        room = self._board.in_units(stage.buffer.capacity) if stage.buffer else None
        is_priced = stage.buffer is not None and "peak_buffer" in workload.problem.objective
        has_buffer = room is not None or is_priced
        return {
            "cycle": stage.cycle or 1,
            "rate": len(stage.machines) / (stage.cycle or 1),
            "rest": max(step.feeders[0].spec.min_wait for step in steps),
            "earliest": earliest,
            "latest": latest,
            "hot_by": hot_by,
            "gravity": self._gravity(is_excused=workload.problem.is_live),
            "is_running": running is not None,
            "has_buffer": has_buffer,
            "is_limited": has_buffer or any(s.feeders[0].max_wait is not None for s in steps),
            "capacity": self._resources.capacity(room),
            "least_size": min(map(self._size, steps)),
            "ceiling": NEVER,
            "start": min(max(planned.get(stage.id, now), earliest), latest),
        }

    def _lanes(self, shop: Shop, steps: list[RouteStep]) -> Iterator[tuple[int, Ticks]]:
        """Each one's offset and stops."""
        stage, now = steps[0].stage, self._board.now
        lanes = Lanes(stage, self._layout.workload.shifts)
        ends = [spot.end for spot in self._layout.placed.values()]
        ends = ends or [now + int(shop.orders["least_span"].sum())]
        last = max([now, *ends, *(step.route.order.release for step in steps)])
        pieces = sum(step.route.quantity for step in steps)
        # A line that mostly stands still needs far longer than its cycles add up to.
        horizon = max(
            now + _HORIZONS * (last - now + lanes.cycle * pieces),
            Slots(lanes, last).tick(
                min(_HORIZONS * pieces, NEVER // lanes.cycle * len(lanes.offsets))
            ),
        )
        for offset, stops in zip(lanes.offsets.tolist(), lanes.stops, strict=True):
            near = stops[stops[:, 0] <= horizon]
            yield offset, np.vstack([near, [4 * NEVER, 8 * NEVER]])

    def _is_planned(self, step: RouteStep) -> bool:
        feeder = step.feeders[0]
        is_open = feeder in self.awaited or (feeder in self._number and not feeder.history)
        return step in self.awaited and is_open

    def _gravity(self, *, is_excused: bool) -> int:
        """A fault that no schedule may have outweighs leaving out every order."""
        return 1 if is_excused else FAULTS_IN_AN_ORDER * (len(self._layout.routes) + 1)

    def _size(self, step: RouteStep) -> int:
        return self._resources.volume(self._board.sizes[step.route])

    def _passage(self, step: RouteStep) -> dict[str, int]:
        feeder, route, is_planned = step.feeders[0], step.route, self._is_planned(step)
        paces = (feeder.per_piece(m.id) for m in feeder.stage.machines if feeder.runs_on(m.id))
        is_pinned = feeder.pin is not None and feeder.pin.start is not None
        may_fill = is_planned and feeder.may_add_filler and not is_pinned
        return {
            "line": list(self.passing).index(step.stage.id),
            "is_planned": is_planned,
            "position": route.position,
            "quantity": route.quantity,
            "size": self._size(step),
            "max_wait": _max_wait(feeder),
            "gravity": self._gravity(is_excused=route.started),
            "least_pace": min(paces, default=0) * (feeder.stage.kind == "discrete"),
            "most_extra": MAX_LINE_PIECES // len(self.passing[step.stage.id]) * may_fill,
            "has_started": step.history is not None,
        }

    def _paces(self, shop: Shop) -> Table:
        paces = np.zeros(len(shop.options), np.int64)
        for feeder in (step.feeders[0] for step in self.awaited if self._is_planned(step)):
            first = shop.steps[self._number[feeder]]["first_option"]
            own = [feeder.per_piece(machine.id) for machine in feeder.stage.machines]
            paces[first : first + len(own)] = own
        return paces

    def _streams(self, step: RouteStep) -> Iterator[dict[str, int]]:
        """Of a feeder that stays where it is."""
        feeder = step.feeders[0]
        machine, start, end, extra = self._layout.placed[feeder]
        spot = Spot(self._board.machines.get(machine or ""), start, end, None, extra)
        ready, rest = ready_ticks(self._board, feeder, spot), feeder.spec.min_wait
        for run in _even_runs(ready):
            yield {
                "passage": self.awaited.get(step, NONE),
                "position": step.route.position,
                "start": run[0] - rest,
                "pace": run[1] - run[0] if len(run) > 1 else 0,
                "count": len(run),
                "rest": rest,
                "max_wait": _max_wait(feeder),
                "gravity": self._gravity(is_excused=step.route.started),
                "next": run[0],
                "last": run[-1],
                "size": self._size(step),
            }


def _max_wait(feeder: RouteStep) -> int:
    return 2 * NEVER if feeder.max_wait is None else feeder.max_wait


def _even_runs(ticks: Ticks) -> list[Ticks]:
    gaps = np.diff(ticks)
    return [run for run in np.split(ticks, np.flatnonzero(np.diff(gaps)) + 2) if len(run)]
