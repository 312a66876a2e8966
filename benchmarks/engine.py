"""The default engine's quality on generated shops and public sets, and how it scales.

uv run --with pyjobshop python -m benchmarks.engine --public FOLDER --seeds 3 [CASE...]
uv run python -m benchmarks.engine --scale
"""

import argparse
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import drumline
from benchmarks.generators import generate
from benchmarks.peers import pyjobshop_makespan
from benchmarks.public_files import public_problems
from drumline.engine import compiling
from drumline.shop.workload import workload_of

CASES = (
    "glass-100-s1",
    "furniture-100-s1",
    "composites-300-s1",
    "assembly-50-10-A-s1",
    "transformers-40-30-1-s1",
    "mixed-60-s1",
    "lines-40-shared-s1",
    "lines-40-slow-s1",
    "lines-40-oven-s1",
    "lines-150-lot-s1",
)


def quality(problems: dict[str, dict[str, Any]], seconds: float, seeds: int) -> None:
    has_peer = find_spec("pyjobshop") is not None
    print(
        "| Case | Objective | First schedule | Best | Worst | Bound | PyJobShop |\n"
        + "|---" * 7
        + "|"
    )
    for name, document in problems.items():
        problem = drumline.load(document)
        goal = problem.objective[0]
        first = drumline.solve(problem, time_limit=0).objective[goal]
        runs = [drumline.solve(problem, time_limit=seconds, seed=seed) for seed in range(seeds)]
        values = [math.inf if run.unscheduled else run.objective[goal] for run in runs]
        bound = max(run.bound.get(goal, 0) for run in runs)
        peer = pyjobshop_makespan(workload_of(problem), seconds) if has_peer else "not installed"
        print(
            f"| {name} | {goal} | {first} | {min(values)} | {max(values)} | {bound} | {peer} |",
            flush=True,
        )


def scale(seconds: float) -> None:
    print("| What | Seconds |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(json.dumps(generate("mixed-3000-s1")))
        took = _process_seconds("solve", str(path), "--time-limit", str(seconds))
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
        print(f"| `solve` of 3,000 orders for {seconds:g} s, in {megabytes} MB | {took:.1f} |")
        for orders in (300, 1000, 3000):
            path.write_text(json.dumps(generate(f"mixed-{orders}-s1")))
            took = statistics.median(_first_schedule_seconds(path) for _ in range(3))
            print(f"| First schedule for {orders:,} orders, after loading | {took:.2f} |")
        path.write_text(json.dumps(generate("mixed-3-s1")))
        print(f"| `solve` of 3 orders, as a process | {_process_seconds('solve', str(path)):.2f} |")
        print(f"| `--help` | {_process_seconds('--help'):.2f} |")
        cold = _process_seconds("solve", "mixed", "--time-limit", "0.5", NUMBA_CACHE_DIR=folder)
        print(f"| `solve` with an empty cache | {cold:.0f} |")


def _process_seconds(*arguments: str, **variables: str) -> float:
    began, command = time.monotonic(), [sys.executable, "-m", "drumline", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | variables)
    return time.monotonic() - began


def _first_schedule_seconds(path: Path) -> float:
    """In a new process, so that loading the kernels counts."""
    script = (
        "import sys, time, drumline; problem = drumline.load(sys.argv[1]);"
        "began = time.monotonic();"
        "drumline.solve(problem, time_limit=0); print(time.monotonic() - began)"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, str(path)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="generator names, or names of public files")
    parser.add_argument("--public", type=Path, help="a folder with hfs/, nowait/ and fjsp/")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scale", action="store_true")
    arguments = parser.parse_args()
    if not (compiling.is_compiled() or compiling.wait_for_compiling(lambda: False)):
        sys.exit("the kernels could not be compiled")
    if arguments.scale:
        scale(arguments.time_limit)
        return
    public = public_problems(arguments.public) if arguments.public else {}
    names = arguments.cases or [*CASES, *public]
    quality(
        {name: public.get(name) or generate(name) for name in names},
        arguments.time_limit,
        arguments.seeds,
    )


if __name__ == "__main__":
    main()
