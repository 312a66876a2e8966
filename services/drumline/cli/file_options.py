"""The options of the commands that work on files."""

from pathlib import Path

from drumline.cli.options import PROBLEM_HELP, AddCommand, seconds


def add_file_commands(command: AddCommand) -> None:
    solve = command("solve", "make a schedule for a problem")
    solve.add_argument("problem", type=Path, metavar="PROBLEM", help=PROBLEM_HELP)
    solve.add_argument("--orders", type=Path, metavar="FILE", help="more orders, in JSON or YAML")
    solve.add_argument(
        "--time-limit", type=seconds, default=10.0, metavar="S", help="seconds (default 10)"
    )
    solve.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the search (default 0)"
    )
    solve.add_argument(
        "--method",
        default="default",
        metavar="NAME",
        help="a published method, as `drumline methods` lists them (default: our own engine)",
    )
    solve.add_argument("--out", type=Path, metavar="FILE", help="write the schedule here, as JSON")

    check = command("check", "judge a schedule against its problem")
    check.add_argument("problem", type=Path, metavar="PROBLEM", help=PROBLEM_HELP)
    check.add_argument("schedule", type=Path, metavar="SCHEDULE", help="a JSON or YAML file")
