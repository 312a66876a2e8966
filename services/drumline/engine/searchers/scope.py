"""What the general kernels may move. They plan around the rest."""

from typing import NamedTuple

from drumline.engine.drafting import Placement, Placements
from drumline.engine.reasons import contradiction
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_BREACHES_THAT_STAY = ("buffer", "tool", "lot_members")


class Scope(NamedTuple):
    routes: list[Route]
    """Those with a step that can move."""
    staying: dict[RouteStep, Placement]
    """All of the other routes, and of these what has started or is timed by a line."""
    held: dict[RouteStep, Placement]
    """Feeders of a line that must be placed again just where they are, as their parts move."""
    waits: dict[RouteStep, int]
    """Waits that are over their limit already, and must get no longer."""
    moves_lines: bool
    """Lines are timed anew, so nothing stays or is held for their sake."""


def scope_of(
    workload: Workload, incumbent: Schedule, placed: Placements, *, moves_lines: bool
) -> Scope:
    routes = _movable_routes(workload, incumbent, placed, moves_lines)
    movable, stays = set(routes), _is_past if moves_lines else _stays
    staying = {s: spot for s, spot in placed.items() if s.route not in movable or stays(s)}
    feeders = () if moves_lines else filter(_feeds_a_line, placed)
    held = {step: placed[step] for step in feeders if step not in staying}
    overdue = {(v.order, v.step) for v in incumbent.violations if v.rule == "max_wait"}
    waits = {
        step: placed[step.feeds].start - spot.end
        for step, spot in (placed.items() if overdue else ())
        if (step.route.id, step.id) in overdue and step.feeds and step.feeds in placed
    }
    return Scope(routes, staying, held, waits, moves_lines)


def is_pinned_in_time(route: Route) -> bool:
    """Only construction can first place it, by reserving its pins before all else."""
    return any(not s.history and s.pin and s.pin.start is not None for s in route.steps)


def is_on_a_line(route: Route) -> bool:
    return any(map(awaits_its_line, route.steps))


def awaits_its_line(step: RouteStep) -> bool:
    return step.stage.is_line and not (step.history and step.history.done)


def can_move(route: Route) -> bool:
    return not all(map(_stays, route.steps))


def _feeds_a_line(step: RouteStep) -> bool:
    return step.feeds is not None and step.feeds.stage.is_line


def _is_past(step: RouteStep) -> bool:
    return step.history is not None and not awaits_its_line(step)


def _stays(step: RouteStep) -> bool:
    if step.history or step.stage.is_line:
        return True
    return _feeds_a_line(step) and not step.feeders


def _movable_routes(
    workload: Workload, incumbent: Schedule, placed: Placements, moves_lines: bool
) -> list[Route]:
    left_out = {entry.order for entry in incumbent.unscheduled}
    breaches = {(v.order, v.step, v.rule) for v in incumbent.violations}
    if moves_lines and breaches:
        breaches -= {(s.route.id, s.id, "buffer") for s in placed if _feeds_a_line(s)}
    in_breach = {order for order, _, rule in breaches if rule in _BREACHES_THAT_STAY}
    now = workload.problem.now
    begun = {
        (h.machine.id, h.start)
        for route in workload.routes
        for step in (route.steps if route.started else ())
        if (h := step.history) and h.machine and h.load
    }

    def ties_its_order(step: RouteStep) -> bool:
        if step.history:
            return False
        pin, spot = step.pin, placed.get(step)
        if spot is None:
            return (step.stage.is_line and not moves_lines) or bool(pin and pin.start is not None)
        if pin and pin.machine not in (None, spot.machine):
            return True
        if pin and pin.start is not None and now <= pin.start != spot.start:
            return True
        if step.feeds and step.feeds.stage.is_line and not (step.stage.is_line or moves_lines):
            # The end of a load or lot depends on its members, and so would that of its pieces.
            return step.stage.kind != "discrete" or step.feeds.history is not None
        return (spot.machine, spot.start) in begun

    def is_movable(route: Route) -> bool:
        return (can_move(route) or (moves_lines and is_on_a_line(route))) and not (
            route.id in in_breach
            or (route.id in left_out and (route.committed or route.sublot or contradiction(route)))
            or any(map(ties_its_order, route.steps))
        )

    movable = {route: is_movable(route) for route in workload.routes}
    # A lot moves whole or not at all.
    tied = {_lot(route, placed) for route in workload.routes if not movable[route]} - {None}
    return [
        route
        for route in workload.routes
        if movable[route] and not (tied and _lot(route, placed) in tied)
    ]


def _lot(route: Route, placed: Placements) -> object:
    spots = (placed.get(s) for s in route.steps if s.stage.kind == "lot" and not s.history)
    return next(spots, None)
