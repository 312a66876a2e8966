"""The options of the commands that run a simulated floor."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from drumline.cli.options import EXAMPLES, PROBLEM_HELP, AddCommand, seconds, whole_number

_PACE_HELP = "seconds between the floor's reports (default %(default)s)"


def add_simulation_commands(
    command: AddCommand, add_ports: Callable[[argparse.ArgumentParser], None]
) -> None:
    demo = command("demo", "play an example plant with a simulated floor")
    demo.add_argument(
        "shop", type=Path, nargs="?", default=Path("mixed"), metavar="SHOP", help=EXAMPLES
    )
    demo.add_argument("--pace", type=seconds, default=0.15, metavar="S", help=_PACE_HELP)
    _add_run(demo, None, "as long as the opening plan")
    add_ports(demo)

    simulate = command("simulate", "run a simulated floor, and measure what it really achieves")
    simulate.add_argument(
        "problem", type=Path, nargs="?", metavar="PROBLEM", help=f"{PROBLEM_HELP} (default mixed)"
    )
    simulate.add_argument("--url", help="drive this running system, and start none")
    simulate.add_argument("--plant", metavar="NAME", help="with --url, if it has several")
    tempo = simulate.add_mutually_exclusive_group()
    tempo.add_argument("--pace", type=seconds, default=0.05, metavar="S", help=_PACE_HELP)
    tempo.add_argument(
        "--speed", type=_number(0.001, 1e9), metavar="X", help="simulated seconds in a real one"
    )
    _add_run(simulate, "7d", "7d")
    for name, default, most, meaning in (
        ("--load", 0.7, 2, "the share of the bottleneck's time that new orders ask for"),
        ("--noise", 0.15, 1, "the relative spread of durations"),
        ("--downtime", 0.02, 0.5, "the share of its time that a machine is broken"),
        ("--scrap", 0.01, 0.2, "the share of steps that spoil pieces"),
    ):
        text = f"{meaning} (default %(default)s)"
        simulate.add_argument(name, type=_number(0, most), default=default, metavar="F", help=text)
    simulate.add_argument("--json", action="store_true", help="print only the figures, as JSON")
    add_ports(simulate)


def _add_run(parser: argparse.ArgumentParser, length: str | None, in_words: str) -> None:
    end = parser.add_mutually_exclusive_group()
    end.add_argument(
        "--for",
        dest="length",
        default=length,
        metavar="LENGTH",
        help=f"orders arrive for so many ticks, or a duration such as 8h (default {in_words})",
    )
    end.add_argument("--endless", action="store_true", help="orders arrive until it is stopped")
    parser.add_argument(
        "--seed", type=whole_number, default=0, metavar="N", help="of orders and mishaps"
    )


def _number(least: float, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            expected = f"a number from {least:g} to {most:,.10g}"
            raise argparse.ArgumentTypeError(f"expected {expected}, got {text!r}")
        return value

    return read
