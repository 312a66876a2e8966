"""Four policies on the same simulated floor, with the same orders and the same mishaps.

    uv run python -m benchmarks.policies results.jsonl [--plant mixed] [--policy edd] [--seed 1 2]

Each run is appended to the file, and is not repeated if it is there. Searches are counted in
iterations, so the figures do not depend on the machine or on what else it is doing.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, product
from pathlib import Path
from statistics import fmean, stdev
from typing import Any
from unittest.mock import patch

import drumline
from benchmarks.dispatching import EarliestDueDate
from benchmarks.generators import generate
from benchmarks.planners import Afresh, Drumline, RightShift
from drumline.engine.compiling import is_compiled, wait_for_compiling
from drumline.shop.live import retirement
from drumline.shop.problem import Problem
from drumline.simulator.chance import Chance
from drumline.simulator.demand import Demand
from drumline.simulator.simulation import Simulation
from drumline.simulator.site import Activity

Data = dict[str, Any]

SEEDS = range(1, 11)
PLANNERS = {"right-shift": RightShift, "afresh": Afresh, "drumline": Drumline}
POLICIES = ("right-shift", "edd", "afresh", "drumline")
_DAY = 86400
_MONDAY = "2026-03-02T06:00:00Z"
_FINISHED_KEPT = 3


@dataclass(frozen=True)
class Case:
    plant: Callable[[], Data]
    days: int
    load: float
    iterations: int
    """Of each search. Where parts are pulled to oven runs, one is a rebuild, and far dearer."""
    patience: float = 0.0
    """The best for the dispatching rule, on other seeds."""


def _example(name: str) -> Data:
    return drumline.load(name).to_dict() | {"origin": _MONDAY}


def _composites() -> Data:
    """With the example's few molds, nothing else would ever be busy."""
    plant = _example("composites")
    tools = [t | {"count": 4 * t["count"]} if "mold" in t["id"] else t for t in plant["tools"]]
    return plant | {"tools": tools, "objective": ["total_tardiness", "run_rank"]}


CASES = {
    "mixed": Case(partial(_example, "mixed"), 7, 0.7, 5000, 1.0),
    "transformers": Case(partial(generate, "transformers-20-30-3-s1"), 91, 0.8, 5000, 0.5),
    "composites": Case(_composites, 7, 0.8, 1500),
    "glass": Case(partial(_example, "glass"), 0, 0, 5000),
}


def play(case: Case, policy: str, seed: int, live: Data | None = None) -> Data:
    began, chance = time.process_time(), Chance(seed, case.load)
    # No other policy keeps a frozen window, so Drumline has one only if it is asked for.
    plant = case.plant()
    settings = (plant.get("live") or {}) | {"frozen": 0} | (live or {})
    models = drumline.load(plant | {"live": settings})
    length, has_line = case.days * _DAY // models.tick_seconds, models.stages[-1].is_line
    problem = models if has_line else models.model_copy(update={"orders": ()})
    rule = {"dispatcher": partial(EarliestDueDate, patience=case.patience)}
    floor = Simulation(problem, replace(chance, load=0), 0, **rule if policy == "edd" else {})
    orders = _level_orders(models, chance) if has_line else Demand(models).arrivals(chance)
    floor.stage(_placing(floor, orders, length))
    # A finished order bears on no plan, but every repair pays for each that is kept.
    with patch.multiple(retirement, KEPT=_FINISHED_KEPT, _SWEEP_EVERY=1):
        planner = PLANNERS[policy](problem, case.iterations, seed) if policy != "edd" else None
        if planner:
            floor.follow(planner.version)
        while reports := floor.advance():
            if planner:
                floor.follow(planner.answer(floor.site.now, reports))
    return floor.figures() | {"cpu_seconds": round(time.process_time() - began, 1)}


def _placing(floor: Simulation, orders: Iterator[Data], length: int) -> Activity:
    for order in orders:
        if order["release"] >= length:
            return
        yield floor.site.env.timeout(order["release"] - floor.site.now)
        floor.place(order)


def _level_orders(problem: Problem, chance: Chance) -> Iterator[Data]:
    """Orders come as fast as the line takes them, so that it never lacks work, only pieces."""
    line, demand, random = problem.stages[-1], Demand(problem), chance.about("level")
    pace, pieces = (line.cycle or 1) / len(line.machines), 0
    backlog = int(pace * sum(order.quantity for order in problem.orders))
    for number in count(1):
        order, release = demand.model(random.randrange(len(problem.orders))), int(pieces * pace)
        pieces += order["quantity"]
        yield order | {"id": f"N{number}", "release": release, "due": release + 2 * backlog}


def summary(results: list[Data]) -> Iterator[str]:
    columns = ("total_tardiness", "late_orders", "orders", "unfinished", "waits_exceeded")
    columns += ("wait_excess", "buffer_overflow", "dry_minutes", "moves", "resequenced")
    columns += ("versions", "cpu_seconds")
    yield "| " + " | ".join(("plant", "policy", "seeds", *columns, "against drumline")) + " |"
    yield "|---" * (len(columns) + 4) + "|"
    for plant, policy in product(CASES, POLICIES):
        if runs := _runs(results, plant, policy):
            means = (f"{fmean(run[name] for run in runs.values()):,.1f}" for name in columns)
            figure = "dry_minutes" if plant == "glass" else "total_tardiness"
            own = _runs(results, plant, "drumline") if policy != "drumline" else {}
            gaps = [run[figure] - own[seed][figure] for seed, run in runs.items() if seed in own]
            yield "| " + " | ".join((plant, policy, str(len(runs)), *means, _paired(gaps))) + " |"


def _runs(results: list[Data], plant: str, policy: str) -> dict[int, Data]:
    return {run["seed"]: run for run in results if (run["plant"], run["policy"]) == (plant, policy)}


def _paired(gaps: list[float]) -> str:
    """The mean difference on equal seeds, and its standard error."""
    return f"{fmean(gaps):+,.0f} ± {stdev(gaps) / len(gaps) ** 0.5:,.0f}" if len(gaps) > 1 else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path, help="a file of JSON lines, which is appended to")
    parser.add_argument("--plant", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--policy", nargs="+", choices=POLICIES, default=POLICIES)
    parser.add_argument("--seed", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--days", type=int, help="for how long orders arrive")
    parser.add_argument("--iterations", type=int, help="of each search")
    parser.add_argument("--live", type=json.loads, help='plant settings: {"frozen": "30m"}')
    arguments = parser.parse_args()
    if not (is_compiled() or wait_for_compiling(lambda: False)):
        parser.error("the kernels could not be compiled, and the searches would be too weak")
    path, options = arguments.results, {k: getattr(arguments, k) for k in ("days", "iterations")}
    changes = {key: value for key, value in options.items() if value is not None}
    variant = changes | ({"live": arguments.live} if arguments.live else {})
    stored = map(json.loads, path.read_text().splitlines() if path.exists() else ())
    results = [run for run in stored if run["variant"] == variant]
    for seed, plant, policy in product(arguments.seed, arguments.plant, arguments.policy):
        if seed not in _runs(results, plant, policy):
            run = {"plant": plant, "policy": policy, "seed": seed, "variant": variant}
            run |= play(replace(CASES[plant], **changes), policy, seed, arguments.live)
            results.append(run)
            with path.open("a") as file:
                print(json.dumps(run), file=file)
    print(*summary(results), sep="\n")


if __name__ == "__main__":
    main()
