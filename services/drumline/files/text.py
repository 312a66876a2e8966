"""A file's bytes as text, in whichever encoding it was saved."""

import codecs
import logging
from pathlib import Path

from drumline.files.code_pages import likely_code_page
from drumline.shop.errors import InputError

notes = logging.getLogger("drumline.files")
"""What a reader assumed or skipped. Unless logging is set up, it goes to standard error."""

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def bytes_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    if marked := next((name for mark, name in _MARKS if raw.startswith(mark)), None):
        return marked
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if 4 * max(even, odd) > len(raw[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """A mark in the file outranks `encoding`. A guess is noted under the file's `name`."""
    encoding = marked_encoding(raw) or encoding
    if encoding is None and not is_mostly_utf8(raw) and (encoding := likely_code_page(raw)):
        advice = "if letters look wrong, name another with --encoding"
        notes.warning("%s: is not UTF-8, and was read as code page %s; %s", name, encoding, advice)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        cause = f"line {line} is not {(encoding or 'UTF-8').removesuffix('-sig').upper()} text"
        raise InputError(f"{cause}; save the file as UTF-8, or name its --encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not a known text encoding") from None
    # Some programs add a second mark, and old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def is_mostly_utf8(raw: bytes) -> bool:
    """A UTF-8 file with a broken line must be refused, since any code page would garble it."""
    text = raw.decode(errors="replace")
    # The file may itself have the replacement character, from an earlier bad conversion.
    broken = text.count("\ufffd") - raw.count("\ufffd".encode())
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken
