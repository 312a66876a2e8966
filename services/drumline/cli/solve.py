"""`drumline solve`: a problem in, a checked schedule out."""

import atexit
import gc
import math
import signal
import sys
import threading
import time
from argparse import Namespace

from drumline.cli.file_arguments import problem_of
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.summaries import counted, delivery_lines, figures_text, gap_text, trouble_lines
from drumline.engine.budget import Budget
from drumline.engine.published import run_method
from drumline.engine.solving import Observer
from drumline.files.schedules import check_destination, write_schedule
from drumline.shop.errors import InputError
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of

_PROGRESS_SECONDS = 0.5
_DEFAULT_SECONDS = 10.0


def run(arguments: Namespace) -> int:
    began = time.monotonic()
    problem = problem_of(arguments)
    inputs = [path for path in (arguments.problem, *arguments.orders) if path.exists()]
    for out in arguments.out:
        check_destination(out, problem)
        if out.exists() and any(out.samefile(path) for path in inputs):
            raise InputError(f"{out}: --out would overwrite the input")
    interrupted = threading.Event()
    handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        stop = _budget(arguments, interrupted, reading=time.monotonic() - began)
        workload = workload_of(problem)
        outcome = run_method(arguments.method, workload, stop, arguments.seed, _Progress())
    finally:
        signal.signal(signal.SIGINT, handler)
    # All that is left lives until the end, where the collector would sift it several times.
    atexit.register(gc.freeze)
    schedule = outcome.schedule
    for out in arguments.out:
        write_schedule(out, problem, schedule)
    orders = counted(len({row.order for row in schedule.operations}), "order")
    size = f"{counted(len(schedule.operations), 'operation')} of {orders}"
    print(f"{problem.name}: {schedule.status}, {size}")
    print(f"  {figures_text(schedule.objective)}{gap_text(schedule)}")
    for line in delivery_lines(schedule, problem.clock):
        print(line)
    for note in outcome.notes:
        print(f"  {note}")
    for line in trouble_lines(schedule, schedule.violations):
        print(line)
    written = ", ".join(map(str, arguments.out))
    print(f"  written to {written}" if written else "  add --out FILE to keep the schedule")
    return EXIT_OK if schedule.status in ("optimal", "feasible") else EXIT_NOT_VALID


def _budget(arguments: Namespace, interrupted: threading.Event, *, reading: float) -> Budget:
    """The limit covers the seconds spent `reading`, and as many again for writing."""
    if arguments.iterations is not None and arguments.method != "default":
        raise InputError("--iterations: only the default engine counts them; use --time-limit")
    usual = _DEFAULT_SECONDS if arguments.iterations is None else math.inf
    seconds = usual if arguments.time_limit is None else arguments.time_limit
    return Budget(max(0.0, seconds - 2 * reading), interrupted.is_set, arguments.iterations)


class _Progress(Observer):
    def __init__(self) -> None:
        self._began, self._quiet_until, self._shown = time.monotonic(), 0.0, dict[str, float]()

    def improved(self, schedule: Schedule) -> None:
        missing = f", {len(schedule.unscheduled)} unscheduled" if schedule.unscheduled else ""
        self._shown = dict(schedule.objective)
        self._show(f"{figures_text(schedule.objective)}{missing}")

    def approaching(self, objective: str, value: float) -> None:
        if value < self._shown[objective] and time.monotonic() >= self._quiet_until:
            self._shown[objective] = value
            self._show(f"{objective} {value:.0f}")

    def compiling(self) -> None:
        self._show(
            "compiling the search, once; that takes about half a minute, on top of the limit"
        )

    def _show(self, text: str) -> None:
        self._quiet_until = time.monotonic() + _PROGRESS_SECONDS
        print(f"{time.monotonic() - self._began:6.1f} s  {text}", file=sys.stderr)
