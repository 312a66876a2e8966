"""Whether a better schedule is worth what it moves."""

from drumline.engine.bounds import lower_bounds
from drumline.engine.bounds.quick import quick_bound
from drumline.engine.live.window import horizon_of
from drumline.engine.repair import repair, trouble_in
from drumline.shop.schedule import Move, Schedule
from drumline.shop.workload import Workload

SHARE_FOR_MOVING_ALL = 0.1
"""With no price set, moving every step must win this share of what is at stake."""


def moves_between(before: Schedule, after: Schedule) -> tuple[Move, ...]:
    same = set(map(id, before.operations)) & set(map(id, after.operations))
    old_rows = {(row.order, row.step): row for row in before.operations if id(row) not in same}
    return tuple(
        Move.trusted(
            {
                "order": row.order,
                "step": row.step,
                "from_machine": old.machine,
                "from_start": old.start,
            }
        )
        for row in after.operations
        if id(row) not in same
        and row.state == "planned"
        and (old := old_rows.get((row.order, row.step)))
        if old.start != row.start or old.machine != row.machine
    )


def carried_over(workload: Workload, current: Schedule, found: Schedule, frozen: int) -> Schedule:
    """A search's result on the plant as it is now, with the frozen steps back where they are."""
    rows = {(row.order, row.step): row for row in found.operations}
    planned = [row for row in current.operations if row.state == "planned"]
    unknown = {r.order for r in planned if r.start < frozen and (r.order, r.step) not in rows}
    for row in planned:
        if row.start < frozen or row.order in unknown:
            other = rows.get((row.order, row.step))
            if other is None or (other.machine, other.start) != (row.machine, row.start):
                rows[row.order, row.step] = row
    merged = found.model_copy(update={"operations": tuple(rows.values())})
    return repair(workload, merged, is_published=False)


def net_gain(
    workload: Workload, current: Schedule, candidate: Schedule, frozen: int
) -> tuple[float, ...] | None:
    """None unless it is to be adopted. Of two gains over one schedule, the greater is better."""
    before, after = trouble_in(workload, current), trouble_in(workload, candidate)
    if after != before:
        return (1, *(-amount for amount in after)) if after < before else None
    moves, problem = moves_between(current, candidate), workload.problem
    if any(move.from_start < frozen for move in moves):
        return None
    # Beyond the horizon the plan is rough, and nobody has arranged anything by it.
    horizon = horizon_of(problem)
    moved = sum(move.from_start < horizon for move in moves)
    planned = sum(row.state == "planned" and row.start < horizon for row in current.operations)
    for rank, name in enumerate(problem.objective):
        if gain := current.figures[name] - candidate.figures[name]:
            price = problem.settings.move_price
            if price is None or (price and rank):
                at_stake = max(0, current.figures[name] - _floor(workload, name))
                price = SHARE_FOR_MOVING_ALL * at_stake / max(1, planned)
            return (0, -rank, gain - price * moved) if gain > price * moved else None
    return None


def _floor(workload: Workload, objective: str) -> float:
    """The part of a figure that the past has settled, or that no order of work could change."""
    if objective == "makespan":
        return workload.problem.now
    if objective in ("total_tardiness", "late_orders", "total_flow_time"):
        return quick_bound(workload, objective)[objective]
    return lower_bounds(workload, [objective])[objective]
