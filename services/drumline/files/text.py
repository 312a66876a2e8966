"""A file's bytes as text, in whichever encoding it was saved."""

import codecs
import logging
import re
from pathlib import Path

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
# The letters beyond ASCII of each language, by code page. The first page wins a tie.
_ALPHABETS = {
    "cp1252": "äöüßé àâæçéèêëîïôœùûüÿ áéíñóúü áàâãçéêíóôõú àèéìòù æøåé åäöéšž",
    "cp1250": "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž äöüß",
    "cp1254": "çğıi̇öşüâî äöüß",  # noqa: RUF001
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
_OTHER_SCRIPTS = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "cp936",
    "cp949",
    "cp950",
]
_SIGNS = "\xa0€£¥°§©®™µ±×·«»‘’‚“”„–—…•²³½¼ºªØ"  # noqa: RUF001
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_WORDS_JUDGED = 2000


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
    if encoding is None and not _is_mostly_utf8(raw) and (encoding := _code_page(raw)):
        advice = "if letters look wrong, name another with --encoding"
        notes.warning("%s: is not UTF-8, and was read as code page %s; %s", name, encoding, advice)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        cause = f"line {line} is not {(encoding or 'UTF-8').removesuffix('-sig').upper()} text"
        raise InputError(f"{cause}; save the file as UTF-8, or name its --encoding") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{encoding!r} is not a known text encoding") from None
    # Some programs add a second mark, and old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _is_mostly_utf8(raw: bytes) -> bool:
    """A UTF-8 file with a broken line must be refused, since any code page would garble it."""
    text = raw.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken


def _code_page(raw: bytes) -> str | None:
    # Statistics need prose. Orders have a few names, so for Latin letters ask of each word
    # whether some language could spell it.
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(raw)))[:_WORDS_JUDGED]
    pages = [page for page in _ALPHABETS if _decodes(raw, page)]
    fits = {page: sum(_is_spelled(word.decode(page), page) for word in words) for page in pages}
    latin = max(pages, key=fits.__getitem__, default=None)
    if latin and 3 * fits[latin] >= 2 * len(words):
        return latin
    from charset_normalizer import from_bytes

    others = [page for page in _OTHER_SCRIPTS if _decodes(raw, page)]
    sample = b" ".join(dict.fromkeys(re.findall(rb'[^\s,;"]+', raw[:200_000])))
    sample = b" ".join(part for part in sample.split() if not part.isascii())
    best = from_bytes(sample, cp_isolation=others).best() if others else None
    return best.encoding if best else latin


def _decodes(raw: bytes, page: str) -> bool:
    try:
        raw.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _is_spelled(word: str, page: str) -> bool:
    letters = [letter for letter in word.strip(_SIGNS).lower() if not letter.isascii()]
    letters = [letter for letter in letters if letter not in "\xa0’–"]  # noqa: RUF001
    if len(letters) > 2 and 4 * len(letters) > 3 * len(word):
        return False
    return any(set(letters) <= set(alphabet) for alphabet in _ALPHABETS[page].split())
