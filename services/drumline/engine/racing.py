"""Runs searchers side by side, one on each core, until their budget is spent."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

from drumline.engine.budget import Budget
from drumline.engine.searchers.base import Collaborator, Searcher

_SLICE_SECONDS = 0.002
_SLICES_WHEN_COUNTED, _LEAST_COUNTED_SLICE = 1000, 50
_REPORT_SECONDS = 0.25
_MOST_WORKERS = 16


def worker_count(budget: Budget, *, spare: bool = False) -> int:
    """With an iteration limit it is fixed, so that the result is the same on every machine."""
    if budget.iterations is not None:
        return 2
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(_MOST_WORKERS, (cores or 1) - spare))


def race(
    searchers: Sequence[Searcher],
    budget: Budget,
    bound: float | None,
    report: Callable[[float], None],
) -> list[Searcher]:
    """The searchers, best first. The race ends early if the first objective falls to `bound`."""
    over, done = threading.Event(), dict.fromkeys(searchers, 0)
    counted = budget.iterations or 1
    first_slice = max(min(counted, _LEAST_COUNTED_SLICE), counted // _SLICES_WHEN_COUNTED)
    slices = dict.fromkeys(searchers, first_slice)
    team = [s for s in searchers if isinstance(s, Collaborator) and type(s) is type(searchers[0])]
    legs = team[0].legs() if len(team) == len(searchers) else [1.0]

    def run(searcher: Searcher, leg_start: float, leg_end: float) -> None:
        progress = leg_start
        while progress < leg_end and not (over.is_set() or budget()):
            began, moves = time.monotonic(), slices[searcher]
            searcher.advance(moves, progress)
            done[searcher] += moves
            progress = max(progress, budget.progress(done[searcher]))
            value = searcher.first_objective()
            if bound is not None and value is not None and value <= bound:
                # Stopping the others at some moment would make a counted run depend on the clock.
                if budget.iterations is None:
                    over.set()
                return
            if budget.iterations is None:
                is_quick = time.monotonic() - began < _SLICE_SECONDS
                slices[searcher] = moves + moves // 2 + 1 if is_quick else max(1, moves * 3 // 4)

    with ThreadPoolExecutor(len(searchers), "search") as pool:
        try:
            for leg in pairwise([0.0, *legs]):
                runs = [pool.submit(run, searcher, *leg) for searcher in searchers]
                while wait(runs, _REPORT_SECONDS).not_done:
                    values = [searcher.first_objective() for searcher in searchers]
                    if known := [value for value in values if value is not None]:
                        report(min(known))
                for finished in runs:
                    finished.result()
                if over.is_set() or budget():
                    break
                for member in team if leg[1] < 1 else ():
                    member.follow(min(team, key=lambda other: other.standing()))
        finally:
            over.set()
    return sorted(searchers, key=lambda searcher: searcher.finish())
