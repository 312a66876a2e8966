"""The eight objectives, and the rules on what a schedule says of itself."""

import math
from collections.abc import Iterator
from fractions import Fraction

from drumline.shop.checker.levels import highest_level
from drumline.shop.checker.plan import Load, Plan, cheap
from drumline.shop.fields import exact, plain
from drumline.shop.orders import Order
from drumline.shop.routes import Route
from drumline.shop.schedule import CustomerResult, Figures, OrderResult, Violation


def figures_of(plan: Plan) -> Figures:
    """Orders that are unscheduled or abandoned have no end, so they are not late."""
    ends = [(order, end) for order, end in _ends(plan) if end is not None]
    late = [(o.weight, end - o.due) for o, end in ends if o.due is not None and end > o.due]
    peaks = [
        highest_level(plan, stage) for stage in plan.problem.stages if stage.buffer is not None
    ]
    programmed = {s.id for s in plan.problem.stages if any(oven.runs for oven in s.machines)}
    return {
        "makespan": max((end for _, end in ends), default=0),
        "total_tardiness": plain(sum(cheap(exact(weight)) * ticks for weight, ticks in late)),
        "late_orders": len(late),
        "total_flow_time": sum(end - order.release for order, end in ends),
        "total_setup": sum(map(plan.setup_worked, plan.loads)),
        "extra_pieces": sum(placed.extra for placed in plan.placed.values()),
        "run_rank": sum(
            _rank(load) * len(load.members) for load in plan.loads if load.stage.id in programmed
        ),
        "peak_buffer": plain(sum(peaks, Fraction())),
    }


def order_results(plan: Plan) -> tuple[OrderResult, ...]:
    return tuple(
        OrderResult.trusted(
            {
                "order": order.id,
                "customer": order.customer,
                "end": end,
                "due": order.due,
                "late_by": 0 if end is None or order.due is None else max(0, end - order.due),
            }
        )
        for order, end in _ends(plan)
    )


def customer_results(orders: tuple[OrderResult, ...]) -> tuple[CustomerResult, ...]:
    by_customer: dict[str, list[OrderResult]] = {}
    for result in orders:
        if result.customer is not None:
            by_customer.setdefault(result.customer, []).append(result)
    return tuple(
        CustomerResult(
            customer=customer,
            end=None if any(r.end is None for r in own) else max(r.end or 0 for r in own),
            orders=len(own),
            late_orders=sum(result.late_by > 0 for result in own),
            late_by=max(result.late_by for result in own),
        )
        for customer, own in by_customer.items()
    )


def figures_are_true(plan: Plan) -> Iterator[Violation]:
    schedule = plan.schedule
    if not (schedule.objective or schedule.figures or schedule.bound):
        return
    true = figures_of(plan)
    for name, said in dict.fromkeys([*schedule.objective.items(), *schedule.figures.items()]):
        if name in true and not math.isclose(said, true[name], rel_tol=1e-14, abs_tol=1e-6):
            yield Violation(rule="figures", message=f"{name} is {true[name]}, not {said}")
    for name, bound in schedule.bound.items():
        if name in true and bound > true[name] and not plan.left_out:
            message = f"{name} is {true[name]}, so {bound} is no lower bound"
            yield Violation(rule="bound", message=message)


def status_is_honest(plan: Plan) -> Iterator[Violation]:
    schedule = plan.schedule
    if schedule.status in ("optimal", "feasible") and (schedule.unscheduled or schedule.violations):
        message = (
            f"the status is {schedule.status}, but unscheduled orders or violations are listed"
        )
        yield Violation(rule="status", message=message)


def _ends(plan: Plan) -> list[tuple[Order, int | None]]:
    """An order ends with the last of its sub-lots."""
    by_order: dict[str, list[Route]] = {}
    for route in plan.workload.routes:
        if not route.abandoned:
            by_order.setdefault(route.id, []).append(route)
    return [
        (routes[0].order, None if name in plan.left_out else max(map(plan.end_of, routes)))
        for name, routes in by_order.items()
    ]


def _rank(load: Load) -> int:
    ovens = load.stage.machines
    own_place = ovens.index(load.machine) if load.machine.runs else 0
    earlier = 0
    for place, oven in enumerate(ovens):
        last_earlier = load.first.start - (place >= own_place)
        for run in oven.runs or ():
            if run.start <= last_earlier:
                earlier += (last_earlier - run.start) // oven.repeat + 1 if oven.repeat else 1
    return earlier + 1
