"""Keeps a continuous line fed: by its start, by the order of its feeders, and by filler.

Orders join the queue in order of time. Pieces of different orders interleave, so an order's time
on the line is known only once no later piece can come before its last; only then is it timed and
the rest of its route placed.
"""

from contextlib import suppress
from itertools import islice

from drumline.engine.board import Board, Spot
from drumline.engine.forcing import RestartError, give_up, place_somehow, place_to_the_end
from drumline.engine.guide import Guide
from drumline.engine.line import Line, has_run, pace_of, ready_ticks
from drumline.engine.line_queue import Lanes, Slots
from drumline.engine.placement import BlockedError, open_steps
from drumline.engine.reasons import too_late
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Stage
from drumline.shop.routes import Route, RouteStep

_STARTS_TRIED = 5
_ORDERS_LOOKED_AHEAD = 8
_FILLER_ROUNDS = 150
_FILLER_FAILURES = 3


def feed_line(board: Board, stage: Stage, steps: list[RouteStep], guide: Guide) -> None:
    """Place the orders whose `steps` are on this line, which come most urgent first."""
    wished_start = guide.line_starts.get(stage.id)
    if (start := board.workload.running_lines.get(stage.id)) is not None:
        _Feeding(board, stage, steps, guide, start).run(may_run_dry=True)
        return
    mark, latest = board.mark(), _latest_start(board, stage)
    start, last_delay = max(board.now, wished_start or 0), FOREVER
    if wished_start is None or latest is None or wished_start < latest:
        for _ in range(_STARTS_TRIED):
            trial = _Feeding(board, stage, steps, guide, start)
            needed = trial.run_without_mending()
            if needed == start and (latest is None or start <= latest):
                return
            board.roll_back(mark)
            # Once the buffer is full before the line starts, a later start only delays the feeders.
            if needed - start == last_delay:
                break
            start, last_delay = needed, needed - start
            if latest is not None and start > latest:
                break
    start = start if latest is None else min(start, latest)
    is_live = board.workload.problem.is_live
    _Feeding(board, stage, steps, guide, start).run(may_run_dry=is_live)


def _latest_start(board: Board, stage: Stage) -> int | None:
    """The last start that gives a hot line its first piece in time. None if it is not bound."""
    if stage.start_by is None or has_run(board.workload, stage):
        return None
    lanes = Lanes(stage, board.workload.shifts)
    earliest = max(board.now, stage.start_by - min(stage.cycle or 1, 1000))
    for start in range(stage.start_by, earliest - 1, -1):
        if Slots(lanes, start).tick(0) <= stage.start_by:
            return start
    return max(board.now, stage.start_by)


