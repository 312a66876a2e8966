"""The `drumline` command. Each command's module is imported only when it runs."""

import argparse
import io
import math
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

EXIT_OK, EXIT_NOT_VALID, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 0, 1, 2, 130

_PROBLEM_HELP = "a JSON or YAML file, or the name of an example"
_EXAMPLES = "glass, furniture, composites, assembly, transformers or mixed"


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    arguments = _parser().parse_args(argv)
    from drumline.shop.errors import InputError

    try:
        return int(import_module(f"drumline.cli.{arguments.command}").run(arguments))
    except InputError as error:
        print(error, file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_NOT_VALID


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="drumline",
        description="Keeps a factory's schedule alive.",
        epilog=f"Wherever a problem is asked for, an example will do: {_EXAMPLES}.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("drumline"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    solve = command("solve", "make a schedule for a problem")
    solve.add_argument("problem", type=Path, metavar="PROBLEM", help=_PROBLEM_HELP)
    solve.add_argument("--orders", type=Path, metavar="FILE", help="more orders, in JSON or YAML")
    solve.add_argument(
        "--time-limit", type=_seconds, default=10.0, metavar="S", help="seconds (default 10)"
    )
    solve.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the search (default 0)"
    )
    solve.add_argument("--out", type=Path, metavar="FILE", help="write the schedule here, as JSON")

    check = command("check", "judge a schedule against its problem")
    check.add_argument("problem", type=Path, metavar="PROBLEM", help=_PROBLEM_HELP)
    check.add_argument("schedule", type=Path, metavar="SCHEDULE", help="a JSON or YAML file")

    up = command("up", "run all services in this process, over a durable log")
    up.add_argument("problems", type=Path, nargs="*", metavar="PROBLEM", help=_PROBLEM_HELP)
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
        "shop", type=Path, nargs="?", default=Path("mixed"), metavar="SHOP", help=_EXAMPLES
    )
    demo.add_argument(
        "--pace",
        type=_seconds,
        default=0.15,
        metavar="S",
        help="seconds between the floor's reports (default 0.15)",
    )
    _add_ports(demo)
    return parser


def _add_ports(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="for HTTP (default 8080; 0 picks a free one)"
    )
    parser.add_argument(
        "--grpc-port", type=_port, metavar="N", help="default: the next port, or else a free one"
    )


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise argparse.ArgumentTypeError(f"expected 0 or more seconds, got {text!r}")
    return seconds


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"expected a port from 0 to 65535, got {text!r}")
    return int(text)
