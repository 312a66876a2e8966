"""Lets the accelerators for lists of orders serve a live plant, or one with downtime.

The head of the incumbent stays: work in progress, and all that comes before some downtime. The
tail is sequenced afresh, on machines that are free for good once the head is through.
"""

from typing import NamedTuple

from drumline.engine.drafting import Placement, placements_of
from drumline.shop.fields import FOREVER
from drumline.shop.routes import Route, RouteStep
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload


class Tail(NamedTuple):
    routes: list[Route]
    head: dict[RouteStep, Placement]
    free: dict[str, int]
    """For each machine. One that is down for the rest of the plan is left out."""

    @property
    def is_everything(self) -> bool:
        return not (self.head or any(self.free.values()))


def tail_of(workload: Workload, incumbent: Schedule) -> Tail:
    problem, placed = workload.problem, placements_of(workload, incumbent)
    machines = [machine for stage in problem.stages for machine in stage.machines]
    makespan = FOREVER if incumbent.unscheduled else incumbent.figures["makespan"]
    up_from: dict[str | None, int] = {
        m.id: max((end for start, end in m.unavailable if start < makespan), default=0)
        for m in machines
    }
    firsts = {
        route: min((placed[s].start for s in route.steps if s in placed), default=FOREVER)
        for route in workload.routes
    }
    early = (s for s, spot in placed.items() if spot.start < up_from.get(spot.machine, 0))
    last_of_head = max((firsts[step.route] for step in early if not step.route.started), default=-1)
    routes = [r for r in workload.routes if not r.started and firsts[r] > last_of_head]
    sequenced = set(routes)
    head = {step: spot for step, spot in placed.items() if step.route not in sequenced}
    free = {m.id: max(problem.now, up_from[m.id]) for m in machines if up_from[m.id] <= makespan}
    for spot in head.values():
        if spot.machine in free:
            free[spot.machine] = max(free[spot.machine], spot.end)
    return Tail(routes, head, {name: tick for name, tick in free.items() if tick < FOREVER})


def has_tail(workload: Workload, incumbent: Schedule) -> bool:
    """One with most of the orders to come, and a machine for each of their steps."""
    tail = tail_of(workload, incumbent)
    waiting = sum(not route.started for route in workload.routes)
    return len(tail.routes) > max(2, waiting / 2) and all(
        any(machine.id in tail.free for machine in step.stage.machines)
        for step in tail.routes[0].steps
    )
