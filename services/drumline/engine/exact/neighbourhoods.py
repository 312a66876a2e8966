"""Ways to narrow a scope to the schedules that differ a little from its incumbent."""

from collections.abc import Callable, Iterator
from random import Random

from drumline.engine.exact.scope import Scope
from drumline.shop.routes import Route, RouteStep

Neighbourhood = Callable[[Scope, float, Random], None]
"""It frees about so many steps."""

_MOVABLE_STEPS = 100
_MACHINES_ON_GRID = 3


def nearby_orders(scope: Scope, size: float, random: Random) -> None:
    """Free the orders nearest to a step. The next keep machines and order, and the rest times."""
    rows, centre = scope.rows, scope.rows[random.choice(list(scope.windows))]
    distances: dict[Route, float] = {}
    for step in scope.windows:
        distance = (1 + abs(rows[step].start - centre.start)) * random.uniform(1, 3)
        distances[step.route] = min(distance, distances.get(step.route, distance))
    ranked = list(_nearest_first(scope, distances))
    free = [rows[step] for count, step in ranked if count < size]
    since, until = min(row.start for row in free), max(row.end for row in free)
    reach = (until - since) // 4 + 1
    # Only the last order's end counts in the makespan, so all that follows must be able to slide.
    slides_to_end = scope.workload.problem.objective[0] == "makespan"
    for count, step in ranked:
        row, window = rows[step], scope.windows[step]
        if count < size:
            window.narrow(since - reach, until + reach)
            continue
        scope.kept[step] = row
        _keep_machine(scope, step)
        slack = reach if count < size + _MOVABLE_STEPS else 0
        sooner = reach if slides_to_end and row.start >= since else slack
        window.narrow(row.start - sooner, row.end + slack)


def time_slice(scope: Scope, size: float, random: Random) -> None:
    """On a grid: free the orders that finish around one tick. The others may slide a little."""
    rows = scope.rows
    lasts = {step.route: rows[step] for step in scope.windows}
    centre = random.choice(list(lasts.values())).start
    distances = {
        route: abs(row.start - centre) + 3 * random.random() for route, row in lasts.items()
    }
    ranked = list(_nearest_first(scope, distances))
    free = [lasts[step.route] for count, step in ranked if count < size]
    since, until = min(row.start for row in free) - 2, max(row.end for row in free) + 2
    for count, step in ranked:
        row, window = rows[step], scope.windows[step]
        if count >= size:
            _keep_machine(scope, step)
            slack = count < size + _MOVABLE_STEPS
            window.narrow(row.start - 2 * slack, row.end + (slack and not step.feeds))
            continue
        quick = sorted(window.works, key=lambda name: window.works[name] + random.random())
        able = {row.machine, *quick[:_MACHINES_ON_GRID]}
        window.works = {name: work for name, work in window.works.items() if name in able}
        if step.feeds and step.feeds.feeds is None and not step.feeders and step.max_wait is None:
            # Nothing is gained by starting such a step much later than it can.
            window.narrow(0, min(until, max(row.end, window.earliest + window.least + 3)))
        else:
            window.narrow(0 if step.feeds else since, until)


def _nearest_first(scope: Scope, distances: dict[Route, float]) -> Iterator[tuple[int, RouteStep]]:
    """Each planned step, with how many steps the nearer orders have."""
    count = 0
    for route in sorted(distances, key=lambda route: distances[route]):
        steps = [step for step in route.steps if step in scope.windows]
        yield from ((count, step) for step in steps)
        count += len(steps)


def _keep_machine(scope: Scope, step: RouteStep) -> None:
    window, machine = scope.windows[step], scope.rows[step].machine
    window.works = {name: work for name, work in window.works.items() if name == machine}
