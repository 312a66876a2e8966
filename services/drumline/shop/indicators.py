"""What a schedule says of the shop from now on, in the terms that a floor is run by."""

from collections import defaultdict
from fractions import Fraction

from drumline.shop.checker.levels import waiting
from drumline.shop.checker.lines import passage
from drumline.shop.checker.plan import Load, Plan
from drumline.shop.fields import FOREVER


def machine_use(plan: Plan) -> dict[str, float]:
    """The share of each machine's shifts, until the plan ends, that setups and work take."""
    loads = _coming(plan)
    end = max((load.first.row.end for load in loads), default=plan.now)
    stages = [stage for stage in plan.problem.stages if not stage.is_line]
    busy = {machine.id: 0 for stage in stages for machine in stage.machines}
    for load in loads:
        busy[load.machine.id] += sum(_setup_and_work(plan, load))
    hours = plan.workload.shifts.hours
    # Overtime, and a step that waits for a machine to come back, can pass the shifts.
    return {
        machine: min(1.0, ticks / max(1, hours(machine).worked(plan.now, end)))
        for machine, ticks in busy.items()
    }


def oven_fill(plan: Plan) -> dict[str, float]:
    """For each oven with loads to come, the mean share of its capacity that they take."""
    fills = defaultdict(list)
    for load in _coming(plan):
        if load.stage.kind == "batch" and load.machine.capacity:
            volume = sum((member.volume for member in load.members), Fraction())
            fills[load.machine.id].append(float(volume) / load.machine.capacity)
    return {oven: sum(shares) / len(shares) for oven, shares in fills.items()}


def setup_share(plan: Plan) -> float:
    """The share of setups in the machine time that is still to come."""
    times = [_setup_and_work(plan, load) for load in _coming(plan)]
    return sum(setup for setup, _ in times) / max(1, sum(map(sum, times)))


def buffer_levels(plan: Plan) -> dict[str, float]:
    """What stands in front of each stage that has a buffer, now."""
    return {
        stage.id: float(sum(c.amount for c in waiting(plan, stage) if c.start <= plan.now < c.end))
        for stage in plan.problem.stages
        if stage.buffer is not None
    }


def buffer_capacities(plan: Plan) -> dict[str, float]:
    return {
        stage.id: stage.buffer.capacity
        for stage in plan.problem.stages
        if stage.buffer is not None and stage.buffer.capacity is not None
    }


def line_ticks_left(plan: Plan) -> dict[str, int]:
    """For each line with pieces to come, the time to its first gap, or else to its last piece."""
    left = {}
    for stage in (stage for stage in plan.problem.stages if stage.is_line):
        line = passage(plan, stage)
        last = max((order.slots[-1] for order in line.orders if order.slots), default=-1)
        if (tick := line.dry[0] if line.dry else last) >= plan.now:
            left[stage.id] = tick - plan.now
    return left


def _coming(plan: Plan) -> list[Load]:
    return [load for load in plan.loads if plan.now < load.first.row.end < FOREVER]


def _setup_and_work(plan: Plan, load: Load) -> tuple[int, int]:
    row, now = load.first.row, plan.now
    start = max(now, row.start)
    setup = plan.setup_hours(load).worked(max(now, row.start - row.setup), start)
    return setup, plan.hours_of(load).worked(start, max(member.row.end for member in load.members))
