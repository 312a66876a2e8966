"""`company-greedy`: Algorithm 1, in which no machine waits while it could work."""

import heapq

from drumline.engine.published.fit import volume_of
from drumline.engine.published.task import Draft, Task
from drumline.engine.published.transformers.shop import FlowShop, Plan
from drumline.shop.fields import FOREVER, exact
from drumline.shop.plant import Machine, Stage
from drumline.shop.routes import RouteStep


def solve(shop: FlowShop, task: Task) -> Draft:
    return Draft(shop.rows(greedy_plan(shop)), unscheduled=shop.left_out)


def greedy_plan(shop: FlowShop) -> Plan:
    plan: Plan = {}
    jobs = sorted(shop.jobs, key=lambda job: FOREVER if job.order.due is None else job.order.due)
    for at, stage in enumerate(shop.stages):
        _plan_stage(shop, stage, [job.steps[at] for job in jobs], plan)
    return plan


def _plan_stage(shop: FlowShop, stage: Stage, steps: list[RouteStep], plan: Plan) -> None:
    waiting = {step: _ready(shop, step, plan) for step in steps}
    free = [(0, place) for place in range(len(stage.machines))]
    while waiting:
        tick, place = heapq.heappop(free)
        machine = stage.machines[place]
        eligible = [step for step in waiting if machine.id in shop.works[step]]
        if arrived := [step for step in eligible if waiting[step] <= tick]:
            for step in _load(machine, arrived) if stage.kind == "batch" else arrived[:1]:
                plan[step] = (machine.id, tick)
                del waiting[step]
            heapq.heappush(free, (shop.end(plan, arrived[0]), place))
        elif eligible:
            heapq.heappush(free, (min(waiting[step] for step in eligible), place))


def _ready(shop: FlowShop, step: RouteStep, plan: Plan) -> int:
    ends = (shop.end(plan, feeder) + feeder.spec.min_wait for feeder in step.feeders)
    return max(ends, default=step.route.order.release)


def _load(furnace: Machine, arrived: list[RouteStep]) -> list[RouteStep]:
    """The most urgent step sets the recipe, and others of that recipe join while they fit."""
    load = [step for step in arrived if step.family == arrived[0].family]
    if furnace.capacity is None:
        return load
    room, fitting = exact(furnace.capacity), []
    for step in load:
        if volume_of(step.route) <= room:
            room -= volume_of(step.route)
            fitting.append(step)
    return fitting
