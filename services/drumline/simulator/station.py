"""One machine: its hours, what it is set up for, and its breakdowns."""

from contextlib import suppress

import simpy

from drumline.shop.hours import Hours, Shifts
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, Run, SetupRule, Stage
from drumline.simulator.book import Job
from drumline.simulator.crib import Copy, Crib
from drumline.simulator.site import Activity, Site

_BROKEN, _ABANDONED, _NEW_HOURS = "broken", "abandoned", "new hours"


class Station:
    def __init__(
        self, site: Site, crib: Crib, stage: Stage, machine: Machine, shifts: Shifts
    ) -> None:
        self._site, self._crib, self.id = site, crib, machine.id
        self.family = machine.family
        self.load: list[Job] = []
        self.is_broken = False
        self._activity: simpy.Process | None = None
        self._repaired = site.env.event()
        self._setup: tuple[str | None, list[Copy]] | None = None
        self._is_prepared = False
        self.describe(stage, machine, shifts)

    def describe(self, stage: Stage, machine: Machine, shifts: Shifts) -> None:
        self.stage, self.machine, self._shifts = stage, machine, shifts
        self._hours: dict[tuple[str, ...] | None, Hours] = {}
        self._interrupt(_NEW_HOURS)

    @property
    def is_free(self) -> bool:
        """It may be in a setup, which can be abandoned."""
        return not (self.load or self.is_broken)

    @property
    def is_setting_up(self) -> bool:
        return self._setup is not None

    def hours(self, tools: tuple[str, ...] | None = ()) -> Hours:
        """When it works with these tools. With None: for work that runs on after the shift."""
        if tools not in self._hours:
            stops = (
                merged(self.machine.unavailable)
                if tools is None
                else self._shifts.stops(self.machine, tools)
            )
            self._hours[tools] = Hours(Hours(stops).closed)
        return self._hours[tools]

    def is_open(self, tools: tuple[str, ...]) -> bool:
        return self._site.has_reached(self.hours(tools).first_stretch(self._site.now, 1))

    def next_run(self, recipe: str | None, tick: int) -> tuple[int, Run] | None:
        """The first run of its programme with that recipe from `tick` on, and when it starts."""
        period, coming = self.machine.repeat, []
        for run in self.machine.runs or ():
            if run.recipe == recipe and (period or run.start >= tick):
                late = max(0, tick - run.start)
                coming.append((run.start + late + -late % (period or 1), run))
        return min(coming, key=lambda pair: pair[0], default=None)

    def setup_for(self, family: str | None) -> SetupRule | None:
        """The setup that it has yet to finish before it can run this family."""
        is_lot = self.stage.kind == "lot"
        before = None if is_lot else self.family
        if (self._is_prepared and self.family == family) or (before is None and not is_lot):
            return None
        for rule in self.stage.setups:
            if (
                rule.from_family in (None, before)
                and rule.to_family in (None, family)
                and rule.machine in (None, self.id)
                and (before != family or (rule.from_family and rule.to_family))
            ):
                return rule if rule.duration else None
        return None

    def turn_to(self, family: str | None) -> None:
        """Abandons a setup for any other family."""
        if self._setup and self._setup[0] != family:
            self._interrupt(_ABANDONED)
            self._end_setup()

    def set_up(self, family: str | None, rule: SetupRule) -> None:
        self._setup = (family, self._crib.take(rule.tools))
        self._activity = self._site.env.process(_until_abandoned(self._setting_up(family, rule)))

    def run(self, load: list[Job], activity: Activity) -> None:
        self.load, self.family, self._is_prepared = load, load[0].step.family, False
        self._activity = self._site.env.process(_until_abandoned(activity))

    def unload(self) -> None:
        """Abandons the work on its load."""
        self._interrupt(_ABANDONED)
        self.load, self._activity = [], None

    def work(self, ticks: int, tools: tuple[str, ...] | None, *, redo: bool = False) -> Activity:
        """Rests outside its hours, and while it is broken."""
        left = ticks
        while left > 0:
            began, hours, was_broken = self._site.now, self.hours(tools), self.is_broken
            try:
                if was_broken:
                    yield self._repaired
                    continue
                yield self._site.env.timeout(hours.end_of(began, left) - began)
                return
            except simpy.Interrupt as interrupt:
                if interrupt.cause == _ABANDONED:
                    raise
                left -= 0 if was_broken else hours.worked(began, self._site.now)
                if left > 0 and redo and interrupt.cause == _BROKEN:
                    left = ticks

    def break_down(self, length: int, estimate: int | None) -> Activity:
        """An estimate that has run out is put right, since the mechanic knows better by then."""
        site, back_at = self._site, self._site.now + length
        self.is_broken = True
        self._interrupt(_BROKEN)
        site.tally.breakdowns += 1
        site.report("machine.down", machine=self.id, until=estimate and site.now + estimate)
        if estimate and estimate < length:
            yield site.env.timeout(estimate)
            site.report("machine.down", machine=self.id, until=back_at)
        yield site.env.timeout(back_at - site.now)
        self.is_broken = False
        self._repaired.succeed()
        self._repaired = site.env.event()
        if not estimate or estimate > length:
            site.report("machine.up", machine=self.id)

    def _setting_up(self, family: str | None, rule: SetupRule) -> Activity:
        yield from self.work(rule.duration, rule.tools)
        self._site.tally.total_setup += rule.duration
        self.family, self._is_prepared = family, True
        self._end_setup()

    def _end_setup(self) -> None:
        assert self._setup is not None
        self._crib.put_back(self._setup[1])
        self._setup = self._activity = None

    def _interrupt(self, cause: str) -> None:
        if self._activity and self._activity.is_alive:
            self._activity.interrupt(cause)


def _until_abandoned(activity: Activity) -> Activity:
    with suppress(simpy.Interrupt):
        yield from activity
