"""Plans that put a new order ahead of others, who go later as far as they can afford to."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from drumline.engine.board import Board
from drumline.engine.budget import Stop
from drumline.engine.construction import construct
from drumline.engine.drafting import lay_out, placements_of
from drumline.engine.forcing import place_somehow
from drumline.engine.guide import Lot
from drumline.engine.live.weighing import moves_between
from drumline.engine.placement import BlockedError
from drumline.engine.repair import guide_from, mark_published
from drumline.rescheduler.advice.harm import Harm
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of

_STEPS_PLACED = 10_000
"""By each way of making room. A count, so that the same state always gets the same date."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 21


class _Way(NamedTuple):
    staying: set[str]
    """The orders that keep their places from the outset."""
    in_one_queue: bool = False
    """Whoever must keep its place keeps all that stand before it in theirs."""


class Room:
    def __init__(self, problem: Problem, harm: Harm, order: str) -> None:
        """`problem` is the live one with the new order in it."""
        self._workload, self._harm, self._order = workload_of(problem), harm, order
        mark_published(self._workload, harm.live)
        self._guide = guide_from(self._workload, harm.live)
        self._placements = placements_of(self._workload, harm.live)
        self._queue = list(dict.fromkeys(route.id for lot in self._guide.lots for route in lot))
        steps = list(self._workload.steps())
        self._pinned = {s.route.id for s in steps if s.pin and s.pin.start is not None}
        self._needs_construction = order in self._pinned or any(s.stage.is_line for s in steps)
        self._rounds = max(_FEWEST_ROUNDS, min(_MOST_ROUNDS, _STEPS_PLACED // len(steps)))

    def plans(self, to_beat: Callable[[], int], stop: Stop) -> Iterator[Schedule]:
        """Those that harm nobody, and end the order before the tick that `to_beat` then gives."""
        for way in self._ways():
            if plan := self._harmless(way, to_beat(), stop):
                yield plan

    def _ways(self) -> Iterator[_Way]:
        """Those that change least come first."""
        fixed = self._pinned - {self._order}
        if self._rounds < _MOST_ROUNDS:
            fixed |= {result.order for result in self._harm.live.orders if result.late_by}
        under_way = {name for name, _ in self._harm.frozen}
        under_way |= {route.id for route in self._workload.routes if route.started}
        yield _Way(fixed | under_way, in_one_queue=True)
        yield _Way(fixed | under_way)
        if under_way and not self._needs_construction:
            yield _Way(fixed)

    def _harmless(self, way: _Way, to_beat: int, stop: Stop) -> Schedule | None:
        """At first all give way. Whoever is harmed by that keeps its place in the next round."""
        staying = set(way.staying)
        for number in range(self._rounds):
            plan = None if stop() else self._built(staying)
            if plan is None or (end := end_of(plan, self._order)) is None or end >= to_beat:
                break
            if not (harmed := self._harm.done_by(plan)):
                return plan
            if not (more := self._next_to_stay(plan, set(harmed), staying, number)):
                break
            staying.update(self._queue[: self._queue.index(more[-1])] if way.in_one_queue else ())
            staying.update(more)
        return None

    def _next_to_stay(
        self, plan: Schedule, harmed: set[str | None], staying: set[str], number: int
    ) -> list[str]:
        """One at a time, since it may have pushed the others. As rounds run out, ever more."""
        free = [name for name in self._queue if name not in staying and name != self._order]
        if number >= 2 * self._rounds // 3 or harmed.isdisjoint(free):
            harmed = harmed | {move.order for move in moves_between(self._harm.live, plan)}
        most = 1 if number < self._rounds // 3 and self._rounds == _MOST_ROUNDS else None
        return list(islice((name for name in free if name in harmed), most))

    def _built(self, staying: set[str]) -> Schedule | None:
        lots = self._guide.lots
        ahead = [lot for lot in lots if any(route.id in staying for route in lot)]
        behind = [lot for lot in lots if all(route.id not in staying for route in lot)]
        behind.sort(key=lambda lot: lot[0].id != self._order)
        try:
            if self._needs_construction:
                draft = construct(self._workload, replace(self._guide, lots=ahead + behind))
            else:
                draft = self._around(ahead, behind)
            return approve(self._workload, draft, {})
        except (BlockedError, InvalidScheduleError):
            return None  # What stays may have relied on a setup or a load that has gone.

    def _around(self, ahead: list[Lot], behind: list[Lot]) -> Schedule:
        """Construction places one order at a time, and cannot always find its old spots again."""
        board, stays = Board(self._workload), {route for lot in ahead for route in lot}
        fixed = {
            step: placement
            for step, placement in self._placements.items()
            if step.history is None
            if step.route in stays or (step.route.id, step.id) in self._harm.frozen
        }
        lay_out(board, fixed, holds=True)
        reasons = {entry.order: entry.reason for entry in self._harm.live.unscheduled}
        for route in self._workload.routes:
            if route.id in reasons:
                board.leave_out(route, reasons[route.id])
        for lot in behind:
            if routes := tuple(route for route in lot if route not in board.left_out):
                place_somehow(board, routes, self._guide.wishes)
        return board.draft()


def end_of(schedule: Schedule, order: str) -> int | None:
    return next(result.end for result in schedule.orders if result.order == order)
