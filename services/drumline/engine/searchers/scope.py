"""Which orders the general kernels may move. They plan around the rest."""

from drumline.engine.drafting import Placements
from drumline.engine.reasons import contradiction
from drumline.shop.routes import Route
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload


def needs_construction(route: Route) -> bool:
    """Lines and pinned times are reserved by construction, piece by piece and before all else."""
    return any(
        not (step.history and step.history.done)
        and (step.stage.is_line or (step.pin is not None and step.pin.start is not None))
        for step in route.steps
    )


def movable_routes(workload: Workload, incumbent: Schedule, placed: Placements) -> list[Route]:
    left_out = {entry.order for entry in incumbent.unscheduled}
    in_breach = {violation.order for violation in incumbent.violations}
    begun = {
        (h.machine.id, h.start)
        for s in workload.steps()
        if (h := s.history) and h.machine and h.load
    }

    def is_movable(route: Route) -> bool:
        planned = [placed[s] for s in route.steps if s in placed and not s.history]
        return not (
            all(step.history for step in route.steps)
            or needs_construction(route)
            or route.id in in_breach
            or (route.id in left_out and (route.committed or route.sublot or contradiction(route)))
            or any((spot.machine, spot.start) in begun for spot in planned)
        )

    movable = {route: is_movable(route) for route in workload.routes}
    # A lot moves whole or not at all.
    held = {_lot(route, placed) for route in workload.routes if not movable[route]} - {None}
    return [
        route for route in workload.routes if movable[route] and _lot(route, placed) not in held
    ]


def _lot(route: Route, placed: Placements) -> object:
    spots = (placed.get(s) for s in route.steps if s.stage.kind == "lot" and not s.history)
    return next(spots, None)
