"""What the commands' options have in common. Nothing here may be slow to import."""

import argparse
import math
from collections.abc import Callable

AddCommand = Callable[[str, str], argparse.ArgumentParser]
"""Takes a command's name and summary. The command is run by the module of that name."""

PROBLEM_HELP = "a JSON, YAML or xlsx file, or the name of an example"
EXAMPLES = "glass, furniture, composites, assembly, transformers or mixed"


def add_gateway(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plant", metavar="NAME", help="needed if the system has several")
    parser.add_argument(
        "--url", default="http://127.0.0.1:8080", help="of the system (default %(default)s)"
    )


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"expected 0 or more seconds, got {text!r}")
    return value


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise argparse.ArgumentTypeError(f"expected a whole number, got {text!r}")
    return int(text)
