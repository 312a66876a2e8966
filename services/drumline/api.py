"""The functions that `import drumline` offers."""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from drumline.engine.budget import Budget
from drumline.engine.published import run_method
from drumline.files.problems import read_problem, read_schedule
from drumline.shop.checker import violations_of
from drumline.shop.errors import InputError, parse
from drumline.shop.problem import Problem, parse_problem
from drumline.shop.schedule import Schedule, Violation
from drumline.shop.workload import workload_of

Source = str | PathLike[str] | Mapping[str, Any]


def load(source: Source) -> Problem:
    """Read a problem from a JSON, YAML or xlsx file, the name of an example, or plain data.

    Raises `InputError`, naming each place and cause, if it is malformed or contradictory.
    """
    if isinstance(source, str | PathLike):
        return read_problem(Path(source))
    return parse_problem(source)


def solve(
    problem: Problem | Source,
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    method: str = "default",
    iterations: int | None = None,
) -> Schedule:
    """The best checked schedule found within about `time_limit` seconds.

    If the default engine ends by its `iterations` first, the same seed gives the same schedule.
    """
    if iterations is not None and iterations < 0:
        raise InputError(f"iterations: must be 0 or more, got {iterations}")
    if math.isnan(time_limit) or time_limit < 0:
        raise InputError(f"time_limit: must be 0 or more seconds, got {time_limit}")
    workload = workload_of(_problem(problem))
    return run_method(method, workload, Budget(time_limit, iterations=iterations), seed).schedule


def check(problem: Problem | Source, schedule: Schedule | Source) -> list[Violation]:
    """Every rule that the schedule breaks. Orders that it lists as unscheduled break none."""
    if isinstance(schedule, str | PathLike):
        schedule = read_schedule(Path(schedule))
    elif not isinstance(schedule, Schedule):
        schedule = parse(Schedule, schedule)
    return violations_of(workload_of(_problem(problem)), schedule)


def _problem(given: Problem | Source) -> Problem:
    return given if isinstance(given, Problem) else load(given)
