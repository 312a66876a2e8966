"""Tries guides one after another, and keeps the best schedule that the checker approves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from random import Random

from drumline.engine.bounds import lower_bound
from drumline.engine.budget import Stop
from drumline.engine.construction import construct
from drumline.engine.guide import Guide, Lot, lot_key, settled_lot
from drumline.engine.priorities import opening_guides
from drumline.shop.checker import approve
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_TRIES_WITHOUT_GAIN = 200


def merit(schedule: Schedule) -> tuple[float, ...]:
    """Lower is better: orders left out, then limits broken, then the plant's own objectives."""
    return (len(schedule.unscheduled), len(schedule.violations), *schedule.objective.values())


@dataclass(frozen=True)
class Result:
    guide: Guide
    schedule: Schedule


class Search:
    def __init__(self, workload: Workload) -> None:
        self.workload, self.bound, self.attempts = workload, lower_bound(workload), 0
        self._best: Result | None = None
        self._has_no_choice = has_no_choice(workload)

    @property
    def best(self) -> Result:
        assert self._best is not None, "no guide has been tried yet"
        return self._best

    def attempt(self, guide: Guide) -> bool:
        """Build a guide's schedule, and say whether it is a gain."""
        schedule = approve(self.workload, construct(self.workload, guide), self.bound)
        is_gain = self._best is None or merit(schedule) < merit(self._best.schedule)
        if is_gain or merit(schedule) == merit(self.best.schedule):
            self._best = Result(guide, schedule)
        self.attempts += 1
        return is_gain

    def open(self, stop: Stop, guides: Iterable[Guide] | None = None) -> None:
        """Try the rules of thumb. The first is tried however little time there is."""
        for guide in opening_guides(self.workload) if guides is None else guides:
            self.attempt(guide)
            if stop() or self._is_proved():
                break

    def improve(self, stop: Stop, seed: int) -> None:
        """Vary the best guide until time is up or it has stopped paying."""
        random = Random(seed)
        tries_left = patience = min(_TRIES_WITHOUT_GAIN, 10 * len(self.workload.routes) ** 2)
        while tries_left and not stop() and not self._is_proved():
            guide = replace(self.best.guide, lots=_varied(self.best, random), wishes={})
            if self.best.schedule.unscheduled and random.random() < 0.3:
                guide = replace(guide, line_starts=_later_line_starts(self.workload, random))
            tries_left = patience if self.attempt(guide) else tries_left - 1

    def _is_proved(self) -> bool:
        if self._has_no_choice:
            return True
        schedule = self.best.schedule
        later_objectives = list(schedule.objective.values())[1:]
        return schedule.status == "optimal" and not any(later_objectives)


def has_no_choice(workload: Workload) -> bool:
    return all(
        step.history or (step.pin and step.pin.machine and step.pin.start is not None)
        for step in workload.steps()
    )


def troubled(schedule: Schedule) -> set[str | None]:
    """The orders that are left out or break a limit."""
    return {entry.order for entry in schedule.unscheduled} | {v.order for v in schedule.violations}


def _varied(result: Result, random: Random) -> list[Lot]:
    lots, trouble = list(result.guide.lots), troubled(result.schedule)
    in_trouble = [at for at, lot in enumerate(lots) if any(route.id in trouble for route in lot)]
    if in_trouble and random.random() < 0.7:
        at = random.choice(in_trouble)
        lots.insert(random.randint(0, at), lots.pop(at))
        return lots
    at = random.randrange(len(lots))
    moved = lots.pop(at)
    kind = _kind_of_lot(moved)
    if kind and random.random() < 0.6:
        leaver = random.choice(moved)
        if rest := tuple(route for route in moved if route is not leaver):
            lots.insert(at, rest)
        moved = (leaver,)
        hosts = [n for n, lot in enumerate(lots) if lot != rest and _kind_of_lot(lot) == kind]
        if hosts and random.random() < 0.8:
            host = min(random.choices(hosts, k=2), key=lambda n: abs(n - at))
            lots[host] += moved
            return lots
    reach = random.choice((3, 10, len(lots)))
    lots.insert(max(0, at + random.randint(-reach, reach)), moved)
    return lots


def _later_line_starts(workload: Workload, random: Random) -> dict[str, int]:
    """A line cannot wait for what follows it, so what follows may fit only if it starts later."""
    lines = [stage.id for stage in workload.problem.stages if stage.is_line]
    return {line: workload.problem.now + int(10 ** random.uniform(0, 4)) for line in lines}


def _kind_of_lot(lot: Lot) -> object:
    """Lots of one kind can trade members. None for a lot that cannot."""
    key = lot_key(lot[0])
    return (key, lot[0].started, lot[0].committed) if key and not settled_lot(lot[0]) else None
