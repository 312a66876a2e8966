"""The `drumline` command. Each command's module is imported only when it runs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from drumline.cli.advice_options import add_advice_commands
from drumline.cli.file_options import add_file_commands
from drumline.cli.live_options import add_live_commands
from drumline.cli.method_options import add_method_commands
from drumline.cli.options import EXAMPLES

EXIT_OK, EXIT_NOT_VALID, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 0, 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    arguments = _parser().parse_args(argv)
    from drumline.shop.errors import InputError

    try:
        return int(
            import_module(f"drumline.cli.{arguments.command.replace('-', '_')}").run(arguments)
        )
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
        epilog=f"Wherever a problem is asked for, an example will do: {EXAMPLES}.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("drumline"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    add_file_commands(command)
    add_method_commands(command)
    add_live_commands(command)
    add_advice_commands(command)
    return parser
