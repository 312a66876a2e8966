"""The interval model's decisions: when each step runs, in which load, and on which machine."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from ortools.sat.python import cp_model

from drumline.engine.exact.drafts import Placement
from drumline.engine.exact.formulation import Flag, Formulation, Sum, Values
from drumline.engine.exact.scope import Rows, Scope, Window
from drumline.shop.plant import Machine, Stage
from drumline.shop.routes import RouteStep


@dataclass(slots=True)
class Times:
    setup_start: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.IntVar


@dataclass(eq=False, slots=True)
class Load:
    """What a machine may run at one time: an operation, a lot, an oven load or a programmed run."""

    stage: Stage
    family: str | None
    times: Times
    window: Window
    """Its works are the least that it lasts on each machine."""
    machines: dict[str, Flag]
    used: Flag
    host: RouteStep | None
    """Its first member. A programmed run has none."""
    members: dict[RouteStep, Flag] = field(default_factory=dict)


class Variables(Formulation):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.times: dict[RouteStep, Times] = {}
        self.loads: list[Load] = []
        self.on_machine: dict[str, list[Load]] = defaultdict(list)
        self.options: dict[RouteStep, list[Load]] = defaultdict(list)
        self.idle: dict[RouteStep, tuple[str, Flag]] = {}
        """For a step that can pass a discrete machine with no work: which, and whether it does."""
        self.setup_claims: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
        """By tool."""
        self.setups_paid: list[Sum] = []
        self._hosted: dict[RouteStep, Load] = {}
        self._runs: dict[tuple[str, int], Load] = {}
        self._joins: dict[tuple[object, object], Flag] = {}

    def declare(self) -> Iterator[None]:
        for step, window in self.scope.windows.items():
            self.times[step] = self._times(step.stage, window)
            if step.stage.kind == "discrete":
                self._declare_operation(step, window)
            for oven, starts, length in self.scope.runs_for(step):
                for start in starts:
                    self._admit(self._run(step, oven, start, length), step, self.flag())
            yield
        for step, hosts in self.scope.hosts().items():
            is_only = len(hosts) == 1 and not self.options[step]
            for host in hosts:
                # A lot keeps its members, so one flag serves all its stages.
                pair = (step.route, host.route) if step.stage.kind == "lot" else (step, host)
                if pair not in self._joins:
                    self._joins[pair] = self.always if is_only else self.flag()
                if host is step:
                    self._declare_load(step, self.scope.free_works(step), self._joins[pair])
                self._admit(self._hosted[host], step, self._joins[pair])
            yield

    def _times(self, stage: Stage, window: Window) -> Times:
        start = setup_start = self.number(window.earliest, window.latest_start)
        if longest := max((rule.duration for rule in stage.setups), default=0):
            setup_start = self.number(window.earliest - longest, window.latest_start)
        end = self.number(window.earliest + window.least, window.latest_end)
        return Times(setup_start, start, end)

    def _declare_operation(self, step: RouteStep, window: Window) -> None:
        works = {name: work for name, work in window.works.items() if work}
        if len(works) < len(window.works):
            machine = next(name for name in window.works if name not in works)
            self.idle[step] = (machine, self.flag())
        if works:
            used = self.flag() if step in self.idle else self.always
            self._admit(self._declare_load(step, works, used), step, used)

    def _declare_load(self, host: RouteStep, works: dict[str, int], used: Flag) -> Load:
        machines = {name: self.flag() if len(works) > 1 else used for name in works}
        own = self.scope.windows[host]
        window = Window(works, own.earliest, own.latest_start, own.latest_end)
        load = Load(host.stage, host.family, self.times[host], window, machines, used, host)
        self._hosted[host] = load
        return self._listed(load)

    def _run(self, step: RouteStep, oven: Machine, start: int, length: int) -> Load:
        if (oven.id, start) not in self._runs:
            window, used = Window({oven.id: length}, start, start, start + length), self.flag()
            times = self._times(step.stage, window)
            load = Load(step.stage, step.family, times, window, {oven.id: used}, used, None)
            self._runs[oven.id, start] = self._listed(load)
        return self._runs[oven.id, start]

    def _listed(self, load: Load) -> Load:
        self.loads.append(load)
        for name in load.machines:
            self.on_machine[name].append(load)
        return load

    def _admit(self, load: Load, step: RouteStep, flag: Flag) -> None:
        load.members[step] = flag
        self.options[step].append(load)

    def start_of(self, step: RouteStep) -> Sum:
        return step.history.start if step.history else self.times[step].start

    def end_of(self, step: RouteStep) -> Sum:
        return step.history.end if step.history else self.times[step].end

    def span(self, start: Sum, end: Sum, least: int = 0) -> cp_model.IntervalVar:
        return self.model.new_interval_var(start, self.number(least, self.longest), end, "")

    @property
    def longest(self) -> int:
        """No interval of the model lasts longer."""
        return self.scope.horizon + max((t.turnaround for t in self.problem.tools), default=0)

    def overrun(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        steps = [step for step in steps if self.scope.windows[step].latest_end > tick]
        if not steps:
            return 0
        ticks = self.number(0, max(self.scope.windows[step].latest_end for step in steps) - tick)
        self.model.add_max_equality(ticks, [0, *(self.times[step].end - tick for step in steps)])
        return ticks

    def overruns(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        is_late = self.flag()
        for step in steps:
            self.model.add(self.times[step].end <= tick).only_enforce_if(~is_late)
        return is_late

    def hint(self, rows: Rows) -> None:
        hints: dict[int, tuple[cp_model.IntVar, int]] = {}
        hosts: dict[object, RouteStep] = {}
        for load in self.loads:
            if load.host in rows:
                hosts.setdefault(_load_key(load.host, rows), load.host)
        for step in (step for step in self.times if step in rows):
            row, values = rows[step], []
            for load in self.options[step]:
                if load.host is None:
                    is_in = row.machine in load.machines and row.start == load.window.earliest
                else:
                    is_host = hosts.get(_load_key(step, rows)) is load.host
                    is_in = is_host and row.machine in load.machines
                values.append((load.members[step], int(is_in)))
                if load.host is step:
                    values += [(f, is_in and m == row.machine) for m, f in load.machines.items()]
            for variable, value in chain(values, [(self.times[step].start, row.start)]):
                hints[variable.index] = (variable, int(value))
        for variable, value in hints.values():
            self.model.add_hint(variable, value)

    def placements(self, value: Values) -> dict[RouteStep, Placement]:
        placed = {}
        for step, times in self.times.items():
            start, end = value(times.start), value(times.end)
            load = next((load for load in self.options[step] if value(load.members[step])), None)
            if load is None:
                placed[step] = Placement(self.idle[step][0], start, end)
                continue
            machine = next(name for name, flag in load.machines.items() if value(flag))
            setup = start - value(load.times.setup_start)
            shared = None if step.stage.kind == "discrete" else load
            placed[step] = Placement(machine, start, end, setup, shared)
        return placed


def _load_key(step: RouteStep, rows: Rows) -> object:
    row = rows[step]
    return (row.machine, row.load) if row.load and step.stage.kind != "discrete" else step
