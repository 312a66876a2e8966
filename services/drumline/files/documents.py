"""JSON and YAML files as plain data, with the line of anything in them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drumline.files import yaml_text
from drumline.shop.errors import Fault, InputError
from drumline.shop.json_text import parse_json

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def reading(path: Path) -> Iterator[object]:
    """A file's data. Faults found in it inside the block are given the file and line."""
    text = None
    try:
        text = _text_of(path)
        if not text.strip():
            raise InputError("the file is empty")
        suffix = path.suffix.lower()
        looks_like_json = suffix not in (".yaml", ".yml") and re.match(r'\s*(\{\s*"|\[\s*\{)', text)
        yield parse_json(text) if suffix == ".json" or looks_like_json else yaml_text.parse(text)
    except InputError as error:
        line_of = yaml_text.line_finder(text or "")
        raise InputError(_located(f, path, line_of(f.path)) for f in error.faults) from None


def write_atomically(path: Path, content: bytes) -> None:
    """A failed write leaves an earlier file of that name as it was."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        target = path.resolve()
        partial = target.with_name(f".{target.name}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _located(fault: Fault, path: Path, line: int | None) -> Fault:
    return replace(fault, source=f"{path}:{line}" if line else str(path))


def _text_of(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        # Old Windows tools end a file with Ctrl-Z.
        return raw.decode(encoding or "utf-8-sig").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
