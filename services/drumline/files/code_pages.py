"""Which Windows code page a file that is not Unicode was saved in."""

import re
from codecs import lookup

from drumline.shop.errors import InputError

# The letters beyond ASCII of each language, by code page. The first page wins a tie.
_ALPHABETS = {
    "cp1252": "äöüßé àâæçéèêëîïôœùûüÿ áéíñóúü áàâãçéêíóôõú àèéìòù æøåé åäöéšž",
    "cp1250": "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž äöüß",
    "cp1254": "çğıi̇öşüâî äöüß",  # noqa: RUF001
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
_OTHER_SCRIPTS = [f"cp{n}" for n in (1251, 1253, 1255, 1256, 874, 932, 936, 949, 950)]
_SIGNS = "\xa0€£¥°§©®™µ±×·«»‘’‚“”„–—…•²³½¼ºªØ"  # noqa: RUF001
_JOINERS = "\xa0\u2019\u2013"
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_WORDS_JUDGED = 2000
_BYTES_JUDGED = 2**20
_ENOUGH_HANGUL = 12


def likely_code_page(raw: bytes) -> str | None:
    # Statistics need prose. Orders have a few names, so for Latin letters ask of each word
    # whether some language could spell it.
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(raw)))[:_WORDS_JUDGED]
    pages = [page for page in _ALPHABETS if _decodes(raw, page)]
    fits = {page: sum(_is_spelled(word.decode(page), page) for word in words) for page in pages}
    latin = max(pages, key=fits.__getitem__, default=None)
    if latin and 3 * fits[latin] >= 2 * len(words):
        return latin
    return _other_script(raw) or latin


def _other_script(raw: bytes) -> str | None:
    from charset_normalizer import from_bytes

    parts = dict.fromkeys(re.findall(rb'[^\s,;"]+', raw[:_BYTES_JUDGED]))
    sample = b" ".join(part for part in parts if not part.isascii()) or raw
    pages = [page for page in _OTHER_SCRIPTS if _decodes(raw, page)]
    # Common Chinese characters share their bytes with Hangul, but about half of them lie beyond it.
    letters = set(sample.decode("euc_kr", "replace")) - set(map(chr, range(128)))
    is_hangul = all("\uac00" <= letter <= "\ud7a3" for letter in letters)
    pages = [page for page in pages if is_hangul or page != "cp949"]
    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    guess = next((p for p in pages if best and lookup(p).name == lookup(best.encoding).name), None)
    if "cp949" not in pages or (guess in ("cp1251", "cp1253") and len(letters) > 2):
        return guess
    if len(letters) < _ENOUGH_HANGUL:
        word = sample.split()[0][:40]
        ways = (f"{word.decode(p, 'replace')!r} with --encoding {p}" for p in ("cp936", "cp949"))
        raise InputError(f"has {', or '.join(ways)}; say which, or save the file as UTF-8")
    return "cp949"


def _decodes(raw: bytes, page: str) -> bool:
    try:
        raw.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _is_spelled(word: str, page: str) -> bool:
    foreign = sum(not letter.isascii() for letter in word)
    if foreign > 2 and 4 * foreign > 3 * len(word):
        return False
    letters = {c for c in word.strip(_SIGNS).lower() if not (c.isascii() or c in _JOINERS)}
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS[page].split())