class _Feeding:
    def __init__(
        self, board: Board, stage: Stage, steps: list[RouteStep], guide: Guide, start: int
    ) -> None:
        self.board, self.stage, self.wishes = board, stage, guide.wishes
        on_line = {step.route: step for step in steps}
        lots = ([on_line[r] for r in lot if r in on_line] for lot in guide.lots if len(lot) > 1)
        self.mates = {step: [s for s in lot if s is not step] for lot in lots for step in lot}
        # The checker breaks ties between pieces by the order list, and the queue by these places.
        self.line = Line(board, stage, sorted(steps, key=lambda s: s.route.position), start)
        self.fed_until = board.now
        self.filler_failures = 0
        self.pending: list[RouteStep] = []
        self.before_each: list[tuple[int, list[RouteStep]]] = []
        """The board's mark, and what was pending, before each order that was added."""
        self.too_slow: dict[Route, str] = {}
        for step in steps:
            feeder = step.feeders[0]
            if feeder not in board.spots or not step.route.started:
                self.pending.append(step)
                continue
            self.line.enqueue(feeder)
            wish = self.wishes.get(feeder)
            wished = wish.extra - board.spots[feeder].extra if wish else 0
            if wished > 0 and feeder.history:
                self.line.add_filler(feeder, wished)

    def run_without_mending(self) -> int:
        """Finish if the line never runs dry. Either way, return the start that it needs."""
        for step in self.pending:
            try:
                self._add(step)
            except BlockedError as blocked:
                give_up(self.board, step.route, str(blocked))
        start = self.line.queue.start_without_gaps()
        if start == self.line.queue.slots.start:
            self._finish()
        return start

    def run(self, *, may_run_dry: bool) -> None:
        while self.pending or not self._mend(None):
            if self.pending:
                self.before_each.append((self.board.mark(), list(self.pending)))
                self._add_next(may_run_dry)
                continue
            gap = self.line.queue.first_gap(self.fed_until, FOREVER)
            assert gap is not None
            tick, _, owner = gap
            if may_run_dry:
                self.fed_until = self.line.last_ready[self.line.steps[owner].feeders[0]]
            else:
                self._take_back(self.line.steps[owner], tick)
        if self.too_slow:
            # Without these the line can start earlier, and others may have been placed around them.
            left_out = self.board.left_out
            raise RestartError(
                {s.route: left_out[s.route] for s in self.line.steps if s.route in left_out}
            )
        self._finish()

    def _take_back(self, step: RouteStep, dry_at: int) -> None:
        """Leave out an order whose pieces come too slowly, and go on from where it was added."""
        self.too_slow[step.route] = self._runs_dry(dry_at)
        while step.feeders[0] in self.line.last_ready:
            if not self.before_each:
                raise RestartError(self.too_slow)
            mark, self.pending = self.before_each.pop()
            self.board.roll_back(mark)
        for route, why in self.too_slow.items():
            give_up(self.board, route, why)

    def _add_next(self, may_run_dry: bool) -> None:
        """Add the most urgent order that leaves no gap, or else the one that leaves the least."""
        board, firsts = self.board, {}
        # Work in progress may have to break limits, so nothing that keeps them may get ahead of it.
        alike = (s for s in self.pending if s.route.committed == self.pending[0].route.committed)
        for step in list(islice(alike, _ORDERS_LOOKED_AHEAD)):
            mark = board.mark()
            try:
                firsts[step] = self._add(step)
            except BlockedError as blocked:
                give_up(board, step.route, str(blocked))
            if step not in firsts or not self.line.queue.first_gap(self.fed_until, firsts[step]):
                self.pending.remove(step)
                return
            board.roll_back(mark)
        step = min(firsts, key=firsts.__getitem__)
        self.pending.remove(step)
        if self._mend(step):
            return
        mark, first = board.mark(), self._add(step)
        if may_run_dry:
            self.fed_until = max(self.fed_until, first)
        elif gap := self.line.queue.first_gap(self.fed_until, first):
            board.roll_back(mark)
            if (late := self.line.steps[gap[2]]).feeders[0] in self.line.last_ready:
                self._take_back(late, gap[0])
            elif self.mates.get(step):
                # A smaller lot gives its first pieces sooner.
                self._halve_lot(step)
                _, self.pending = self.before_each.pop()
            else:
                give_up(board, step.route, self._runs_dry(gap[0]))

    def _halve_lot(self, step: RouteStep) -> None:
        lot = [step, *self.mates[step]]
        for half in (lot[: len(lot) // 2], lot[len(lot) // 2 :]):
            self.mates |= {member: [s for s in half if s is not member] for member in half}

    def _mend(self, joining: RouteStep | None) -> bool:
        """Add filler until no slot is empty before the joining order, or else before the end."""
        board = self.board
        untouched = board.mark()
        may_fill = self.stage.filler and self.filler_failures < _FILLER_FAILURES
        with suppress(BlockedError):
            for _ in range(_FILLER_ROUNDS):
                mark = board.mark()
                until = self._add(joining) if joining else FOREVER
                gap = self.line.queue.first_gap(self.fed_until, until)
                if gap is None:
                    self.filler_failures = 0
                    return True
                until = min(until, int(self.line.queue.ready[-1]))
                board.roll_back(mark)
                if not (may_fill and self._fill(gap[0], gap[1], until)):
                    break
        self.filler_failures += 1
        board.roll_back(untouched)
        return False

    def _fill(self, dry_at: int, empty_slots: int, until: int) -> bool:
        last_ready = self.line.last_ready
        over = [f for f, last in last_ready.items() if self.line.closed_until < last <= dry_at]
        for feeder in sorted(over, key=last_ready.__getitem__, reverse=True):
            pace = pace_of(feeder, self.board.spots[feeder])
            pieces = min(empty_slots, (until - last_ready[feeder]) // pace + 1 if pace else FOREVER)
            while pieces > 0:
                if self.line.add_filler(feeder, pieces):
                    return True
                pieces //= 2
        return False

    def _add(self, step: RouteStep) -> int:
        """Place an order and its lot up to the line, and return when its first piece is ready."""
        board, route, feeder = self.board, step.route, step.feeders[0]
        if route in board.left_out:
            raise BlockedError(board.left_out[route])
        if feeder in self.line.last_ready:
            return int(ready_ticks(board, feeder, board.spots[feeder])[0])
        if feeder in board.spots:
            return self._enqueue(feeder, keeps_limits=True)
        if feeder not in open_steps(board.spots, route):
            raise BlockedError("it passes the lines in another order than other orders do")
        mates = self.mates.get(step, ())
        lot = [
            step,
            *(s for s in mates if not (s.feeders[0] in board.spots or s.route in board.left_out)),
        ]
        mark = board.mark()
        while True:
            try:
                return self._add_lot(lot)
            except BlockedError:
                # Orders still on the line keep their tools until they are timed.
                routes = [member.route for member in lot]
                needed = {
                    tool for r in routes for s in r.steps for tool in (*r.tools, *s.spec.tools)
                }
                untimed = self._untimed()
                if any(needed.intersection(other.route.tools) for other in untimed):
                    if reason := self._time(untimed[0]):
                        raise RestartError({untimed[0].route: reason}) from None
                    continue
                board.roll_back(mark)
                if len(lot) == 1:
                    raise
                lot = lot[: len(lot) // 2]

    def _add_lot(self, lot: list[RouteStep]) -> int:
        board, mark = self.board, self.board.mark()
        place_somehow(board, tuple(step.route for step in lot), self.wishes, self.line.earliest_end)
        first = self.line.enqueue(lot[0].feeders[0])
        try:
            # Members that part before the line were each held back as if the others were not there.
            for step in lot[1:]:
                self._enqueue(step.feeders[0], keeps_limits=not step.route.committed)
        except BlockedError:
            board.roll_back(mark)
            raise
        return first

    def _enqueue(self, feeder: RouteStep, *, keeps_limits: bool) -> int:
        if self.line.earliest_end([feeder], keeps_limits) > self.board.spots[feeder].end:
            raise BlockedError(f"{self.stage.id} cannot take its pieces as they come")
        return self.line.enqueue(feeder)

    def _untimed(self) -> list[RouteStep]:
        last_ready, board = self.line.last_ready, self.board
        fed = [feeder.feeds for feeder in sorted(last_ready, key=last_ready.__getitem__)]
        return [s for s in fed if s and s not in board.spots and s.route not in board.left_out]

    def _finish(self) -> None:
        board, line = self.board, self.line
        failures = {step.route: why for step in self._untimed() if (why := self._time(step))}
        if failures:
            # Leaving some out makes time for the rest, so give up only on half at once.
            raise RestartError(dict(list(failures.items())[: (len(failures) + 1) // 2]))
        for step in line.steps:
            if step not in board.spots and (step.history or step.feeders[0] in line.last_ready):
                self._put_on_line(step)
                board.hold_all_of(step.route)
        timed = [board.spots[step].start for step in line.steps if step in board.spots]
        if timed:
            board.put(board.line_starts, self.stage.id, line.queue.slots.start)
        start_by, is_live = self.stage.start_by, board.workload.problem.is_live
        if timed and start_by is not None and min(timed) > start_by and not is_live:
            reason = f"{self.stage.id} has no working lane by its start_by of {start_by}"
            raise RestartError({step.route: reason for step in line.steps})

    def _time(self, step: RouteStep) -> str | None:
        """Fix an order's time on the line and place what follows. Returns why it cannot be."""
        board, route = self.board, step.route
        closed = max(self.line.closed_until, self.line.last_ready[step.feeders[0]])
        board.set(self.line, "closed_until", closed)
        try:
            if not self._put_on_line(step):
                raise BlockedError(f"every lane of {self.stage.id} is down with no known end")
            if not route.committed:
                self._check_limits(step, board.spots[step])
            place_to_the_end(board, route, self.wishes)
        except BlockedError as blocked:
            if not route.started:
                return str(blocked)
            give_up(board, route, str(blocked))
        return None

    def _put_on_line(self, step: RouteStep) -> bool:
        spot = self.line.spot_of(step)
        if step.history:
            slots = self.line.queue.slots_of(self.line.owners[step.feeders[0]])
            taken = slots[slots < FOREVER]
            end = int(taken[-1]) + self.line.cycle if len(taken) else 0
            self.board.assign(step, Spot(None, step.history.start, max(end, self.board.now)))
        elif spot:
            self.board.assign(step, spot)
        return spot is not None

    def _check_limits(self, step: RouteStep, spot: Spot) -> None:
        deadline = step.route.order.deadline
        if deadline is not None and spot.end > deadline and not step.route.published:
            raise BlockedError(too_late(self.board, spot.end, deadline))
        for tool in step.spec.tools:
            rested = spot.end + self.board.turnarounds[tool]
            if self.board.tools[tool].full_until(spot.start, rested, 0):
                raise BlockedError(f"no copy of {tool} is free while it is on {self.stage.id}")

    def _runs_dry(self, tick: int) -> str:
        when = self.board.workload.problem.clock.show(tick)
        return f"{self.stage.id} would run dry at {when}, before its pieces arrive"
