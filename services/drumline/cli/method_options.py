"""The options of the commands that list, compare and prepare for the solving methods."""

from pathlib import Path

from drumline.cli.options import PROBLEM_HELP, AddCommand, seconds


def add_method_commands(command: AddCommand) -> None:
    analyze = command("analyze", "show the load on each stage and tool, and the bottleneck")
    analyze.add_argument("problem", type=Path, metavar="PROBLEM", help=PROBLEM_HELP)

    command("methods", "list the methods that `solve --method` takes")

    compare = command("compare", "run every method that fits beside the default engine")
    compare.add_argument("problem", type=Path, metavar="PROBLEM", help=PROBLEM_HELP)
    compare.add_argument(
        "--time-limit",
        type=seconds,
        default=10.0,
        metavar="S",
        help="seconds for each method (default 10)",
    )
    compare.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the searches (default 0)"
    )
