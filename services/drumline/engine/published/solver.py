"""Runs a CP-SAT model until it is solved or told to stop."""

import math
from dataclasses import dataclass

from ortools.sat.python import cp_model

from drumline.engine.exact.running import run_until
from drumline.engine.published.fit import MisfitError
from drumline.engine.published.task import Task

# The count selects CP-SAT's portfolio of searches, which pays even on two cores.
_WORKERS = 8
MOST_TERMS = 20_000_000


@dataclass(frozen=True)
class Answer:
    solution: cp_model.CpSolver | None = None
    bound: int = 0
    """On the model's own objective."""
    proved: bool = False
    """That the solution is the model's best, or that it has none."""


def solve_model(model: cp_model.CpModel, task: Task, workers: int = _WORKERS) -> Answer:
    if task.stop():
        return Answer()
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = task.seed
    # On these models a full presolve can take longer than the usual time limit.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    status = run_until(task.stop, solver, model)
    if status == cp_model.MODEL_INVALID:
        if "overflow" not in (fault := model.validate()):
            raise RuntimeError(f"invalid model: {fault}")
        raise MisfitError("numbers so large that the model's sums overflow 64 bits")
    if status == cp_model.INFEASIBLE:
        return Answer(proved=True)
    solution = solver if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    bound = max(0, math.ceil(solver.best_objective_bound - 1e-6))
    return Answer(solution, bound, status == cp_model.OPTIMAL)


def require_size(terms: int, cause: str) -> None:
    """Refuse a model that would fill the memory before the search began."""
    if terms > MOST_TERMS:
        raise MisfitError(f"{cause}: the model would have {terms:,} terms, over {MOST_TERMS:,}")


def unimproved(start: str) -> str:
    return f"the solver found no schedule in time, so this is its start, from {start}"
