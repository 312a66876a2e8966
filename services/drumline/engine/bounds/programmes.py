"""Bounds from the room in the runs of programmed ovens."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat

from drumline.engine.bounds.outlook import Outlook, Task, volume_of
from drumline.engine.bounds.resources import run_rank, run_starts
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Machine, Stage

# Volumes are floats here, for speed. Giving each oven a little more room keeps the bounds true.
_SLACK = 1 + 1e-9
_MOST_RUNS_A_TASK = 8


def programme_end(outlook: Outlook, stage: Stage) -> int:
    """A recipe's last part cannot leave before the runs have had room for all of them."""
    ends = [0]
    for tasks in _by_recipe(outlook, stage):
        if filled := list(_filled(stage, tasks)):
            shortest = min(run.end - run.start for m in stage.machines for run in m.runs or ())
            ends.append(filled[-1][1] + shortest + min(task.tail for task in tasks))
    return max(ends)


def planned_ranks(outlook: Outlook, stage: Stage) -> int:
    if not any(oven.runs for oven in stage.machines):
        return 0
    if stage.id in outlook.joinable:
        return len(outlook.tasks[stage.id])
    starts = {task.start for task in outlook.tasks[stage.id]}
    least = {start: run_rank(stage, None, start) for start in starts}
    ranks = sum(least[task.start] for task in outlook.tasks[stage.id])
    for tasks in _by_recipe(outlook, stage):
        filled = _filled(stage, tasks)
        in_turn = sum(count * run_rank(stage, oven, start) for oven, start, count in filled)
        ranks += max(0, in_turn - sum(least[task.start] for task in tasks))
    return ranks


def _by_recipe(outlook: Outlook, stage: Stage) -> list[list[Task]]:
    """The tasks that can be in no oven but a programmed one."""
    programmed = {oven.id for oven in stage.machines if oven.runs}
    groups = defaultdict(list)
    for task in outlook.tasks[stage.id] if programmed and stage.id not in outlook.joinable else ():
        if programmed.issuperset(task.works):
            groups[task.step.family].append(task)
    return list(groups.values())


def _filled(stage: Stage, tasks: list[Task]) -> Iterator[tuple[Machine, int, int]]:
    """Runs by rank, each with how many tasks it completes if volume may be split between runs.

    Taking the least remaining volume first completes the most tasks by every run.
    """
    coming = sorted(((task.start, volume_of(task)) for task in tasks), reverse=True)
    waiting: list[float] = []
    runs_left = _MOST_RUNS_A_TASK * len(tasks)
    while coming:
        for start, place in _runs(stage, tasks[0].step.family, coming[-1][0]):
            while coming and coming[-1][0] <= start:
                heapq.heappush(waiting, coming.pop()[1])
            oven, before = stage.machines[place], len(waiting)
            room = float("inf") if oven.capacity is None else oven.capacity * _SLACK
            while waiting and waiting[0] <= room:
                room -= heapq.heappop(waiting)
            yield oven, start, before - len(waiting)
            if not (runs_left := runs_left - 1):
                return
            if not waiting:
                break
            waiting[0] -= room
        else:
            return


def _runs(stage: Stage, recipe: str | None, since: int) -> Iterator[tuple[int, int]]:
    series = (
        zip(run_starts(oven, run.start, since, FOREVER), repeat(place))
        for place, oven in enumerate(stage.machines)
        for run in oven.runs or ()
        if run.recipe == recipe
    )
    return heapq.merge(*series)
