"""Each published method beside the default engine at equal time, and how soon two-step proves Γ.

    python -m benchmarks.methods [--write] [--time-limit S] [CASE...]
    python -m benchmarks.methods --proofs [--write]

Exits with 1 if the default is worse than a valid schedule of a method, or a proof is late.
"""

import argparse
import re
import statistics
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import drumline
from benchmarks.generators import generate
from drumline.engine.published import DEFAULT, METHODS, MisfitError
from drumline.engine.published.comparison import Entry, gap_text, timed_run
from drumline.shop.workload import workload_of

PAGE = Path(__file__).parents[1] / "docs" / "methods.md"
CASES = (
    "glass-25-s1",
    "glass-100-s1",
    "furniture-30-s1",
    "furniture-100-s1",
    "composites-40-s1",
    "composites-300-s1",
    "assembly-50-10-A-s1",
    "assembly-500-10-A-s1",
    "transformers-30-30-1-s1",
    "transformers-40-30-3-s1",
)
PROOF_SIZES, PROOF_SEEDS, PROOF_SECONDS = (11, 17, 20, 25, 30, 40, 50, 75, 100, 110), 30, 2.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CASE")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="S")
    parser.add_argument("--proofs", action="store_true", help="time two-step's proofs instead")
    parser.add_argument("--write", action="store_true", help="put the table in docs/methods.md")
    arguments = parser.parse_args()
    misses: list[str] = []
    rows = proofs(misses) if arguments.proofs else comparison(arguments, misses)
    lines = []
    for line in rows:
        print(line, flush=True)
        lines.append(line)
    if arguments.write:
        write("proofs" if arguments.proofs else "comparison", lines)
    for miss in misses:
        print(miss, file=sys.stderr)
    return 1 if misses else 0


def comparison(arguments: argparse.Namespace, misses: list[str]) -> Iterator[str]:
    yield f"Each method had up to {arguments.time_limit:g} s, with seed 0."
    yield ""
    yield "| Problem | Method | Value | Gap | Seconds |"
    yield "|---|---|--:|--:|--:|"
    for case in arguments.cases:
        workload, entries = workload_of(drumline.load(generate(case))), []
        names = [m.name for m in METHODS if case.startswith(m.publication.shop)]
        names += ["clique-ip:pairwise"] if "clique-ip" in names else []
        for name in (DEFAULT, *names):
            with suppress(MisfitError):
                entries.append(timed_run(name, workload, arguments.time_limit, seed=0))
        for entry in entries:
            title = case if entry.method == DEFAULT else ""
            value, gap = value_text(entry), gap_text(entry, entries)
            yield f"| {title} | `{entry.method}` | {value} | {gap} | {entry.seconds:.1f} |"
            if entry.is_valid and merit(entry) < merit(entries[0]):
                misses.append(f"{case}: the default is worse than {entry.method}")


def merit(entry: Entry) -> tuple[float, ...]:
    return (not entry.is_valid, *entry.schedule.objective.values())


def value_text(entry: Entry) -> str:
    schedule = entry.schedule
    if entry.is_valid:
        return f"{entry.value:,}{' (optimal)' if schedule.status == 'optimal' else ''}"
    broken = len(schedule.violations) + len(schedule.unscheduled)
    return f"{entry.value:,} ({broken} late or left out)"


def proofs(misses: list[str]) -> Iterator[str]:
    yield f"| Batches | Proved within {PROOF_SECONDS:g} s | Median seconds | Most seconds |"
    yield "|--:|--:|--:|--:|"
    for size in PROOF_SIZES:
        times, proved = [], 0
        for case in (f"glass-{size}-s{seed}" for seed in range(1, PROOF_SEEDS + 1)):
            workload = workload_of(drumline.load(generate(case)))
            entry = timed_run("two-step", workload, PROOF_SECONDS, seed=0)
            figures = entry.schedule.figures
            times.append(entry.seconds)
            if figures["gamma"] == figures["gamma_bound"] and entry.seconds <= PROOF_SECONDS:
                proved += 1
            else:
                misses.append(f"{case}: Γ is not proved within {PROOF_SECONDS:g} s")
        median = statistics.median(times)
        yield f"| {size} | {proved} of {PROOF_SEEDS} | {median:.2f} | {max(times):.2f} |"


def write(marker: str, lines: list[str]) -> None:
    head, foot = f"<!-- {marker} -->", f"<!-- /{marker} -->"
    table = "\n".join([head, "", *lines, "", foot])
    page, found = re.subn(f"{head}.*?{foot}", lambda _: table, PAGE.read_text("utf-8"), flags=re.S)
    if not found:
        raise SystemExit(f"{PAGE} has no {head} and {foot} to write between")
    PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    sys.exit(main())
