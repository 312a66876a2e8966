"""A weaker bound in a fraction of the time: each order alone, on machines that are always free."""

from fractions import Fraction

from drumline.shop.fields import exact, plain
from drumline.shop.orders import Order
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Figures
from drumline.shop.workload import Workload


def quick_bound(workload: Workload, objective: str | None = None) -> Figures:
    """By default, on the plant's first objective."""
    name, ends = objective or workload.problem.objective[0], _ends(workload)
    late = [(o.weight, end - o.due) for o, end in ends if o.due is not None and end > o.due]
    bounds = {
        "makespan": max((end for _, end in ends), default=0),
        "total_tardiness": plain(sum((exact(w) * ticks for w, ticks in late), Fraction())),
        "late_orders": len(late),
        "total_flow_time": sum(end - order.release for order, end in ends),
    }
    return {name: bounds.get(name, 0)}


def least_work(step: RouteStep) -> int:
    return min((step.work(m.id) for m in step.stage.machines if step.runs_on(m.id)), default=0)


def _ends(workload: Workload) -> list[tuple[Order, int]]:
    now, ends, spans = workload.problem.now, dict[str, tuple[Order, int]](), dict[object, int]()
    for route in workload.routes:
        if route.abandoned:
            continue
        if route.started:
            end = _end_from(route, now)
        else:
            if (key := (id(route.order.steps), route.quantity)) not in spans:
                spans[key] = _end_from(route, 0)
            end = max(now, route.order.release) + spans[key]
        if route.id not in ends or end > ends[route.id][1]:
            ends[route.id] = (route.order, end)
    return list(ends.values())


def _end_from(route: Route, now: int) -> int:
    ends: dict[RouteStep, int] = {}
    for step in route.steps:
        ready = max((ends[feeder] + feeder.spec.min_wait for feeder in step.feeders), default=0)
        if step.history:
            ends[step] = step.history.end
        elif step.stage.is_line:
            # A running line may have taken its pieces already.
            ends[step] = max(ends[feeder] for feeder in step.feeders)
        else:
            ends[step] = max(now, ready) + least_work(step)
    return max(ends.values())
