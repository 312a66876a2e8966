"""Builds one model, and runs CP-SAT on it until it is solved or told to stop."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction

from ortools.sat.python import cp_model

from drumline.engine.budget import Stop
from drumline.engine.exact.drafts import draft_of
from drumline.engine.exact.formulation import Formulation
from drumline.engine.exact.grid import GridModel
from drumline.engine.exact.intervals.model import IntervalModel
from drumline.engine.exact.objectives import GOALS
from drumline.engine.exact.scope import Scope
from drumline.engine.exact.settings import Answer, Settings
from drumline.engine.exact.sizing import LARGEST, prefers_grid, size_of
from drumline.shop.fields import plain
from drumline.shop.schedule import Figures, Schedule

_POLL_SECONDS = 0.01


def minimise(
    scope: Scope,
    objective: str,
    ceilings: Figures,
    settings: Settings,
    *,
    floor: float | None = None,
    on_draft: Callable[[Schedule], object] | None = None,
) -> Answer:
    if scope.is_empty:
        return Answer(proved=True)
    if size_of(scope) > LARGEST:
        return Answer()
    form = GridModel(scope) if prefers_grid(scope) else IntervalModel(scope)
    if any(settings.stop() for _ in form.build()):
        return Answer()
    goals = {name: GOALS[name](form) for name in dict.fromkeys([*ceilings, objective])}
    for name, ceiling in ceilings.items():
        form.model.add(goals[name].amount <= round(ceiling * goals[name].scale))
    amount, scale = goals[objective]
    form.model.minimize(amount)
    if settings.hint != "none":
        form.hint(scope.rows)
    if settings.hint == "whole" and scope.rows.keys() >= scope.windows.keys():
        _complete_hint(form.model, settings)
    solver = _solver(settings)
    listener = _Listener(form, None if floor is None else round(floor * scale), on_draft)
    status = _search(solver, form.model, settings, listener)
    if status == cp_model.INFEASIBLE:
        return Answer(proved=True)
    if status == cp_model.UNKNOWN:
        return Answer()
    draft = draft_of(scope, form.placements(solver.value))
    bound = plain(Fraction(math.ceil(solver.best_objective_bound - 0.01), scale))
    return Answer(draft, bound, status == cp_model.OPTIMAL)


def run_until(
    stop: Stop,
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    listener: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    """The search has its own thread, since Python handles Ctrl-C only while this one is free."""
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model, listener)
        try:
            while wait([search], _POLL_SECONDS).not_done and not stop():
                pass
        finally:
            while not search.done():
                solver.stop_search()  # Ignored until the search has begun, so repeated.
                wait([search], _POLL_SECONDS)
    return search.result()


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(
        self, form: Formulation, floor: int | None, on_draft: Callable[[Schedule], object] | None
    ) -> None:
        super().__init__()
        self._form, self._floor, self._on_draft = form, floor, on_draft
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            if self._on_draft:
                self._on_draft(draft_of(self._form.scope, self._form.placements(self.value)))
        except Exception as error:  # It would end the process from the solver's own thread.
            self.error = error
        if self.error or (self._floor is not None and round(self.objective_value) <= self._floor):
            self.stop_search()


def _solver(settings: Settings) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.merge_text_format(settings.tuning)
    solver.parameters.num_workers = settings.workers
    solver.parameters.random_seed = settings.seed % 2**31
    if settings.effort is not None:
        solver.parameters.max_deterministic_time = max(0, settings.effort)
    return solver


def _search(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    settings: Settings,
    listener: _Listener | None = None,
) -> cp_model.CpSolverStatus:
    status = run_until(settings.stop, solver, model, listener)
    if listener and listener.error:
        raise listener.error
    if status == cp_model.MODEL_INVALID:
        if "overflow" not in (fault := model.validate()):
            raise RuntimeError(f"invalid model: {fault or solver.solution_info()}")
        return cp_model.UNKNOWN
    settings.spend(solver.deterministic_time)
    return status


def _complete_hint(model: cp_model.CpModel, settings: Settings) -> None:
    """CP-SAT starts from a hint only if it gives every variable, so let it work out the rest."""
    solver = _solver(settings)
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.max_number_of_conflicts = 1000
    if _search(solver, model, settings) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        values = list(solver.response_proto.solution)
        model.clear_hints()  # type: ignore[no-untyped-call]
        model.proto.solution_hint.vars.extend(range(len(values)))
        model.proto.solution_hint.values.extend(values)
