"""A B2MML message of any version, with or without its transaction wrapper."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from decimal import Decimal, InvalidOperation
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from drumline.files.text import decode, marked_encoding
from drumline.shop.errors import InputError
from drumline.shop.fields import shown

REQUESTS = ("ProductionRequest", "OperationsRequest")
RESPONSES = ("ProductionResponse", "OperationsResponse")

_ROOT = re.compile(
    r"(Sync|Process|Change|Cancel|Show)?(?:Production|Operations)"
    r"(Schedule|Request|Performance|Response)"
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_CODE_PAGES = ("iso", "latin", "windows", "cp", "shift", "gb", "big5", "euc", "koi8")
_DEEPEST = 64
_PRODUCED = ("produced", "materialproduced", "yieldproduced")


@dataclass(frozen=True)
class Message:
    root: Element
    is_performance: bool
    cancels: bool

    def all(self, tags: Iterable[str]) -> list[Element]:
        return [element for element in self.root.iter() if element.tag in tags]


def is_xml(raw: bytes) -> bool:
    head = raw[:400].decode(marked_encoding(raw) or "ascii", errors="ignore")
    return re.match(r"[\s\ufeff]*<[?!\w]", head) is not None


def read_message(raw: bytes, name: str, encoding: str | None = None) -> Message:
    declared = (found := _DECLARED.match(raw)) and found[1].decode().lower()
    # Programs that write to a string declare UTF-16, whatever the string is then saved as.
    if declared and declared.startswith(_CODE_PAGES):
        encoding = encoding or declared
    text = decode(raw, name, encoding)
    if not text.strip():
        raise InputError("is empty; expected a B2MML message")
    try:
        root = fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("has a DOCTYPE; entities are never read, so remove it") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"not valid XML: {error}") from None
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"the XML is nested more than {_DEEPEST} deep")
    # The versions differ in their namespace, and extensions bring namespaces of their own.
    for element in root.iter():
        namespace, _, local = element.tag.rpartition("}")
        if not namespace or ("b2mml" in namespace.lower() and "extension" not in namespace.lower()):
            element.tag = local
    if not (kind := _ROOT.fullmatch(root.tag)):
        expected = "a B2MML ProductionSchedule, OperationsSchedule or performance message"
        raise InputError(f"expected {expected}, got {shown(root.tag.rpartition('}')[2])}")
    actions = {code(action.get("actionCode")) for action in root.iter("ActionExpression")}
    if "delete" in actions and len(actions) > 1:
        raise InputError("mixes Delete with other actions; send the deletions by themselves")
    cancels = kind[1] == "Cancel" or "delete" in actions
    is_performance = kind[2] in ("Performance", "Response")
    if cancels and is_performance:
        raise InputError("reported progress cannot be cancelled")
    return Message(root, is_performance, cancels)


def texts(element: Element, *paths: str) -> list[str]:
    found = ((child.text or "").strip() for path in paths for child in element.iterfind(path))
    return [text for text in found if text]


def text(element: Element, *paths: str) -> str | None:
    """The first of these that is there and not empty."""
    return next(iter(texts(element, *paths)), None)


def code(value: str | None) -> str:
    return "".join((value or "").lower().split())


def code_of(element: Element, tag: str) -> str:
    """An enumeration's value, which may be "Other" with the real one in an attribute."""
    child = element.find(tag)
    if child is None:
        return ""
    return code(child.get("OtherValue") if code(child.text) == "other" else child.text)


def segments(parent: Element, tag: str) -> Iterator[Element]:
    """Nested ones too, each before its children, which version 7 names differently."""
    waiting = [parent]
    while waiting:
        element = waiting.pop()
        if element is not parent:
            yield element
        waiting += reversed([child for child in element if child.tag in (tag, f"{tag}Child")])


def produced(segment: Element, role: str) -> list[Element]:
    """What a segment makes. The `role` is Requirement or Actual."""
    general = segment.findall(f"Material{role}")
    made = [material for material in general if code_of(material, "MaterialUse") in _PRODUCED]
    return segment.findall(f"MaterialProduced{role}") + made


def pieces(materials: Iterable[Element]) -> int | None:
    """Their quantities in total. XML has a decimal point, so 1.000 is one."""
    written = [found for m in materials if (found := text(m, "Quantity/QuantityString"))]
    total = sum(map(number, written), Decimal(0))
    if total != total.to_integral_value():
        raise ValueError(f"expected a whole number of pieces, got {total}")
    return int(total) if written else None


def number(written: str) -> Decimal:
    try:
        value = Decimal(written)
        if value.is_finite() and abs(value.adjusted()) < 18:
            return value
    except InvalidOperation:
        pass
    raise ValueError(f"expected a number such as 12.5, got {shown(written)}")


def moment(written: str, zone: tzinfo) -> datetime:
    """A time with no offset is the plant's."""
    try:
        instant = datetime.fromisoformat(written)
    except ValueError:
        raise ValueError(
            f"expected a time such as 2026-01-05T06:00:00Z, got {shown(written)}"
        ) from None
    return instant if instant.tzinfo else instant.replace(tzinfo=zone)
