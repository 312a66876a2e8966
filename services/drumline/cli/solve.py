"""`drumline solve`: a problem in, a checked schedule out."""

import signal
import sys
import threading
import time
from argparse import Namespace

from drumline.cli.file_arguments import problem_of
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.summaries import counted, delivery_lines, figures_text, trouble_lines
from drumline.engine.published import run_method
from drumline.engine.search import after
from drumline.files.schedules import check_destination, write_schedule
from drumline.shop.errors import InputError
from drumline.shop.schedule import Schedule
from drumline.shop.workload import workload_of

_PROGRESS_SECONDS = 0.5


def run(arguments: Namespace) -> int:
    problem = problem_of(arguments)
    inputs = [path for path in (arguments.problem, *arguments.orders) if path.exists()]
    for out in arguments.out:
        check_destination(out, problem)
        if out.exists() and any(out.samefile(path) for path in inputs):
            raise InputError(f"{out}: --out would overwrite the input")
    interrupted = threading.Event()
    handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        stop = after(arguments.time_limit, interrupted.is_set)
        workload = workload_of(problem)
        outcome = run_method(arguments.method, workload, stop, arguments.seed, _Progress().show)
    finally:
        signal.signal(signal.SIGINT, handler)
    schedule = outcome.schedule
    for out in arguments.out:
        write_schedule(out, problem, schedule)
    orders = counted(len({row.order for row in schedule.operations}), "order")
    size = f"{counted(len(schedule.operations), 'operation')} of {orders}"
    print(f"{problem.name}: {schedule.status}, {size}")
    bound = "".join(f" ({name} is at least {value})" for name, value in schedule.bound.items())
    print(f"  {figures_text(schedule.objective)}{bound}")
    for line in delivery_lines(schedule, problem.clock):
        print(line)
    for note in outcome.notes:
        print(f"  {note}")
    for line in trouble_lines(schedule, schedule.violations):
        print(line)
    written = ", ".join(map(str, arguments.out))
    print(f"  written to {written}" if written else "  add --out FILE to keep the schedule")
    return EXIT_OK if schedule.status in ("optimal", "feasible") else EXIT_NOT_VALID


class _Progress:
    def __init__(self) -> None:
        self._began, self._quiet_until = time.monotonic(), 0.0

    def show(self, schedule: Schedule) -> None:
        seconds = time.monotonic() - self._began
        if seconds >= self._quiet_until:
            self._quiet_until = seconds + _PROGRESS_SECONDS
            missing = f", {len(schedule.unscheduled)} unscheduled" if schedule.unscheduled else ""
            print(f"{seconds:6.1f} s  {figures_text(schedule.objective)}{missing}", file=sys.stderr)
