"""`drumline check`: every rule that a schedule breaks, or else its figures."""

from argparse import Namespace

from drumline.cli.file_arguments import problem_of
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.summaries import counted, figures_text, trouble_lines
from drumline.files.problems import read_schedule
from drumline.shop.checker import measure, violations_of
from drumline.shop.workload import workload_of


def run(arguments: Namespace) -> int:
    workload = workload_of(problem_of(arguments))
    schedule = read_schedule(arguments.schedule)
    violations = violations_of(workload, schedule)
    if violations:
        print(f"not valid: {counted(len(violations), 'violation')}")
    else:
        verdict = "valid but partial" if schedule.unscheduled else "valid"
        print(f"{verdict}: {figures_text(measure(workload, schedule))}")
    for line in trouble_lines(schedule, violations):
        print(line)
    return EXIT_NOT_VALID if violations or schedule.unscheduled else EXIT_OK
