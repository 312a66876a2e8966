"""PyJobShop on the shops that it can state: plain discrete work, with waits, for the makespan."""

from importlib import import_module
from typing import Any

from drumline.shop.workload import Workload


def pyjobshop_makespan(workload: Workload, seconds: float) -> int | str:
    """Its makespan, "none" if it finds no schedule, or "" if it cannot state the shop."""
    steps = list(workload.steps())
    is_plain = all(
        step.stage.kind == "discrete" and not (step.stage.setups or step.stage.buffer)
        for step in steps
    )
    if not is_plain or workload.problem.tools or workload.problem.objective[0] != "makespan":
        return ""
    model: Any = import_module("pyjobshop").Model()
    machines = {
        m.id: model.add_machine() for stage in workload.problem.stages for m in stage.machines
    }
    jobs = {route: model.add_job(release_date=route.order.release) for route in workload.routes}
    tasks = {step: model.add_task(jobs[step.route]) for step in steps}
    for step, task in tasks.items():
        for machine in step.stage.machines:
            if step.runs_on(machine.id):
                model.add_mode(task, machines[machine.id], step.work(machine.id))
        if step.feeds:
            model.add_end_before_start(task, tasks[step.feeds], step.spec.min_wait)
        if step.feeds and step.max_wait is not None:
            model.add_start_before_end(tasks[step.feeds], task, -step.max_wait)
    result = model.solve(time_limit=seconds, display=False, num_workers=8)
    return round(result.objective) if result.objective < float("inf") else "none"
