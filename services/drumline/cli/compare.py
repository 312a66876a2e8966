"""`drumline compare`: the default engine and every method that fits, at equal time."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator

from drumline.cli.columns import aligned
from drumline.cli.main import EXIT_INTERRUPTED, EXIT_NOT_VALID, EXIT_OK
from drumline.cli.summaries import counted, figures_text
from drumline.engine.published import DEFAULT, METHODS, MisfitError
from drumline.engine.published.comparison import Entry, gap_text, timed_run
from drumline.files.problems import read_problem
from drumline.shop.workload import workload_of


def run(arguments: Namespace) -> int:
    problem = read_problem(arguments.problem)
    workload, limit, seed = workload_of(problem), arguments.time_limit, arguments.seed
    entries: list[Entry] = []
    obstacles: dict[str, str] = {}
    interrupted = threading.Event()
    handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        for name in (DEFAULT, *(method.name for method in METHODS)):
            try:
                entries.append(timed_run(name, workload, limit, seed, interrupted.is_set))
                print(f"{name}: {figures_text(entries[-1].schedule.objective)}", file=sys.stderr)
            except MisfitError as misfit:
                obstacles[name] = misfit.feature
            if interrupted.is_set():
                break
    finally:
        signal.signal(signal.SIGINT, handler)
    print(f"{problem.name}: {counted(len(problem.orders), 'order')}, up to {limit:g} s each")
    head = ["method", "status", *problem.objective, "gap", "seconds"]
    rows = [_row(entry, entries) for entry in entries]
    for line in (*aligned([head, *rows], 2), *_remarks(entries), *_misfits(entries, obstacles)):
        print(line)
    if interrupted.is_set():
        print(f"  interrupted during {name}")
        return EXIT_INTERRUPTED
    return EXIT_OK if any(entry.is_valid for entry in entries) else EXIT_NOT_VALID


def _row(entry: Entry, entries: list[Entry]) -> list[object]:
    values, gap = entry.schedule.objective.values(), gap_text(entry, entries)
    return [entry.method, entry.schedule.status, *values, gap, f"{entry.seconds:.2f}"]


def _remarks(entries: list[Entry]) -> Iterator[str]:
    if bounds := [bound for entry in entries for bound in entry.schedule.bound.items()]:
        name, value = max(bounds)
        yield f"  {name} is at least {value}"
    for entry in entries:
        if violations := entry.schedule.violations:
            rules = ", ".join(dict.fromkeys(violation.rule for violation in violations))
            yield f"  {entry.method} has {counted(len(violations), 'violation')} of {rules}"
        if unscheduled := entry.schedule.unscheduled:
            yield f"  {entry.method} leaves {counted(len(unscheduled), 'order')} unscheduled"


def _misfits(entries: list[Entry], obstacles: dict[str, str]) -> Iterator[str]:
    """Other shops' methods are worth a word only if no published method fits at all."""
    shops = {method.name: method.publication.shop for method in METHODS}
    fitting = {shops[entry.method] for entry in entries if entry.method in shops}
    lines = (
        f"  in the way of {name if fitting else f'the {shops[name]} methods'}: {feature}"
        for name, feature in obstacles.items()
        if shops[name] in fitting or not fitting
    )
    yield from dict.fromkeys(lines)
