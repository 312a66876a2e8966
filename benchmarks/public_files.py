"""Reads the usual text formats of three public benchmark sets as makespan problems.

The folder holds `hfs/`, `nowait/` and `fjsp/`, each with one `.txt` file for each instance.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

Data = dict[str, Any]


def public_problems(folder: Path) -> dict[str, Data]:
    problems = {}
    for kind, read in (("hfs", _hybrid_flow_shop), ("nowait", _no_wait), ("fjsp", _job_shop)):
        files = [path for path in (folder / kind).glob("*.txt") if "LICENSE" not in path.name]
        for path in sorted(files, key=lambda path: (len(path.stem), path.stem)):
            stages, routes = read(
                [line.split() for line in path.read_text().splitlines() if line.strip()]
            )
            orders = [{"id": f"job-{n}", "steps": steps} for n, steps in enumerate(routes, 1)]
            name = f"{kind}-{path.stem}"
            problems[name] = {
                "name": name,
                "objective": ["makespan"],
                "stages": stages,
                "orders": orders,
            }
    return problems


def _numbers(lines: list[list[str]]) -> Iterator[int]:
    return (int(word) for line in lines for word in line)


def _flow(numbers: Iterator[int], jobs: int, widths: list[int], **wait: int) -> tuple[Any, Any]:
    stages = [
        {"id": f"stage-{at}", "machines": [{"id": f"{at}.{n}"} for n in range(width)]}
        for at, width in enumerate(widths)
    ]
    steps = (
        [{"stage": s["id"], "duration": next(numbers), **wait} for s in stages] for _ in range(jobs)
    )
    return stages, list(steps)


def _hybrid_flow_shop(lines: list[list[str]]) -> tuple[Any, Any]:
    """Jobs, stages, each stage's machines, then each job's times."""
    numbers = _numbers(lines)
    jobs, stages = next(numbers), next(numbers)
    return _flow(numbers, jobs, [next(numbers) for _ in range(stages)])


def _no_wait(lines: list[list[str]]) -> tuple[Any, Any]:
    """Jobs, machines, then each job's times."""
    numbers = _numbers(lines)
    jobs, machines = next(numbers), next(numbers)
    return _flow(numbers, jobs, [1] * machines, max_wait=0)


def _job_shop(lines: list[list[str]]) -> tuple[Any, Any]:
    """Brandimarte's: a job is its operations, and an operation its pairs of machine and time."""
    jobs, machines, numbers = int(lines[0][0]), int(lines[0][1]), _numbers(lines[1:])
    routes = []
    for _ in range(jobs):
        route = []
        for position in range(next(numbers)):
            pairs = [(next(numbers), next(numbers)) for _ in range(next(numbers))]
            times = {str(machine): ticks for machine, ticks in pairs}
            route.append({"id": str(position), "stage": "floor", "duration": times})
        routes.append(route)
    return [{"id": "floor", "machines": [{"id": str(n + 1)} for n in range(machines)]}], routes
