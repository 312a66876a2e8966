"""What a model may decide: each planned step's machines and window, and who may share a load."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from drumline.engine.bounds.resources import (
    machine_states,
    run_rank,
    run_starts,
    takes_machine,
    works_of,
)
from drumline.engine.exact.coverage import (
    lot_stages_ahead,
    settled_lots,
    visits_a_lot_stage_twice,
)
from drumline.engine.exact.horizon import horizon_of, last_start_within_rank, latest_ends
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Machine
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Figures, Operation
from drumline.shop.workload import Workload

Rows = dict[RouteStep, Operation]


@dataclass(slots=True)
class Window:
    works: dict[str, int]
    earliest: int
    """Start."""
    latest_start: int
    latest_end: int

    @property
    def least(self) -> int:
        return min(self.works.values(), default=0)

    def narrow(self, earliest: int, latest_end: int) -> None:
        self.earliest = max(self.earliest, earliest)
        self.latest_end = min(self.latest_end, latest_end)
        self.latest_start = min(self.latest_start, self.latest_end - self.least)


@dataclass
class Scope:
    workload: Workload
    rows: Rows
    """The incumbent's."""
    horizon: int
    windows: dict[RouteStep, Window]
    """For each step that has not started."""
    kept: Rows = field(default_factory=dict)
    """Steps that keep their machine, their load, and their order among each other."""

    @property
    def is_empty(self) -> bool:
        """Some step has no place, or started work is already past its deadline."""
        for route in self.workload.routes:
            deadline, last = route.order.deadline, route.steps[-1].history
            counts = deadline is not None and not route.abandoned and not (last and last.done)
            if counts and any(s.history and s.history.end > (deadline or 0) for s in route.steps):
                return True
        return any(not w.works or w.earliest > w.latest_start for w in self.windows.values())

    def runs_for(self, step: RouteStep) -> Iterator[tuple[Machine, range, int]]:
        """The oven, the starts and the length of each recurring run that can take a step."""
        window = self.windows[step]
        for oven in step.stage.machines:
            for run in (oven.runs or ()) if oven.id in window.works else ():
                length = run.end - run.start
                if run.recipe == step.family and length >= window.works[oven.id]:
                    until = min(window.latest_start, window.latest_end - length)
                    yield oven, run_starts(oven, run.start, window.earliest, until), length

    def free_works(self, step: RouteStep) -> dict[str, int]:
        """Its work on those of its machines that follow no programme."""
        works = self.windows[step].works
        return {m.id: works[m.id] for m in step.stage.machines if m.id in works and not m.runs}

    def hosts(self) -> dict[RouteStep, list[RouteStep]]:
        """Whose load each step of a batch or lot stage may be in.

        A load is named after its first member, so that no two solutions are one schedule.
        """
        settled = settled_lots(self.workload) or {}
        hosts: dict[RouteStep, list[RouteStep]] = {}
        earlier: dict[object, list[RouteStep]] = defaultdict(list)
        for step in sorted(self.windows, key=lambda step: step not in self.kept):
            if step.stage.kind == "discrete" or not self.free_works(step):
                continue
            peers = earlier[step.stage.id, step.family, _lot_kind(step, settled)]
            if row := self.kept.get(step):
                same = (p for p in peers if _load_of(self.kept[p], p) == _load_of(row, step))
                hosts[step] = [next(same, step)]
            elif step.stage.kind == "batch":
                hosts[step] = [*(peer for peer in peers if self._may_meet(step, peer)), step]
            else:
                hosts[step] = peers[:1] if peers and step.route in settled else [*peers, step]
            if step in hosts[step]:
                peers.append(step)
        return hosts

    def _may_meet(self, step: RouteStep, other: RouteStep) -> bool:
        one, two = self.windows[step], self.windows[other]
        in_time = max(one.earliest, two.earliest) <= min(one.latest_start, two.latest_start)
        return in_time and not one.works.keys().isdisjoint(two.works)


def _load_of(row: Operation, step: RouteStep) -> object:
    return (row.machine, row.load or step)


def _lot_kind(step: RouteStep, settled: dict[Route, Route]) -> object:
    if step.stage.kind != "lot":
        return None
    if visits_a_lot_stage_twice(step.route):
        return step
    return settled.get(step.route) or lot_stages_ahead(step.route)


def past_setup(rows: Rows) -> int:
    """The setups that a schedule shows before started work. Drafts show the same."""
    setups: dict[object, int] = {}
    for step, row in rows.items():
        if step.history and row.machine and takes_machine(step, row.machine):
            setups.setdefault(step.history.load or step, row.setup)
    return sum(setups.values())


def near_horizon(workload: Workload, rows: Rows) -> int:
    """A little after a schedule's end. Better ones mostly end by then, but need not."""
    end = max(row.end for row in rows.values())
    return end + max(0, end - workload.problem.now) // 10 + 1


def whole_scope(workload: Workload, rows: Rows, ceilings: Figures, cut: int = FOREVER) -> Scope:
    """Windows that hold a best schedule among those within the ceilings that end by `cut`."""
    horizon, windows = horizon_of(workload), {}
    earliest_ends: dict[RouteStep, int] = {}
    states = machine_states(workload)
    for step in workload.steps():
        if step.history:
            earliest_ends[step] = step.history.end
            continue
        works, route = works_of(step), step.route
        start = max(
            workload.problem.now,
            0 if route.started else route.order.release,
            min((states[name].busy_until * bool(work) for name, work in works.items()), default=0),
            *(earliest_ends[feeder] + feeder.spec.min_wait for feeder in step.feeders),
        )
        window = windows[step] = Window(works, start, horizon, min(horizon, cut))
        if step.pin and step.pin.start is not None:
            window.earliest, window.latest_start = max(start, step.pin.start), step.pin.start
        earliest_ends[step] = window.earliest + window.least
    if "run_rank" in ceilings:
        _limit_ranks(windows, int(ceilings["run_rank"]), horizon)
    ends = {route: max(earliest_ends[step] for step in route.steps) for route in workload.routes}
    for route, end in latest_ends(workload, ends, ceilings, horizon).items():
        for step in reversed(route.steps):
            if step in windows:
                fed = windows.get(step.feeds) if step.feeds else None
                windows[step].narrow(0, fed.latest_start - step.spec.min_wait if fed else end)
    return Scope(workload, rows, horizon, windows)


def _limit_ranks(windows: dict[RouteStep, Window], ceiling: int, horizon: int) -> None:
    ranked = [step for step in windows if any(oven.runs for oven in step.stage.machines)]
    least = {step: run_rank(step.stage, None, windows[step].earliest) for step in ranked}
    spare = ceiling - sum(least.values())
    lasts: dict[tuple[str, int], int] = {}
    for step, rank in least.items():
        if (key := (step.stage.id, rank)) not in lasts:
            lasts[key] = last_start_within_rank(step.stage, rank + spare, horizon)
        windows[step].latest_start = min(windows[step].latest_start, lasts[key])
