"""Reads DRUMLINE_* variables. An error names the variable, and never shows a secret."""

import os
from codecs import BOM_UTF16_LE
from collections.abc import Sequence
from pathlib import Path

from drumline.shop.errors import InputError, unknown


def variable(name: str) -> str | None:
    return os.environ.get(f"DRUMLINE_{name}", "").strip() or None


def bad_variable(name: str, cause: str) -> InputError:
    return InputError(f"DRUMLINE_{name}: {cause}")


def secret(name: str) -> str | None:
    """The variable's value, or the content of the file that its twin ending in _FILE names."""
    twin = f"{name}_FILE"
    if (path := variable(twin)) is None:
        return variable(name)
    if variable(name):
        raise bad_variable(name, f"cannot be set together with DRUMLINE_{twin}")
    # The path is not shown, in case it is the secret, put in the wrong variable.
    try:
        raw = Path(path).read_bytes()
        # PowerShell's `>` writes UTF-16.
        content = raw.decode("utf-16" if raw.startswith(BOM_UTF16_LE) else "utf-8-sig").strip()
    except OSError as error:
        raise bad_variable(twin, f"the file cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise bad_variable(twin, "the file is not UTF-8 text") from None
    if not content:
        raise bad_variable(twin, "the file is empty")
    return content


def file_variable(name: str) -> Path | None:
    if (path := variable(name)) is None:
        return None
    if "\n" in path or path.startswith("-----"):
        raise bad_variable(name, "expected the path of a file, not its content")
    try:
        Path(path).open("rb").close()
    except OSError as error:
        raise bad_variable(name, f"{path}: {error.strerror}") from None
    return Path(path)


def number_variable(name: str, least: int, most: int) -> int | None:
    if (text := variable(name)) is None:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= most):
        raise bad_variable(name, f"expected a number from {least} to {most}, got {text!r}")
    return int(text)


def choice_variable(name: str, choices: Sequence[str]) -> str | None:
    if (text := variable(name)) is None:
        return None
    for choice in choices:
        if choice.lower() == text.lower():
            return choice
    raise bad_variable(name, unknown("value", text, choices))
