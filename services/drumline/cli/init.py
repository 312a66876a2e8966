"""`drumline init`: a plant to start from, in YAML or as a workbook."""

import shlex
from argparse import Namespace
from pathlib import Path

from drumline.cli.main import EXIT_OK
from drumline.files.documents import check_writable, write_atomically
from drumline.files.templates import template
from drumline.shop.errors import InputError


def run(arguments: Namespace) -> int:
    path: Path = arguments.file
    if path.suffix.lower() not in (".yaml", ".yml", ".xlsx"):
        raise InputError(f"{path}: name a .yaml or .xlsx file")
    check_writable(path)
    if path.exists():
        raise InputError(f"{path}: already exists; name another file")
    write_atomically(path, template(arguments.example, as_xlsx=path.suffix.lower() == ".xlsx"))
    print(f"Wrote {path}. Edit it, and then:")
    print(f"  drumline solve {shlex.quote(str(path))} --out schedule.html")
    return EXIT_OK
