"""Keeps promised dates. They are firmer than due dates, yet a lost one leaves its order planned."""

from drumline.shop.fields import FOREVER
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule


def missed_promises(problem: Problem, before: Schedule, after: Schedule) -> set[str]:
    """The promised orders that `after` ends later past their dates than `before` does."""
    promised = {order.id for order in problem.orders if order.promised}
    if not promised:
        return set()
    late = {result.order: result.late_by for result in before.orders}
    left_out = {entry.order for entry in before.unscheduled}
    return {
        result.order
        for result in after.orders
        if result.order in promised and result.order not in left_out
        if result.end is None or result.late_by > late.get(result.order, 0)
    }


def slipped_promises(problem: Problem, before: Schedule, after: Schedule) -> dict[str, int]:
    """By how much a repair misses each date that was not missed by as much. A new order has no
    claim to another's place, and one that had no place counts as having been on time."""
    promised = {order.id for order in problem.orders if order.promised}
    late = {r.order: r.late_by for r in before.orders if r.order in promised} if promised else {}
    left_out = {entry.order for entry in before.unscheduled}
    missed = (
        (result.order, FOREVER if result.end is None else result.late_by)
        for result in (after.orders if late else ())
        if result.order in late and not (result.end is None and result.order in left_out)
    )
    return {order: ticks for order, ticks in missed if ticks > late[order]}


def with_promises_as_deadlines(problem: Problem, current: Schedule) -> Problem:
    """For a search, whose result would be of no use if it missed a promise."""
    if not any(order.promised for order in problem.orders):
        return problem
    ends = {result.order: result.end for result in current.orders}
    orders = []
    for order in problem.orders:
        if order.promised and order.due is not None and (end := ends.get(order.id)) is not None:
            latest = max(order.due, end)
            if order.deadline is None or latest < order.deadline:
                orders.append(order.model_copy(update={"deadline": latest}))
                continue
        orders.append(order)
    return problem.model_copy(update={"orders": tuple(orders)})
