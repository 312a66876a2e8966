"""The default engine: an anytime search that always holds a checked schedule."""

import gc
import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from itertools import cycle, islice

from drumline.engine import compiling
from drumline.engine.bounds import Floors
from drumline.engine.budget import Budget, Stop
from drumline.engine.construction import construct
from drumline.engine.drafting import draft_from
from drumline.engine.exact import improve_part, model_size, solve_exactly
from drumline.engine.guide import Guide
from drumline.engine.priorities import opening_guides
from drumline.engine.racing import race, worker_count
from drumline.engine.repair import guide_from
from drumline.engine.search import Search, has_no_choice, merit, troubled
from drumline.engine.searchers.base import Proposal, Start
from drumline.engine.searchers.making import Searchers
from drumline.engine.strategy import Phase, affordable, phases, polishing
from drumline.shop.checker import InvalidScheduleError, approve
from drumline.shop.schedule import Figures, Schedule
from drumline.shop.workload import Workload

_PROVED_AT_ONCE = 150
"""A model of this size is solved before the kernels are even loaded."""
_LARGEST_SIZED = 1500
_PORTFOLIO_WORKERS = 8
_MOVES_IN_A_CONSTRUCTION = 2000
_MOST_PARTS, _MOVES_IN_A_PART = 1000, 50_000
_MOVES_IN_AN_EFFORT = 2_000_000
_MOST_OVERRUN = 2.0

_logger = logging.getLogger(__name__)


class Observer:
    """Is told how the search goes. This one ignores it all."""

    def improved(self, schedule: Schedule) -> None:
        pass

    def approaching(self, objective: str, value: float) -> None:
        """A running search has reached this value, which the checker has yet to see."""

    def compiling(self) -> None:
        pass


def solve(
    workload: Workload,
    stop: Stop,
    seed: int,
    observer: Observer | None = None,
    *,
    warm_starts: Iterable[Guide | Schedule] = (),
    in_background: bool = False,
) -> Schedule:
    """`in_background` leaves a core to others, and does not wait for kernels to compile."""
    budget = replace(stop) if isinstance(stop, Budget) else Budget(10.0, stop)
    return _Solving(workload, budget, seed, observer or Observer(), in_background).run(warm_starts)


