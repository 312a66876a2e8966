"""The options of the commands that ask a running system for advice, or about its tools."""

import argparse

from drumline.cli.options import AddCommand, add_gateway, seconds


def add_advice_commands(command: AddCommand) -> None:
    what_if = command("what-if", "try events on a copy of a live plant, and show the difference")
    what_if.add_argument(
        "words",
        nargs="+",
        metavar="EVENTS",
        help="a JSON or YAML file, or types with their data: machine.down machine=oven-1 until=2h",
    )
    what_if.add_argument(
        "--search",
        type=seconds,
        default=0.0,
        metavar="S",
        help="after the repair, search this many seconds for a better schedule (at most 10)",
    )
    _add_common(what_if)

    promise = command("promise", "give the earliest date for a new order, or commit to a date")
    promise.add_argument(
        "words",
        nargs="+",
        metavar="ORDER",
        help="a JSON or YAML file, or its keys: id=M9 product=hatch quantity=2",
    )
    promise.add_argument(
        "--commit",
        action="store_true",
        help="create the order, promised for its `due` if it has one, or else the earliest date",
    )
    _add_common(promise)

    explain = command("explain", "show why an order of a live plant ends when it does")
    explain.add_argument("order", metavar="ORDER", help="its id")
    _add_common(explain)

    _add_common(command("tools", "show where each copy of each tool is, and its cycles"))

    staging = command("staging", "list which tool to bring where by when")
    staging.add_argument(
        "--within", metavar="LENGTH", help="only this far ahead: ticks, or a duration such as 8h"
    )
    _add_common(staging)


def _add_common(parser: argparse.ArgumentParser) -> None:
    add_gateway(parser)
    parser.add_argument("--json", action="store_true", help="print the whole answer as JSON")
