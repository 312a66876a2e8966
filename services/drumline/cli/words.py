"""Events and orders as a command line gives them: in a file, or as KEY=VALUE."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

from drumline.files import yaml_text
from drumline.shop.errors import Fault, InputError, KeyPath, unknown
from drumline.shop.events import EVENT_TYPES, TYPE_PREFIX
from drumline.shop.fields import Numeral, shown

_NAMING_KEYS = {
    *("id", "source", "subject", "name", "reason", "order", "product", "customer", "family"),
    *("stage", "step", "feeds", "recipe", "machine", "tool", "tools", "calendar", "from", "to"),
}


def is_file(words: Sequence[str]) -> bool:
    return len(words) == 1 and "=" not in words[0] and _short(words[0]) not in EVENT_TYPES


def mapping_of(words: Sequence[str]) -> dict[str, Any]:
    mapping = {}
    for word in words:
        key, is_pair, text = word.partition("=")
        if not (key and is_pair):
            raise InputError(f"expected KEY=VALUE, got {shown(word)}")
        if key in mapping:
            raise InputError(f"{shown(key)} is given twice")
        mapping[key] = _value_of(key, text)
    return mapping


def events_of(words: Sequence[str]) -> list[dict[str, Any]]:
    """Each word with no = is a type, and begins an event."""
    groups: list[tuple[str, list[str]]] = []
    for word in words:
        if groups and "=" in word:
            groups[-1][1].append(word)
        elif _short(word) in EVENT_TYPES:
            groups.append((TYPE_PREFIX + _short(word), []))
        elif "=" in word:
            raise InputError(f"expected an event type such as machine.down before {shown(word)}")
        else:
            raise InputError(unknown("event type", word, EVENT_TYPES))
    events = []
    for kind, pairs in groups:
        data = mapping_of(pairs)
        when = {"time": data.pop("time")} if "time" in data else {}
        events.append({"type": kind, "data": data} | when)
    return events


def as_json(value: Any, path: KeyPath = ()) -> Any:
    """YAML's data as JSON can carry it. A name such as 007 stays text, as in a problem file."""
    if isinstance(value, dict):
        return {key: as_json(item, (*path, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item, (*path, at)) for at, item in enumerate(value)]
    key = next((key for key in reversed(path) if isinstance(key, str)), None)
    if isinstance(value, Numeral) and key in _NAMING_KEYS:
        return value.spelling
    if isinstance(value, int | str | None) or (isinstance(value, float) and isfinite(value)):
        return value
    raise InputError([Fault(path, f"expected text or a number, got {shown(value)}")])


def _short(kind: str) -> str:
    return kind.removeprefix(TYPE_PREFIX)


def _value_of(key: str, text: str) -> object:
    """Lists, mappings, numbers and null are read as in YAML. All else is text as it stands."""
    try:
        value = yaml_text.parse(text)
    except InputError as error:
        if text.startswith(("[", "{")):
            raise InputError([Fault((key,), str(error))]) from None
        return text
    is_plain = isinstance(value, Numeral | bool) and " " not in text
    return value if is_plain or text in ("", "null") or text.startswith(("[", "{")) else text
