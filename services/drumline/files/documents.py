"""JSON and YAML files as plain data, with the line of anything in them."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath

from drumline.files import yaml_text
from drumline.files.text import bytes_of, decode
from drumline.shop.errors import Fault, InputError
from drumline.shop.json_text import parse_json

Locate = Callable[[Iterable[Fault]], list[Fault]]
"""Gives faults of a file's data their places in the file."""


class AllFaultsError(InputError):
    """Shows every fault, so that a file can be mended in one go."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        super().__init__(faults)
        self.args = ("\n".join(map(str, self.faults)),)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Faults raised inside the block that have no file yet are given this one."""
    try:
        yield
    except InputError as error:
        if all(fault.source for fault in error.faults):
            raise
        raise InputError(replace(f, source=f.source or name) for f in error.faults) from None


@contextmanager
def reading(path: Path) -> Iterator[object]:
    """A file's data. Faults found in it inside the block are given the file and line."""
    with naming(str(path)):
        text = decode(bytes_of(path), str(path))
    with parsing(text, str(path)) as data:
        yield data


@contextmanager
def parsing(text: str, name: str) -> Iterator[object]:
    """As `reading`, for text that is at hand."""
    try:
        if not text.strip():
            raise InputError("the file is empty")
        suffix = PurePath(name).suffix.lower()
        looks_like_json = suffix not in (".yaml", ".yml") and re.match(r'\s*(\{\s*"|\[\s*\{)', text)
        yield parse_json(text) if suffix == ".json" or looks_like_json else yaml_text.parse(text)
    except InputError as error:
        raise InputError(by_line(text, name)(error.faults)) from None


def by_line(text: str, name: str, *, bare_list: bool = False) -> Locate:
    """With `bare_list`, the file is just the list that the first key of each path stands for."""

    def locate(faults: Iterable[Fault]) -> list[Fault]:
        if not (faults := list(faults)):
            return []
        line_of = yaml_text.line_finder(text)
        lines = [line_of(fault.path[bare_list:]) for fault in faults]
        return [
            replace(fault, source=f"{name}:{line}" if line else name)
            for fault, line in zip(faults, lines, strict=True)
        ]

    return locate
