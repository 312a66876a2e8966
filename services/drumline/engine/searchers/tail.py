"""Lets the accelerators serve a live plant, or one with downtime.

The head of the incumbent stays, and the rest is sequenced afresh. For lists of orders, the head is
work in progress and all that comes before some downtime, so the tail has machines that are free
for good. The accelerators that move single steps take the whole remainder, among the stops.
"""

from typing import NamedTuple

from drumline.engine.drafting import Placement, placements_of
from drumline.shop.fields import FOREVER
from drumline.shop.intervals import merged
from drumline.shop.plant import Stage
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


class Remainder(NamedTuple):
    planned: dict[RouteStep, Placement]
    """The steps that have not started, where the incumbent has them."""
    head: dict[RouteStep, Placement]
    free: dict[str, int]
    """For each machine. One that is not free before `end` is left out."""
    stops: dict[str, list[tuple[int, int]]]
    """The downtime that begins between then and `end`, for the machines that have any."""
    end: int
    """Of the planned steps. Nothing is known of the time after it."""
    head_makespan: int

    def release(self, step: RouteStep) -> int:
        """When a planned step could start, for all that its order's date and the head say."""
        release = 0 if step.route.started else step.route.order.release
        kept = (feeder for feeder in step.feeders if feeder in self.head)
        return max([release, *(self.head[feeder].end + feeder.spec.min_wait for feeder in kept)])

    def machines_of(self, stage: Stage) -> list[str]:
        return [machine.id for machine in stage.machines if machine.id in self.free]


def remainder_of(workload: Workload, incumbent: Schedule) -> Remainder:
    placed = placements_of(workload, incumbent)
    head = {step: spot for step, spot in placed.items() if step.history}
    planned = {step: spot for step, spot in placed.items() if not step.history}
    end = max((spot.end for spot in planned.values()), default=0)
    busy_until: dict[str | None, int] = {}
    for spot in head.values():
        busy_until[spot.machine] = max(spot.end, busy_until.get(spot.machine, 0))
    free, stops = dict[str, int](), dict[str, list[tuple[int, int]]]()
    for machine in (machine for stage in workload.problem.stages for machine in stage.machines):
        busy = (-1, max(workload.problem.now, busy_until.get(machine.id, 0)))
        (_, opening), *later = merged([busy, *machine.unavailable])
        if opening < end:
            free[machine.id] = opening
        if ahead := [stop for stop in later if stop[0] < end]:
            stops[machine.id] = ahead
    left_out = {entry.order for entry in incumbent.unscheduled}
    ends = (head[s].end for s in head if not (s.route.abandoned or s.route.id in left_out))
    return Remainder(planned, head, free, stops, end, max(ends, default=0))
