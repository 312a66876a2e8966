"""Earliest-due-date dispatching, as a careful foreman would do it with no schedule at all.

Whenever a machine is free, it gets the most urgent job that is ready. Beyond the bare rule, this
foreman picks the quickest free machine, sets up for parts that are on their way, keeps clear of
planned stops, holds an oven for parts that are nearly there, and starts nothing that he can see
would overfill the rack in front of the ovens or spoil on it. Work for a programmed oven is as
urgent as the run that it must catch. He forms no lots.
"""

from drumline.shop.fields import FOREVER, exact
from drumline.shop.schedule import Schedule
from drumline.simulator.book import Job
from drumline.simulator.station import Station
from drumline.simulator.works import Works


class EarliestDueDate:
    def __init__(self, works: Works, patience: float = 0.0) -> None:
        """An oven waits for more parts for up to `patience` times the length of its load."""
        self._works, self._site, self._patience = works, works.site, patience
        self._set_up_for: dict[Station, Job] = {}

    def follow(self, schedule: Schedule) -> None:
        pass

    def expects(self) -> int:
        return FOREVER - 1 if self._works.book.jobs else FOREVER

    def dispatch(self) -> None:
        works = self._works
        for line in works.lines.values():
            line.start()
        if not any(s.is_free and not s.stage.is_line for s in works.stations.values()):
            return
        self._site.has_reached(
            self._site.now - self._site.now % self._site.pulse + self._site.pulse
        )
        jobs = sorted((job for job in works.book.jobs.values() if job.start is None), key=_urgency)
        ovens = [s for s in works.stations.values() if s.stage.kind == "batch" and s.is_free]
        for oven in sorted(ovens, key=lambda oven: -(oven.machine.capacity or FOREVER)):
            self._load(oven, [job for job in jobs if _may_run(job, oven) and job.start is None])
        discrete = [job for job in jobs if job.step.stage.kind == "discrete"]
        discrete.sort(key=self._needed_at)
        self._set_up_for = {s: job for s, job in self._set_up_for.items() if s.is_setting_up}
        for job in [*filter(works.is_ready, discrete), *filter(self._is_coming, discrete)]:
            if job not in self._set_up_for.values():
                self._place(job)

    def _needed_at(self, job: Job) -> float:
        """For a programmed oven, that is the last run that meets the due date, or else the next."""
        due, fed = _urgency(job)[0], job.feeds
        ovens = [s for s in self._works.stations.values() if fed and _may_run(fed, s)]
        if not (fed and ovens and all(oven.machine.runs for oven in ovens)) or due >= FOREVER:
            return due
        earliest = self._site.now + job.step.work(None)
        needed = min(_first_start(fed, oven, earliest) for oven in ovens)
        last = due - fed.step.work(ovens[0].id)
        while (later := min(_first_start(fed, oven, needed + 1) for oven in ovens)) <= last:
            needed = later
        return needed

    def _place(self, job: Job) -> None:
        works, now = self._works, self._site.now
        stations = [
            (self._end_on(job, station), station.id)
            for station in works.stations.values()
            if station.is_free and not station.is_setting_up and _may_run(job, station)
        ]
        end, name = min(stations, default=(FOREVER, ""))
        if end < FOREVER and works.crib.has(job.tools_to_fetch) and self._will_keep(job, end):
            works.offer(station := works.stations[name], [job], now)
            if station.is_setting_up:
                self._set_up_for[station] = job

    def _end_on(self, job: Job, station: Station) -> int:
        rule, now = station.setup_for(job.step.family), self._site.now
        ticks = job.step.work(station.id) + (rule.duration if rule else 0)
        if station.hours(None).worked(now, now + ticks) < ticks:
            return FOREVER
        return station.hours(job.step.spec.tools).end_of(now, ticks)

    def _load(self, oven: Station, jobs: list[Job]) -> None:
        works, now = self._works, self._site.now
        ready = list(filter(works.is_ready, jobs))
        if oven.machine.runs:
            for recipe in {run.recipe for run in oven.machine.runs}:
                run = oven.next_run(recipe, now)
                members = [job for job in ready if job.step.family == recipe]
                if members and run and self._site.has_reached(run[0]):
                    works.offer(oven, members, now)
            return
        if not (first := next((job for job in ready if works.boarding(oven, [job])), None)):
            return
        alike = [job for job in jobs if job.step.family == first.step.family]
        members = works.boarding(oven, alike)
        length = max(job.step.work(oven.id) for job in members)
        room = exact(oven.machine.capacity or FOREVER) - sum(job.volume for job in members)
        until = min(job.ready_at() or 0 for job in members) + self._patience * length
        is_worth_waiting = any(
            job.volume <= room and self._is_coming(job) and self._arrival(job) <= until
            for job in alike
        )
        is_clear = oven.hours(None).worked(now, now + length) == length
        if is_clear and not (is_worth_waiting and now < until):
            works.offer(oven, members, now)

    def _is_coming(self, job: Job) -> bool:
        begun = bool(job.feeders) and all(feeder.start is not None for feeder in job.feeders)
        return begun and not self._works.is_ready(job)

    def _arrival(self, job: Job) -> int:
        return max(self._end_of(feeder) + feeder.step.spec.min_wait for feeder in job.feeders)

    def _end_of(self, job: Job) -> int:
        if job.end is not None:
            return job.end
        assert job.start is not None and job.machine is not None
        hours = self._works.stations[job.machine].hours(() if job.step.may_pause else None)
        return max(self._site.now, hours.end_of(job.start, job.step.work(job.machine)))

    def _will_keep(self, job: Job, end: int) -> bool:
        """Whether the ovens, loaded by this same rule, will take its output in time."""
        fed = job.feeds
        if fed is None or fed.step.stage.kind != "batch" or not fed.step.stage.buffer:
            return True
        stage = fed.step.stage
        arrivals = {
            other: self._arrival(other)
            for other in self._works.book.jobs.values()
            if other.step.stage is stage and other.start is None and other.feeders
            if all(feeder.start is not None for feeder in other.feeders)
        }
        spoiled = _spoiled(arrivals, self._departures(arrivals))
        leaves = self._departures(arrivals := arrivals | {fed: end})
        return _spoiled(arrivals, leaves) <= spoiled and all(
            sum(j.volume for j, at in arrivals.items() if at <= tick < leaves[j])
            <= exact(stage.buffer.capacity or FOREVER)
            for tick in arrivals.values()
            if end <= tick < leaves[fed]
        )

    def _departures(self, arrivals: dict[Job, int]) -> dict[Job, int]:
        waiting, leaves = sorted(arrivals, key=_urgency), dict.fromkeys(arrivals, FOREVER)
        free = {
            oven: max([self._site.now, *map(self._end_of, oven.load)])
            for oven in self._works.stations.values()
            if any(_may_run(job, oven) for job in waiting)
        }
        while waiting:
            chances = [
                (start, turn, oven.id)
                for turn, job in enumerate(waiting)
                for oven in free
                if _may_run(job, oven)
                if (start := _first_start(job, oven, max(free[oven], arrivals[job]))) < FOREVER
            ]
            if not chances:
                break
            start, turn, name = min(chances)
            oven, first = self._works.stations[name], waiting[turn]
            room = exact(oven.machine.capacity or FOREVER)
            for job in [first, *(job for job in waiting if job is not first)]:
                is_alike = job.step.family == first.step.family and _may_run(job, oven)
                if is_alike and arrivals[job] <= start and job.volume <= room:
                    room, leaves[job] = room - job.volume, start
                    waiting.remove(job)
            free[oven] = start + max(1, first.step.work(name))
        return leaves


def _spoiled(arrivals: dict[Job, int], leaves: dict[Job, int]) -> int:
    limits = ((job, job.feeders[0].step.max_wait) for job in arrivals)
    return sum(limit is not None and leaves[job] - arrivals[job] > limit for job, limit in limits)


def _urgency(job: Job) -> tuple[float, ...]:
    order = job.part.ticket.order
    return (FOREVER if order.due is None else order.due, -order.weight, order.release)


def _may_run(job: Job, station: Station) -> bool:
    capacity = station.machine.capacity
    return (
        job.step.stage.id == station.stage.id
        and job.step.runs_on(station.id)
        and (capacity is None or job.volume <= exact(capacity))
    )


def _first_start(job: Job, oven: Station, tick: int) -> int:
    if not oven.machine.runs:
        return tick
    run = oven.next_run(job.step.family, tick)
    return run[0] if run else FOREVER
