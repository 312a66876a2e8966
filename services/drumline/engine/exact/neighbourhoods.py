"""Improves a schedule by solving a part of it again."""

from random import Random

from drumline.engine.exact.coverage import is_stated
from drumline.engine.exact.scope import Rows, Scope, near_horizon, rows_of, whole_scope
from drumline.engine.exact.settings import Settings, Stop
from drumline.engine.exact.solving import Best, floors_of
from drumline.shop.routes import Route
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_EFFORT = 0.1
_FREE_STEPS = (12, 20, 30)
_MOVABLE_STEPS = 200


def improve_part(
    workload: Workload,
    incumbent: Schedule,
    stop: Stop,
    *,
    seed: int,
    workers: int,
    effort: float | None = None,
) -> Schedule | None:
    """A better draft from the neighbourhood that the seed picks, if the solver finds one."""
    best = Best(workload, incumbent)
    if stop() or not best.figures or not is_stated(workload):
        return None
    rows, random = rows_of(workload, incumbent), Random(seed)
    floors = floors_of(workload, rows)
    open_places = [at for at, name in enumerate(floors) if best.figures[name] > floors[name]]
    if not open_places:
        return None
    from drumline.engine.exact.running import minimise

    place = open_places[0] if random.random() < 0.8 else random.choice(open_places)
    name, ceilings = list(floors)[place], best.ceilings(place + 1)
    scope = whole_scope(workload, rows, ceilings, near_horizon(workload, rows))
    if not scope.windows:
        return None
    _confine(scope, rows, random)
    settings = Settings(stop, seed, workers, _EFFORT if effort is None else effort)
    if draft := minimise(scope, name, ceilings, settings, floor=floors[name]).draft:
        best.offer(draft)
    return best.schedule if best.is_new else None


def _confine(scope: Scope, rows: Rows, random: Random) -> None:
    """Free the orders nearest to a step. Those next to them may slide, and the rest stand."""
    centre = rows[random.choice(list(scope.windows))]
    distances: dict[Route, float] = {}
    for step in scope.windows:
        distance = abs(rows[step].start - centre.start) * random.uniform(1, 2)
        distances[step.route] = min(distance, distances.get(step.route, distance))
    free_steps, count = random.choice(_FREE_STEPS), 0
    for route in sorted(distances, key=lambda route: distances[route]):
        steps = [step for step in route.steps if step in scope.windows]
        for step in steps if count >= free_steps else ():
            row, window = rows[step], scope.windows[step]
            scope.kept[step] = row
            window.works = {m: work for m, work in window.works.items() if m == row.machine}
            if count >= _MOVABLE_STEPS:
                window.narrow(row.start, row.end)
        count += len(steps)