class _Solving:
    def __init__(
        self, workload: Workload, budget: Budget, seed: int, observer: Observer, in_background: bool
    ) -> None:
        self.workload, self.budget, self.observer = workload, budget, observer
        self.seed, self.in_background = seed * 1000, in_background
        self.objectives, self.steps = workload.problem.objective, sum(1 for _ in workload.steps())
        self.floors = Floors(workload)
        self.proved, self.is_infeasible = 0, False
        self.found: Schedule | None = None
        self.searchers, self.judging_seconds = Searchers(workload), 0.0

    @property
    def best(self) -> Schedule:
        assert self.found is not None
        return self.found

    def run(self, warm_starts: Iterable[Guide | Schedule]) -> Schedule:
        with self._collector_paused():
            self._open(warm_starts)
        if self.budget.iterations is None:
            self.budget.seconds -= self.judging_seconds
        if not (self._is_over() or has_no_choice(self.workload)):
            self._search()
        if self.is_infeasible and self.best.unscheduled and not self.best.operations:
            return self.best.model_copy(update={"status": "infeasible"})
        bound = self._bound()
        return (
            self.best
            if self.best.bound in ({}, bound)
            else approve(self.workload, self.best, bound)
        )

    def _open(self, warm_starts: Iterable[Guide | Schedule]) -> None:
        for start in warm_starts:
            self._offer(start)
        if self.found is not None:
            return
        if (quick := self.searchers.quick_opening()) is not None:
            self._offer(quick)
        # An order is left out only after a second opinion, unless that would be far over time.
        for guide in islice(opening_guides(self.workload), 2):
            overrun = self.judging_seconds - self.budget.seconds_left
            if self.found and (not self.found.unscheduled or overrun > _MOST_OVERRUN):
                break
            self._offer(guide)

    def _search(self) -> None:
        size = model_size(self.workload) if self.steps <= _LARGEST_SIZED else None
        if size is not None and size <= _PROVED_AT_ONCE:
            import_module("drumline.engine.exact.running")
            self._prove(self._shortened().part(0.3))
        if self._is_over():
            return
        if has_kernels := self._has_kernels():
            import_module("numba")
        self.budget = self._shortened()
        if not has_kernels:
            self._follow([Phase(("guides",), 1.0)])
            return
        lead = self._lead()
        plan = phases(self.workload, size, self.best, self.budget.effort)
        if lead == self.objectives[0]:
            self._follow(plan)
        while not self._is_over() and (lead != self._lead() or lead != self.objectives[0]):
            lead = self._lead()
            self._follow([*polishing(self.workload), *(p for p in plan if p.methods == ("exact",))])
            if lead == self._lead():
                return

    def _shortened(self) -> Budget:
        """More time only repeats what a search of so few steps has tried. Loading is extra."""
        enough = math.inf if self.budget.iterations is not None else 0.5 + self.steps**2 / 50
        if enough < self.budget.seconds_left:
            return Budget(enough, self.budget.cancelled)
        return self.budget

    def _follow(self, plan: list[Phase]) -> None:
        """Ends early once the objective that is being searched is at its least."""
        if self.budget.iterations is None:
            plan = affordable(plan, self.budget.seconds_left, 2 * self.judging_seconds)
        lead, left = self._lead(), sum(phase.share for phase in plan)
        for phase in plan:
            if self._is_over() or self._lead() != lead:
                return
            part, left = self.budget.part(min(1.0, phase.share / left)), left - phase.share
            if phase.methods == ("exact",):
                self._prove(part)
            elif phase.methods == ("parts",):
                self._improve_parts(part)
            elif phase.methods == ("guides",):
                self._vary_guides(part)
            else:
                self._race(phase, part)

    def _race(self, phase: Phase, budget: Budget) -> None:
        lead = self._lead() or self.objectives[0]
        workers = worker_count(budget, spare=self.in_background)
        length = budget.seconds_left, budget.iterations
        starts = [
            Start(self.workload, self.best, lead, self._next_seed(), n, *length)
            for n in range(workers)
        ]
        with self._collector_paused():
            searchers = self.searchers.make(list(islice(cycle(phase.methods), workers)), starts)
        if searchers:
            # A fluid's figures are only near the true ones, so its runner-up may be the better.
            offers = min(workers, 2) if phase.methods == ("fed_line",) else 1
            if offers > 1 and budget.iterations is None:
                budget.seconds -= min(self.judging_seconds, budget.seconds_left / 2)
            budget.restart()
            bound = self.floors[lead] if lead == self.objectives[0] else None
            ranked = race(
                searchers, budget, bound, lambda value: self.observer.approaching(lead, value)
            )
            with self._collector_paused():
                for searcher in ranked[:offers]:
                    self._offer(searcher.proposal())

    def _vary_guides(self, budget: Budget) -> None:
        tries = (
            math.inf if budget.iterations is None else budget.iterations / _MOVES_IN_A_CONSTRUCTION
        )
        search = Search(self.workload)

        def stop() -> bool:
            return budget() or search.attempts > tries or budget.seconds_left < self.judging_seconds

        if not stop():
            search.open(
                stop,
                [Guide(guide_from(self.workload, self.best).lots), *opening_guides(self.workload)],
            )
            search.improve(stop, self._next_seed())
            self._offer(search.best.schedule)

    def _improve_parts(self, budget: Budget) -> None:
        tries = _MOST_PARTS if budget.iterations is None else budget.iterations // _MOVES_IN_A_PART
        for _ in range(tries):
            if budget() or troubled(self.best):
                return
            seed = self._next_seed() % 2**31
            if draft := improve_part(self.workload, self.best, budget, seed=seed, workers=1):
                self._offer(draft)

    def _prove(self, budget: Budget) -> None:
        is_counted = budget.iterations is not None
        outcome = solve_exactly(
            self.workload,
            self.best,
            budget,
            seed=self._next_seed() % 2**31,
            workers=1 if is_counted else max(_PORTFOLIO_WORKERS, worker_count(budget)),
            effort=(budget.iterations or 0) / _MOVES_IN_AN_EFFORT if is_counted else None,
        )
        if outcome.schedule:
            self._offer(outcome.schedule)
        self.proved, self.is_infeasible = max(self.proved, outcome.proved), outcome.infeasible
        if outcome.bound is not None:
            self.floors[self.objectives[0]] = max(outcome.bound, self.floors[self.objectives[0]])

    def _offer(self, proposal: Proposal) -> None:
        """Keep a proposal if the checker passes it, and it is no worse than the best so far."""
        began, workload = time.monotonic(), self.workload
        bound = self._bound()
        if isinstance(proposal, Guide):
            schedule = approve(workload, construct(workload, proposal), bound)
        else:
            draft = (
                proposal
                if isinstance(proposal, Schedule)
                else draft_from(workload, proposal, self.found)
            )
            try:
                schedule = approve(workload, draft, bound)
            except InvalidScheduleError as error:
                # Kernels take deadlines as a price, and may leave orders out with no reason given.
                _logger.debug("construction takes over a draft: %s", error)
                schedule = approve(
                    workload, construct(workload, guide_from(workload, draft)), bound
                )
        self.judging_seconds = time.monotonic() - began
        if self.found is None or merit(schedule) < merit(self.found):
            self.observer.improved(schedule)
        if self.found is None or merit(schedule) <= merit(self.found):
            self.found = schedule

    @contextmanager
    def _collector_paused(self) -> Iterator[None]:
        """A large plant's tables are many objects and no garbage, which it would only sift."""
        pauses = gc.isenabled() and not self.in_background
        if pauses:
            gc.disable()
        try:
            yield
        finally:
            if pauses:
                gc.enable()

    def _has_kernels(self) -> bool:
        if compiling.is_compiled():
            return True
        if self.in_background:
            compiling.start_compiling(politely=True)
            return False
        self.observer.compiling()
        began, is_compiled = time.monotonic(), compiling.wait_for_compiling(self.budget.cancelled)
        self.budget.seconds += time.monotonic() - began
        return is_compiled

    def _lead(self) -> str | None:
        """The first objective that could still be better."""
        if troubled(self.best):
            return self.objectives[0]
        open_ones = (
            n for n in self.objectives[self.proved :] if self.best.objective[n] > self.floors[n]
        )
        return next(open_ones, None)

    def _bound(self) -> Figures:
        return {self.objectives[0]: self.floors[self.objectives[0]]}

    def _is_over(self) -> bool:
        return self.budget() or self._lead() is None

    def _next_seed(self) -> int:
        self.seed += 1
        return self.seed
