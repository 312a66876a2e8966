"""The interval model: its constraints in one list, and the objectives that only it can state."""

from collections.abc import Callable, Iterator

from drumline.engine.bounds.resources import run_rank, run_starts, started_ranks
from drumline.engine.exact.formulation import Sum, total
from drumline.engine.exact.intervals import flow, loading, machines
from drumline.engine.exact.intervals.variables import Load, Variables
from drumline.engine.exact.scope import past_setup
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep

_CONSTRAINTS: tuple[Callable[[Variables], Iterator[None] | None], ...] = (
    loading.each_step_is_in_one_load,
    loading.each_load_is_on_one_machine,
    loading.loads_move_as_one,
    loading.loads_fit_their_machine,
    loading.work_takes_its_time,
    machines.machines_do_one_thing_at_a_time,
    machines.stages_have_so_many_machines,
    machines.nothing_is_planned_in_the_past,
    machines.kept_loads_keep_their_order,
    machines.setups_follow_the_rules,
    flow.steps_wait_for_their_parts,
    flow.parts_do_not_wait_too_long,
    flow.buffers_do_not_overflow,
    flow.tools_are_not_overbooked,  # After the setups, which claim tools too.
)


class IntervalModel(Variables):
    def build(self) -> Iterator[None]:
        yield from self.declare()
        for constraint in _CONSTRAINTS:
            yield from constraint(self) or ()
            yield

    def setup_ticks(self) -> Sum:
        return total([past_setup(self.scope.rows), *self.setups_paid])

    def buffer_peaks(self) -> Sum:
        peaks = []
        for stage in (stage for stage in self.problem.stages if stage.buffer):
            spans, volumes = flow.waiting(self, stage, 0)
            peaks.append(self.number(0, sum(volumes)))
            self.model.add_cumulative(spans, volumes, peaks[-1])
        return total(peaks)

    def ranks(self) -> Sum:
        terms: list[Sum] = [started_ranks(self.workload)]
        for step in self.times:
            if any(oven.runs for oven in step.stage.machines):
                runs = [load for load in self.options[step] if load.host is None]
                terms += [_rank(run) * run.members[step] for run in runs]
                if len(runs) < len(self.options[step]):
                    terms.append(self._rank_off_programme(step, runs))
        return total(terms)

    def _rank_off_programme(self, step: RouteStep, runs: list[Load]) -> Sum:
        """In an oven with no programme, it grows with each run that starts before the step."""
        window, in_a_run = self.scope.windows[step], total(run.members[step] for run in runs)
        is_off = self.flag()
        self.model.add(total([is_off, in_a_run]) == 1)
        terms: list[Sum] = [run_rank(step.stage, None, window.earliest) * is_off]
        for tick in _starts_of_runs(step.stage, window.earliest, window.latest_start - 1):
            is_after = self.flag()
            self.model.add(self.times[step].start <= tick).only_enforce_if(~is_after, is_off)
            terms.append(is_after)
        return total(terms)


def _rank(run: Load) -> int:
    return run_rank(run.stage, run.stage.machine(next(iter(run.machines))), run.window.earliest)


def _starts_of_runs(stage: Stage, since: int, until: int) -> Iterator[int]:
    for oven in stage.machines:
        for run in oven.runs or ():
            yield from run_starts(oven, run.start, since, until)
