"""Plans that put a new order ahead of others, who go later as far as they can afford to."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from drumline.engine.construction import construct
from drumline.engine.guide import Guide, Lot, lot_key, settled_lot
from drumline.engine.repair import guide_from
from drumline.rescheduler.advice.difference import moves_between
from drumline.rescheduler.advice.harm import frozen_steps, harm_done
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.orders import Pin
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule, Version
from drumline.shop.workload import Workload, workload_of

Build = Callable[[set[str]], Schedule]
"""Makes a draft in which these orders keep their places."""

_STEPS_PLACED = 30_000
"""By each way of making room. A count, so that the same state always gets the same date."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 30
_LOTS_TRIED = 2


class Room:
    def __init__(self, problem: Problem, live: Version, order: str) -> None:
        """`problem` has the new order, and `live` does not."""
        self._workload, self._live, self._order = workload_of(problem), live, order
        self._guide, self._frozen = guide_from(self._workload, live), frozen_steps(live)
        rounds = _STEPS_PLACED // max(1, len(live.operations))
        self._rounds = max(_FEWEST_ROUNDS, min(_MOST_ROUNDS, rounds))

    def plans(self, to_beat: Callable[[], int], stop: Callable[[], bool]) -> Iterator[Schedule]:
        """Those that harm nobody, and end the order before the tick that `to_beat` then gives."""
        under_way = {name for name, _ in self._frozen}
        under_way |= {route.id for route in self._workload.routes if route.started}
        ways: list[tuple[Build, set[str]]] = [(self._ahead, under_way)]
        ways += [
            (lambda kept, host=host: self._ahead(kept, host), under_way) for host in self._hosts()
        ]
        if under_way and not any(step.stage.is_line for step in self._workload.steps()):
            ways.append((self._ahead_of_work_under_way, set()))
        for build, kept in ways:
            if plan := self._harmless(build, set(kept), to_beat(), stop):
                yield plan

    def _harmless(
        self, build: Build, kept: set[str], to_beat: int, stop: Callable[[], bool]
    ) -> Schedule | None:
        """At first all give way. Whoever is harmed by that keeps its place in the next round."""
        if self._rounds < _MOST_ROUNDS:
            kept |= {result.order for result in self._live.orders if result.late_by}
        for number in range(self._rounds):
            if stop():
                break
            try:
                plan = approve(self._workload, build(kept), {})
            except InvalidScheduleError:
                break  # Pins that were only a means have shaped a plan that the rules refuse.
            end = end_of(plan, self._order)
            if end is None or end >= to_beat:
                break
            if not (harm := harm_done(self._live, plan)):
                return plan
            harmed = {name for name in harm if name} - {self._order}
            if harmed <= kept or number >= self._rounds // 2:
                harmed |= {move.order for move in moves_between(self._live, plan)}
            if harmed <= kept:
                break
            kept |= harmed
        return None

    def _ahead(self, kept: set[str], host: Lot = ()) -> Schedule:
        return construct(self._workload, self._in_turn(self._guide, kept, host))

    def _ahead_of_work_under_way(self, kept: set[str]) -> Schedule:
        """Orders in progress are always placed first, unless pins have taken the spots."""
        bare = workload_of(self._workload.problem)
        _keep_only_what_is_fixed(bare, kept | {self._order}, self._frozen)
        alone = construct(bare, self._in_turn(guide_from(bare, self._live), kept))
        rows = {row.step: row for row in alone.operations if row.order == self._order}
        pinned = workload_of(self._workload.problem)
        for step in pinned.steps():
            if step.route.id == self._order and (row := rows.get(step.id)):
                step.pin = Pin(step=step.id, machine=row.machine, start=row.start)
        return construct(pinned, self._in_turn(guide_from(pinned, self._live), kept))

    def _in_turn(self, guide: Guide, kept: set[str], host: Lot = ()) -> Guide:
        def turn(lot: Lot) -> int:
            names = {route.id for route in lot}
            return 1 if self._order in names else 0 if names & kept else 2

        lots = guide.lots
        if host:
            new = next(lot for lot in lots if lot[0].id == self._order)
            lots = [lot + new if lot is host else lot for lot in lots if lot is not new]
        return replace(guide, lots=sorted(lots, key=turn))

    def _hosts(self) -> list[Lot]:
        """The first lots that the order could join, and so need no setups of its own."""
        key = lot_key(next(route for route in self._workload.routes if route.id == self._order))
        alike = (lot for lot in self._guide.lots if key and lot_key(lot[0]) == key)
        open_lots = (lot for lot in alike if not lot[0].committed and not settled_lot(lot[0]))
        return [lot for lot in open_lots if lot[0].id != self._order][:_LOTS_TRIED]


def end_of(schedule: Schedule, order: str) -> int | None:
    return next(result.end for result in schedule.orders if result.order == order)


def _keep_only_what_is_fixed(
    workload: Workload, whole: set[str], frozen: set[tuple[str, str]]
) -> None:
    for route in workload.routes:
        if route.id not in whole:
            fixed = [s for s in route.steps if s.history or (route.id, s.id) in frozen]
            for step in fixed:
                step.feeds = step.feeds if step.feeds in fixed else None
                step.feeders = [feeder for feeder in step.feeders if feeder in fixed]
            route.steps = fixed
    workload.routes[:] = [route for route in workload.routes if route.steps]
