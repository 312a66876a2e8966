"""The options of the commands that work on files."""

import argparse
from pathlib import Path

from drumline.cli.options import (
    EXAMPLES,
    PROBLEM_HELP,
    AddCommand,
    add_gateway,
    seconds,
    whole_number,
)

_ORDERS_HELP = "CSV, TSV, xlsx, B2MML, JSON or YAML"


def add_file_commands(command: AddCommand) -> None:
    init = command("init", "write a plant to start from")
    init.add_argument(
        "file",
        type=Path,
        nargs="?",
        default=Path("plant.yaml"),
        metavar="FILE",
        help="a new .yaml or .xlsx file (default plant.yaml)",
    )
    init.add_argument("--example", metavar="NAME", help=f"start from {EXAMPLES}")

    solve = command("solve", "make a schedule for a problem")
    _add_problem(solve)
    solve.add_argument("--time-limit", type=seconds, metavar="S", help="seconds (default 10)")
    solve.add_argument(
        "--iterations",
        type=whole_number,
        metavar="N",
        help="moves to try on each of two cores; the same seed then gives the same schedule",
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
    solve.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the schedule as .json, .csv, .tsv, .xlsx, .html or .xml; may be repeated",
    )
    _add_conventions(solve)

    check = command("check", "judge a schedule against its problem")
    _add_problem(check)
    check.add_argument("schedule", type=Path, metavar="SCHEDULE", help="a JSON or YAML file")
    _add_conventions(check)

    submit = command("submit", "send orders, or a B2MML message, to a running system")
    submit.add_argument("file", type=Path, metavar="FILE", help=_ORDERS_HELP)
    add_gateway(submit)
    _add_conventions(submit)

    command("schema", "print the JSON Schema of the problem format")


def _add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", type=Path, metavar="PROBLEM", help=PROBLEM_HELP)
    parser.add_argument(
        "--orders",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"more orders, in {_ORDERS_HELP}; may be repeated",
    )


def _add_conventions(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where a file could be read in two ways")
    group.add_argument(
        "--dates",
        choices=("dmy", "mdy", "ymd", "serial", "ticks"),
        help="the order in 03/04/26, or whether 46027 is a spreadsheet's day or a tick",
    )
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="the sheet that has the orders")
    group.add_argument(
        "--column",
        type=_heading_and_key,
        action="append",
        default=[],
        metavar="HEADING=KEY",
        help="what a column of orders holds; with no KEY, ignore it; may be repeated",
    )


def _heading_and_key(text: str) -> tuple[str, str]:
    from drumline.files.conventions import heading_and_key

    try:
        return heading_and_key(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
