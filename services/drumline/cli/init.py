"""`drumline init`: a plant to start from, in YAML or as a workbook."""

import shlex
from argparse import Namespace
from datetime import date, timedelta
from pathlib import Path

from drumline.cli.main import EXIT_OK
from drumline.files.destinations import check_writable, write_atomically
from drumline.files.templates import template
from drumline.shop.errors import InputError


def run(arguments: Namespace) -> int:
    path: Path = arguments.file
    if path.suffix.lower() not in (".yaml", ".yml", ".xlsx"):
        raise InputError(f"{path}: name a .yaml or .xlsx file")
    check_writable(path)
    if path.exists():
        raise InputError(f"{path}: already exists; name another file")
    # From tomorrow on, so that nothing in it is past if it goes live at once.
    tomorrow, as_xlsx = date.today() + timedelta(days=1), path.suffix.lower() == ".xlsx"
    write_atomically(path, template(arguments.example, as_xlsx=as_xlsx, earliest=tomorrow))
    print(f"Wrote {path}. Edit it, and then:")
    print(f"  drumline solve {shlex.quote(str(path))} --out schedule.html")
    return EXIT_OK
