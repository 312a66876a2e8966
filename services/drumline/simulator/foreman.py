"""Turns the published schedule into a list for each machine, and works down those lists."""

from collections import defaultdict
from typing import NamedTuple, Protocol

from drumline.shop.fields import FOREVER
from drumline.shop.schedule import Operation, Schedule
from drumline.simulator.book import Job
from drumline.simulator.crib import Copy
from drumline.simulator.works import Works


class Dispatcher(Protocol):
    """Decides what the machines are to do next."""

    def follow(self, schedule: Schedule) -> None: ...

    def dispatch(self) -> None:
        """Called whenever something has changed on the floor."""

    def expects(self) -> int:
        """The first tick at which something should happen that has not. FOREVER if none."""


class _Entry(NamedTuple):
    row: Operation
    jobs: list[Job]


class Foreman:
    """Nothing starts before its planned time, or out of its turn on its machine."""

    def __init__(self, works: Works) -> None:
        self._works = works
        self._lists: dict[str, list[_Entry]] = {}
        self._without_work: list[tuple[Operation, Job]] = []
        self._open: list[tuple[Operation, Job]] = []
        self._line_starts: dict[str, int] = {}

    def follow(self, schedule: Schedule) -> None:
        jobs = self._works.book.jobs
        self._open = [
            (row, job)
            for row in sorted(schedule.operations, key=_span)
            if row.machine and (job := jobs.get((row.order, row.step))) and job.end is None
        ]
        loads: dict[str, dict[object, _Entry]] = defaultdict(dict)
        self._without_work = []
        for row, job in self._open:
            assert row.machine is not None
            job.extra = row.extra
            job.planned_copies = tuple(Copy(copy.tool, copy.number) for copy in row.tools)
            is_alone = job.step.stage.kind == "discrete"
            if job.start is not None:
                continue
            if is_alone and not job.step.work(row.machine, row.extra):
                self._without_work.append((row, job))
            else:
                key = job if is_alone or row.load is None else row.load
                loads[row.machine].setdefault(key, _Entry(row, [])).jobs.append(job)
        self._lists = {machine: list(entries.values())[::-1] for machine, entries in loads.items()}
        self._line_starts = {line.stage: line.start for line in schedule.lines}

    def dispatch(self) -> None:
        works = self._works
        for row, job in self._without_work:
            if row.machine and job.start is None and works.site.has_reached(row.start):
                works.pass_through(job, row.machine)
        coming = []
        for name, station in works.stations.items():
            entries = self._lists.get(name, [])
            while entries and any(job.start is not None for job in entries[-1].jobs):
                entries.pop()
            if entries and station.is_free:
                coming.append((entries[-1], station))
        # Where two want the same tool, the plan says who has it first.
        for (row, jobs), station in sorted(coming, key=lambda pair: _span(pair[0].row)):
            works.offer(station, jobs, row.start, row.setup)
        for name, start in self._line_starts.items():
            if works.site.has_reached(start):
                works.lines[name].start()

    def expects(self) -> int:
        stations = self._works.stations
        return min(
            (
                row.start if job.start is None else row.end
                for row, job in self._open
                if job.end is None and not (job.machine and stations[job.machine].is_broken)
            ),
            default=FOREVER,
        )


def _span(row: Operation) -> tuple[int, int]:
    return row.start, row.end
