"""The floor's physics. Whatever it is told, work starts only when all that it needs is there."""

from collections import defaultdict
from fractions import Fraction

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import exact
from drumline.shop.hours import Shifts
from drumline.shop.problem import Problem
from drumline.simulator.book import Book, Job
from drumline.simulator.chance import Speed
from drumline.simulator.crib import Crib
from drumline.simulator.line import Line
from drumline.simulator.site import Activity, Site
from drumline.simulator.station import Station

_MOST_STRIDES = 50
_COUNTS_IN_A_STEP, _PULSES_WORTH_A_COUNT = 3, 12


class Works:
    def __init__(self, site: Site, problem: Problem) -> None:
        self.site, self.crib = site, Crib(site)
        self.book = Book(site, self.crib, PlantIndex(problem))
        self.stations: dict[str, Station] = {}
        self.lines: dict[str, Line] = {}
        self.describe(problem)

    def describe(self, problem: Problem) -> None:
        """Take the plant's definition, at first and whenever somebody has changed it."""
        self.problem, self.book.index, shifts = problem, PlantIndex(problem), Shifts(problem)
        self.crib.tools |= self.book.index.tools
        for stage in problem.stages:
            for machine in stage.machines:
                if (station := self.stations.get(machine.id)) is None:
                    self.stations[machine.id] = Station(
                        self.site, self.crib, stage, machine, shifts
                    )
                elif not station.is_broken:  # Else the plant has only our own estimate to tell.
                    station.describe(stage, machine, shifts)
            if stage.is_line:
                lanes = [self.stations[machine.id] for machine in stage.machines]
                line = Line(self.site, self.book, lanes, self._finish)
                self.lines.setdefault(stage.id, line).lanes = lanes

    @property
    def is_at_work(self) -> bool:
        return any(s.load or s.is_setting_up for s in self.stations.values()) or any(
            line.is_running for line in self.lines.values()
        )

    def is_ready(self, job: Job) -> bool:
        ready_at = job.ready_at()
        return ready_at is not None and self.site.has_reached(ready_at)

    def offer(self, station: Station, load: list[Job], start: int, setup: int = 0) -> None:
        """Have a machine set up in time, and start a load at `start` or as soon as it can."""
        site, family = self.site, load[0].step.family
        if not station.is_free:
            return
        station.turn_to(family)
        if station.is_setting_up:
            return
        if rule := station.setup_for(family):
            if (
                site.has_reached(start - max(setup, rule.duration))
                and (station.stage.kind != "lot" or all(map(self.is_ready, load)))
                and station.is_open(rule.tools)
                and self.crib.has(rule.tools)
            ):
                station.set_up(family, rule)
        elif site.has_reached(start) and station.is_open(_tools_of(load)):
            members = self.boarding(station, load)
            if station.machine.runs:
                # A programme does not wait: the run goes with whatever is there.
                run = station.next_run(family, site.now)
                if run and members and site.has_reached(run[0]):
                    self._start(station, members, run[1].end - run[1].start)
            elif members == load:
                self._start(station, load)

    def pass_through(self, job: Job, machine: str) -> None:
        """A step with no work takes no machine time."""
        if self.is_ready(job) and self.crib.has(job.tools_to_fetch):
            self._begin(job, machine)
            self._finish(job)

    def boarding(self, station: Station, jobs: list[Job]) -> list[Job]:
        """Those that are ready, first come first served for tools and room."""
        members: list[Job] = []
        capacity = station.machine.capacity
        for job in filter(self.is_ready, jobs):
            load = [*members, job]
            fits = capacity is None or sum(member.volume for member in load) <= exact(capacity)
            if fits and self.crib.has(t for member in load for t in member.tools_to_fetch):
                members = load
        return members

    def resume(self, station: Station, load: list[Job], ticks: int) -> None:
        """Go on with a load that was found running, and has so much work left."""
        is_piecewise = _feeds_line(load[0]) and _is_piecewise(load[0])
        station.run(load, self._running(station, load, None if is_piecewise else max(1, ticks)))

    def break_down(self, station: Station, length: int, estimate: int | None) -> Activity:
        """Where interrupted work is redone, only finished pieces are saved."""
        if (load := station.load) and self._redoes(station):
            if load[0].made:
                self.site.report("operation.progressed", **load[0].names, pieces=load[0].made)
            else:
                station.unload()
                for job in load:
                    self.book.undo(job)
        yield from station.break_down(length, estimate)

    def overfull_buffers(self) -> int:
        limits = {s.id: s.buffer.capacity for s in self.problem.stages if s.buffer}
        if all(limit is None for limit in limits.values()):
            return 0
        levels = defaultdict(Fraction, {name: line.stock for name, line in self.lines.items()})
        for job in self.book.jobs.values():
            fed = job.feeds
            if job.end is not None and fed and fed.start is None and not fed.step.stage.is_line:
                levels[fed.step.stage.id] += job.volume
        return sum(most is not None and levels[name] > exact(most) for name, most in limits.items())

    def _redoes(self, station: Station) -> bool:
        return (station.stage.interrupted or self.problem.settings.interrupted) == "redo"

    def _start(self, station: Station, load: list[Job], ticks: int | None = None) -> None:
        for job in load:
            self._begin(job, station.id)
        station.run(load, self._running(station, load, ticks))

    def _begin(self, job: Job, machine: str) -> None:
        for feeder in job.feeders:
            assert feeder.end is not None
            self.site.tally.count_wait(self.site.now - feeder.end, feeder.step.max_wait)
        self.book.begin(job, machine)
        copies = [{"tool": tool, "copy": number} for tool, number in (*job.part.held, *job.held)]
        self.site.report("operation.started", **job.names, machine=machine, tools=copies or None)

    def _running(self, station: Station, load: list[Job], ticks: int | None) -> Activity:
        tools = _tools_of(load) if all(job.step.may_pause for job in load) else None
        if ticks is None and _is_piecewise(load[0]):
            yield from self._making_pieces(station, load[0], tools)
        else:
            length = self._length(station, load) if ticks is None else ticks
            yield from station.work(length, tools)
        station.load = []
        for job in load:
            self._finish(job)

    def _length(self, station: Station, load: list[Job]) -> int:
        if station.stage.kind == "batch":  # A recipe takes its time, whoever loads the oven.
            return max(job.step.work(station.id, job.extra) for job in load)
        return sum(
            self.site.chance.speed(job.step, station.id).ticks(job.step.work(station.id, job.extra))
            for job in load
        )

    def _making_pieces(self, station: Station, job: Job, tools: tuple[str, ...] | None) -> Activity:
        step, site = job.step, self.site
        speed, pace = site.chance.speed(step, station.id), step.per_piece(station.id)
        fixed = step.work(station.id) - pace * step.route.quantity
        stride = 1 if _feeds_line(job) else max(1, job.pieces // _MOST_STRIDES)
        is_counted = step.work(station.id) >= _PULSES_WORTH_A_COUNT * site.pulse
        while (made := min(job.pieces, job.made + stride)) > job.made:
            ticks = _ticks_for(made, speed, fixed, pace) - _ticks_for(job.made, speed, fixed, pace)
            yield from station.work(ticks, tools, redo=self._redoes(station))
            share, before = (_COUNTS_IN_A_STEP * n // job.pieces for n in (made, job.made))
            self._deliver(job, made)
            if is_counted and share > before and made < job.pieces:
                site.report("operation.progressed", **job.names, pieces=made)

    def _deliver(self, job: Job, made: int) -> None:
        if job.feeds and _feeds_line(job) and made > job.made:
            self.lines[job.feeds.step.stage.id].receive(job, made - job.made)
        job.made = max(job.made, made)

    def _finish(self, job: Job) -> None:
        site, step = self.site, job.step
        self._deliver(job, job.pieces)
        # What goes onto a line has left piece by piece, long before anyone inspects the order.
        is_inspected = not (step.stage.is_line or _feeds_line(job))
        if is_inspected and not job.part.is_given_up and (spoiled := site.chance.spoiled(step)):
            site.report("operation.scrapped", **job.names, pieces=spoiled)
            site.tally.scrapped_pieces += spoiled
            self.book.scrap(job, spoiled)
        pieces = job.made if step.may_add_filler else None
        if step.may_add_filler:
            site.tally.extra_pieces += job.made - step.route.quantity
        site.report("operation.finished", **job.names, machine=job.machine, pieces=pieces)
        self.book.end(job)


def _tools_of(load: list[Job]) -> tuple[str, ...]:
    return tuple(sorted({tool for job in load for tool in job.step.spec.tools}))


def _feeds_line(job: Job) -> bool:
    return job.feeds is not None and job.feeds.step.stage.is_line


def _is_piecewise(job: Job) -> bool:
    return job.step.stage.kind == "discrete" and job.step.per_piece(job.machine) > 0


def _ticks_for(pieces: int, speed: Speed, fixed: int, pace: int) -> int:
    return speed.ticks(fixed + pace * pieces) if pieces else 0
