"""Constraints on what one machine does, one load after another."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from functools import cache
from itertools import pairwise

from ortools.sat.python import cp_model

from drumline.engine.bounds.resources import setup_rule
from drumline.engine.exact.formulation import Flag, total
from drumline.engine.exact.intervals.loading import guest_works
from drumline.engine.exact.intervals.variables import Load, Variables
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, SetupRule, Stage

_Changeovers = dict[Load, list[tuple[Flag, SetupRule | None]]]


def machines_do_one_thing_at_a_time(v: Variables) -> None:
    """Neither a load nor its setup overlaps another, or downtime."""
    for stage, machine, loads in _machines(v):
        busy = [_occupation(v, load, machine.id) for load in loads]
        down = [
            v.model.new_fixed_size_interval_var(start, min(end, v.longest) - start, "")
            for start, end in merged(machine.unavailable)
            if start < v.longest
        ]
        if stage.kind == "discrete" or all(load.window.works[machine.id] for load in loads):
            v.model.add_no_overlap(busy + down)
        else:  # A load of no length may lie within downtime, but not within another load.
            v.model.add_no_overlap(busy)
            v.model.add_cumulative(busy + down, [1] * len(busy + down), 1)


def stages_have_so_many_machines(v: Variables) -> None:
    """This follows from the rest, but lets the solver reason before it has chosen machines."""
    spans = defaultdict(list)
    for step, times in v.times.items():
        if step.stage.kind == "discrete" and len(step.stage.machines) > 1 and not v.scope.kept:
            works = cp_model.Domain.from_values(list(v.scope.windows[step].works.values()))
            length = v.model.new_int_var_from_domain(works, "")
            spans[step.stage.id].append(
                v.model.new_interval_var(times.start, length, times.end, "")
            )
    for stage in v.problem.stages:
        if len(own := spans[stage.id]) > len(stage.machines):
            v.model.add_cumulative(own, [1] * len(own), len(stage.machines))


def nothing_is_planned_in_the_past(v: Variables) -> None:
    begun = {(setup.machine, setup.family): setup.start for setup in v.problem.setups_begun}
    for _, machine, loads in _machines(v):
        for load in loads:
            earliest = begun.get((machine.id, load.family), v.problem.now)
            earliest = max(earliest, v.states[machine.id].busy_until)
            if load.times.setup_start is not load.times.start or earliest > load.window.earliest:
                is_here = load.machines[machine.id]
                v.model.add(load.times.setup_start >= earliest).only_enforce_if(is_here)


def kept_loads_keep_their_order(v: Variables) -> None:
    for _, _, loads in _machines(v):
        for before, after in pairwise(_kept_in_order(v, loads)):
            v.model.add(before.times.end <= after.times.setup_start)


def setups_follow_the_rules(v: Variables) -> Iterator[None]:
    """Pauses often, since a circuit can take long to write."""
    for stage, machine, loads in _machines(v):
        if not any(rule.duration for rule in stage.setups):
            continue
        if stage.kind == "lot" and all(load.window.works[machine.id] for load in loads):
            changeovers = {
                load: [
                    (load.machines[machine.id], setup_rule(stage, machine.id, None, load.family))
                ]
                for load in loads
            }
        else:
            changeovers = yield from _sequence(v, stage, machine.id, loads)
        for load, ways in changeovers.items():
            _pay_setup(v, load, load.machines[machine.id], ways)


def _machines(v: Variables) -> Iterator[tuple[Stage, Machine, list[Load]]]:
    for stage in v.problem.stages:
        for machine in stage.machines:
            if loads := v.on_machine[machine.id]:
                yield stage, machine, loads


def _occupation(v: Variables, load: Load, machine: str) -> cp_model.IntervalVar:
    times, least = load.times, load.window.works[machine]
    is_fixed = times.setup_start is times.start
    if load.stage.kind == "lot":
        rule = setup_rule(load.stage, machine, None, load.family)
        least, is_fixed = least + (rule.duration if rule else 0), True
    is_here = load.machines[machine]
    if is_fixed and not (load.host and guest_works(v, load, machine)):
        return v.model.new_optional_fixed_size_interval_var(times.setup_start, least, is_here, "")
    size = v.number(least, v.longest)
    return v.model.new_optional_interval_var(times.setup_start, size, times.end, is_here, "")


def _kept_in_order(v: Variables, loads: list[Load]) -> list[Load]:
    rows = {load: row for load in loads if load.host and (row := v.scope.kept.get(load.host))}
    return sorted(rows, key=lambda load: (rows[load].start, rows[load].end))


def _sequence(
    v: Variables, stage: Stage, machine: str, loads: list[Load]
) -> Generator[None, None, _Changeovers]:
    """A circuit from the machine's present state through its loads, and back."""
    rule_for = cache(lambda before, after: setup_rule(stage, machine, before, after))
    nodes = {load: number for number, load in enumerate(loads, 1)}
    changeovers: _Changeovers = {load: [] for load in loads}
    arcs: list[tuple[int, int, cp_model.LiteralT]] = [(0, 0, v.flag())]
    arcs += [(nodes[load], nodes[load], ~load.machines[machine]) for load in loads]
    for before, after in _neighbours(v, machine, loads):
        yield
        follows = v.flag()
        arcs.append((nodes[before] if before else 0, nodes[after] if after else 0, follows))
        if after is None:
            continue
        v.model.add_implication(follows, ~arcs[0][2])
        rule = rule_for(before.family if before else v.states[machine].family, after.family)
        changeovers[after].append((follows, rule))
        if before is None:
            continue
        v.model.add(after.times.setup_start >= before.times.end).only_enforce_if(follows)
        is_instant = not (before.window.works[machine] or after.window.works[machine])
        if is_instant and (nodes[after] < nodes[before] or v.scope.kept):
            # Loads of no length at one tick count in the order of their first members.
            v.model.add(after.times.end > before.times.start).only_enforce_if(follows)
    v.model.add_circuit(arcs)
    return changeovers


