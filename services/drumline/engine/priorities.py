"""Rules of thumb for the order in which orders are placed."""

from collections.abc import Callable, Iterator

from drumline.engine.bounds.quick import least_work
from drumline.engine.guide import Guide, form_lots, lot_key
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route
from drumline.shop.workload import Workload

Priority = Callable[[Route], tuple[float, ...]]

_LOT_SIZES, _LOT_SIZES_FOR_LINES = (1, 3, 6, 12), (3, 1, 6, 12)


def urgency(route: Route) -> tuple[float, ...]:
    order = route.order
    dates = [date for date in (order.due, order.deadline) if date is not None]
    return (min(dates, default=FOREVER), order.release, -order.weight)


def _deadlines_first(route: Route) -> tuple[float, ...]:
    return (route.order.deadline is None, *urgency(route))


def _arrival(route: Route) -> tuple[float, ...]:
    return (route.order.release,)


def _shortest(route: Route) -> tuple[float, ...]:
    return (route.order.release, sum(map(least_work, route.steps)), float(route.size))


def _longest(route: Route) -> tuple[float, ...]:
    return (route.order.release, -sum(map(least_work, route.steps)))


def steps_left(route: Route) -> int:
    """Orders in progress go first, the furthest along leading: it frees what the others need."""
    return sum(not step.history for step in route.steps) if route.started else FOREVER


def opening_guides(workload: Workload) -> Iterator[Guide]:
    """Each distinct combination of a rule and a lot size, the safest first."""
    routes = workload.routes
    has_lines = any(stage.is_line for stage in workload.problem.stages)
    rules: list[Priority] = [urgency, _deadlines_first, _arrival, _shortest]
    # Long feeders first build up the stock that carries a line through the setups.
    rules.insert(0 if has_lines else len(rules), _longest)
    seen = set()
    in_lots = list(filter(lot_key, routes))
    # Lots of one spend so long in setups that a line after them would run dry.
    feeds_lines = has_lines and any(s.stage.is_line for route in in_lots for s in route.steps)
    for size in (_LOT_SIZES_FOR_LINES if feeds_lines else _LOT_SIZES) if in_lots else (1,):
        for rule in rules:
            lots = form_lots(sorted(sorted(routes, key=rule), key=steps_left), size)
            if (key := tuple(lots)) not in seen:
                seen.add(key)
                yield Guide(lots)
