"""Bad input, told as a place and a cause."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drumline.shop.clock import Clock
from drumline.shop.fields import shown

KeyPath = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

_MOST_FAULTS_SHOWN = 20
_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "a mapping",
    "list_type": "a list",
    "model_type": "a mapping",
    "string_type": "text",
    "tuple_type": "a list",
}


@dataclass(frozen=True)
class Fault:
    path: KeyPath
    cause: str
    owner: str | None = None
    """The id of the nearest item on the path, which is easier to find than its index."""
    source: str | None = None
    """The file and line."""

    def __str__(self) -> str:
        place = "".join(_segment(key) for key in self.path).removeprefix(".")
        if self.owner:
            place += f" (in {shown(self.owner)})"
        return ": ".join(part for part in (self.source, place, self.cause) if part)


class InputError(ValueError):
    """A file, document or event is malformed or contradicts itself."""

    def __init__(self, faults: Iterable[Fault] | str) -> None:
        self.faults = (Fault((), faults),) if isinstance(faults, str) else tuple(faults)
        lines = [str(fault) for fault in self.faults[:_MOST_FAULTS_SHOWN]]
        if len(self.faults) > _MOST_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - _MOST_FAULTS_SHOWN} more")
        super().__init__("\n".join(lines))


def refuse(faults: Iterable[Fault], document: object = None) -> None:
    """Raise the faults, if there are any."""
    found = [replace(f, owner=f.owner or _owner(document, f.path)) for f in faults]
    if found:
        raise InputError(found)


def under(path: KeyPath, faults: Iterable[Fault]) -> list[Fault]:
    return [replace(fault, path=(*path, *fault.path)) for fault in faults]


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest what was meant."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1) or get_close_matches(name.lower(), names, n=1)
    if nearest:
        return f"unknown {kind} {shown(name)}; did you mean {shown(nearest[0])}?"
    if 0 < len(names) <= 15:
        return f"unknown {kind} {shown(name)}; known: {', '.join(names)}"
    return f"unknown {kind} {shown(name)}"


def parse(model: type[Model], data: object, at: KeyPath = (), clock: Clock | None = None) -> Model:
    """Validate plain data, which stands at `at` in its document and tells time by `clock`."""
    try:
        return model.model_validate(data, context={"clock": clock})
    except ValidationError as error:
        faults = [
            Fault((*at, *detail["loc"]), _cause(model, detail), _owner(data, detail["loc"]))
            for detail in error.errors()
            if not _follows_from_bad_items(detail)
        ]
        raise InputError(faults) from None


def _follows_from_bad_items(detail: ErrorDetails) -> bool:
    return detail["type"] == "too_short" and bool(detail["input"])


def _segment(key: str | int) -> str:
    if isinstance(key, int):
        return f"[{key}]"
    return f".{key}" if key.isidentifier() and len(key) < 60 else f"[{shown(key)}]"


def _cause(model: type[BaseModel], detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return unknown("key", str(detail["loc"][-1]), _keys_at(model, detail["loc"][:-1]))
    if kind == "missing":
        return "is required"
    if kind == "too_short":
        return "must not be empty"
    if kind == "value_error":
        return str(detail["ctx"]["error"])
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, got {shown(given)}"
    return f"{detail['msg'].replace('Input should', 'must')}, got {shown(given)}"


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    keys = [key for key in path if isinstance(key, str)]
    if not keys:
        return list(fields)
    inner = _model_in(fields[keys[0]].annotation)
    return _keys_at(inner, tuple(keys[1:])) if inner else []


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if arguments := get_args(annotation):
        return next(filter(None, map(_model_in, arguments)), None)
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return annotation if is_model else None


def _owner(document: Any, path: Sequence[str | int]) -> str | None:
    """The id of the outermost listed item on the path."""
    for key in path:
        try:
            document = document[key]
        except (LookupError, TypeError):
            return None
        if isinstance(key, int) and isinstance(document, dict):
            name = document.get("id")
            return name if isinstance(name, str) else None
    return None