def _neighbours(
    v: Variables, machine: str, loads: list[Load]
) -> Iterator[tuple[Load | None, Load | None]]:
    """Which load may come right after which. None stands for the two ends of the sequence."""
    kept = _kept_in_order(v, loads)
    chain: list[Load | None] = [None, *kept, None]
    if kept:
        yield from pairwise(chain)

    def may_precede(before: Load | None, after: Load | None) -> bool:
        if before is None or after is None:
            return True
        return before.window.earliest + before.window.works[machine] <= after.window.latest_start

    fixed = set(kept)
    free = [load for load in loads if load not in fixed]
    for load in free:
        yield from ((load, b) for b in free if b is not load and may_precede(load, b))
        for before, after in pairwise(chain):
            if may_precede(before, load) and may_precede(load, after):
                yield from ((before, load), (load, after))


def _pay_setup(
    v: Variables, load: Load, is_here: Flag, ways: list[tuple[Flag, SetupRule | None]]
) -> None:
    paid = [(flag, rule) for flag, rule in ways if rule and rule.duration]
    ticks = total(rule.duration * flag for flag, rule in paid)
    v.model.add(load.times.start - load.times.setup_start == ticks).only_enforce_if(is_here)
    v.setups_paid.append(ticks)
    for flag, rule in paid:
        for tool in rule.tools:
            v.setup_claims[tool].append(_setup_claim(v, load, rule.duration, flag))


def _setup_claim(v: Variables, load: Load, ticks: int, is_paid: Flag) -> cp_model.IntervalVar:
    """Tools count only from now on, so setups that have begun may have shared one until now."""
    end, now = load.times.start, v.problem.now
    has_begun = (
        s.machine in load.machines and s.family == load.family for s in v.problem.setups_begun
    )
    if not any(has_begun):
        return v.model.new_optional_fixed_size_interval_var(end - ticks, ticks, is_paid, "")
    start = v.number(now, v.longest)
    v.model.add_max_equality(start, [now, end - ticks])
    return v.model.new_optional_interval_var(start, v.number(0, ticks), end, is_paid, "")
