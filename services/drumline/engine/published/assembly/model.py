"""`assembly-mip`: the positional model of equations 1 to 9."""

import numpy as np
from ortools.sat.python import cp_model

from drumline.engine.budget import Stop
from drumline.engine.published.assembly.rules import best_rule, sequence_by
from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import Ints
from drumline.engine.published.solver import Answer, require_size, solve_model, unimproved
from drumline.engine.published.task import Draft, Task


def solve(shop: AssemblyShop, task: Task) -> Draft:
    count, machines = shop.jobs.work.shape
    require_size(count * count * (2 * machines + 1), "the number of orders")
    start, model = sequence_by(shop, best_rule(shop)), cp_model.CpModel()
    places = _build(model, shop, start, task.stop)
    answer = solve_model(model, task) if places else Answer()
    if (solution := answer.solution) is None:
        return shop.draft(start, unimproved("list-rules"))
    jobs = [job for place in places for job, x in enumerate(place) if solution.value(x)]
    # With waiting limits, no proof says that one order on all machines is best. So no bound.
    scope = "schedules with one order of jobs on all machines"
    note = f"proved best among {scope}" if answer.proved else f"{scope} need {answer.bound} or more"
    return shop.draft(np.array(jobs, np.int64), note)


def _build(
    model: cp_model.CpModel, shop: AssemblyShop, start: Ints, stop: Stop
) -> list[list[cp_model.IntVar]]:
    """For each position, the x of each job. Empty if time runs out."""
    work, horizon = shop.jobs.work.T.tolist(), shop.makespan(start)
    max_wait = np.minimum(shop.jobs.max_wait, horizon).T.tolist()
    places: list[list[cp_model.IntVar]] = []
    free: list[cp_model.LinearExprT] = [0] * len(work)
    for hinted_job, hinted_ends in zip(
        start.tolist(), shop.completions(start).tolist(), strict=True
    ):
        place = [model.new_bool_var("") for _ in start]
        model.add_exactly_one(place)  # (7)
        for job, x in enumerate(place):
            model.add_hint(x, job == hinted_job)
        starts = [model.new_int_var(0, horizon, "") for _ in work]
        ends = [model.new_int_var(0, horizon, "") for _ in work]
        for machine, times in enumerate(work):
            model.add_hint(starts[machine], hinted_ends[machine] - times[hinted_job])
            model.add_hint(ends[machine], hinted_ends[machine])
            time = cp_model.LinearExpr.weighted_sum(place, times)
            model.add(starts[machine] + time == ends[machine])  # (5), for every machine
            model.add(free[machine] <= starts[machine])  # (2), for the assembly machine too
        for end, limits in zip(ends[:-1], max_wait, strict=False):
            model.add(end <= starts[-1])  # (3)
            model.add(end + cp_model.LinearExpr.weighted_sum(place, limits) >= starts[-1])  # (4)
        places.append(place)
        free = list(ends)
        if stop():
            return []
    for column in zip(*places, strict=True):
        model.add_exactly_one(column)  # (6)
    model.minimize(free[-1])  # (1)
    return places
