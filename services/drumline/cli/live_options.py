"""The options of the commands that run services."""

import argparse
from pathlib import Path

from drumline.cli.options import EXAMPLES, PROBLEM_HELP, AddCommand, seconds


def add_live_commands(command: AddCommand) -> None:
    up = command("up", "run all services in this process, over a durable log")
    up.add_argument("problems", type=Path, nargs="*", metavar="PROBLEM", help=PROBLEM_HELP)
    up.add_argument(
        "--data",
        type=Path,
        default=Path("drumline-data"),
        metavar="DIR",
        help="where the log is kept (default drumline-data)",
    )
    up.add_argument(
        "--clock",
        choices=("wall", "events"),
        default="wall",
        help="what sets the time now: the wall clock (default), or the latest event",
    )
    _add_ports(up)

    demo = command("demo", "play an example plant with a simulated floor")
    demo.add_argument(
        "shop", type=Path, nargs="?", default=Path("mixed"), metavar="SHOP", help=EXAMPLES
    )
    demo.add_argument(
        "--pace",
        type=seconds,
        default=0.15,
        metavar="S",
        help="seconds between the floor's reports (default 0.15)",
    )
    _add_ports(demo)


def _add_ports(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="for HTTP (default 8080; 0 picks a free one)"
    )
    parser.add_argument(
        "--grpc-port", type=_port, metavar="N", help="default: the next port, or else a free one"
    )


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"expected a port from 0 to 65535, got {text!r}")
    return int(text)
