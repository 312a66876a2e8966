"""YAML as people mean it: NO and 12:30 are text, 010 is ten, and a key may not repeat."""

import re
from collections.abc import Callable
from typing import Any

import yaml

from drumline.shop.errors import InputError, KeyPath
from drumline.shop.fields import Numeral, shown
from drumline.shop.json_text import MAX_NESTING

_MAX_VALUES = 20_000_000
_TAG = "tag:yaml.org,2002:"
_PLAIN_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,200}",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}


class _Whole(int, Numeral):
    pass


class _Decimal(float, Numeral):
    pass


_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):  # type: ignore[misc]
    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own table)
        None: [(_TAG + tag, re.compile(f"(?:{form})$")) for tag, form in _PLAIN_SCALARS.items()]
    }

    def construct_numeral(self, node: yaml.ScalarNode) -> Numeral:
        number = _Whole(node.value) if node.tag.endswith("int") else _Decimal(node.value)
        number.spelling = node.value
        return number

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}


_Loader.add_constructor(_TAG + "int", _Loader.construct_numeral)
_Loader.add_constructor(_TAG + "float", _Loader.construct_numeral)


def parse(text: str) -> object:
    try:
        _vet(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        cause = "; ".join(part for part in (error.context, error.problem) if part)
        cause += _unseen_causes(text, error.problem_mark)
        raise InputError(f"{_place(error.problem_mark)}: not valid YAML: {cause}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, TypeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def line_finder(text: str) -> Callable[[KeyPath], int | None]:
    """Finds the line of a path, or of as much of it as there is. JSON reads as YAML too."""
    try:
        _vet(text)
        root = yaml.compose(text, _Loader)
    except (yaml.YAMLError, ValueError):
        root = None

    def line_of(path: KeyPath) -> int | None:
        node, line = root, None
        for key in path:
            if isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                entries = [(item, item) for item in node.value[key : key + 1]]
            elif isinstance(node, yaml.MappingNode):
                entries = [(name, value) for name, value in node.value if name.value == key]
            else:
                break
            if not entries:
                break
            line, node = entries[0][0].start_mark.line + 1, entries[0][1]
        return line

    return line_of


def _unseen_causes(text: str, mark: Any) -> str:
    """What looks like a space in an editor, on the faulty line or the one before."""
    lines = text.split("\n")[max(0, mark.line - 1) : mark.line + 1] if mark else []
    if any(re.match(r" *\t", line) for line in lines):
        return "; indent with spaces, not tabs"
    return "; replace the no-break space there" if any("\xa0" in line for line in lines) else ""


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}" if mark else "the file"


class _Open:
    """A list or mapping that is being read."""

    def __init__(self, anchor: str | None, values_before: int, is_mapping: bool) -> None:
        self.anchor, self.values_before, self.is_mapping = anchor, values_before, is_mapping
        self.keys: set[str] = set()
        self.items = 0


def _vet(text: str) -> None:
    """Refuse repeated keys, and what would exhaust the loader, before anything is built."""
    values, sizes, stack = 0, dict[str | None, int](), [_Open(None, 0, False)]
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionEndEvent):
            closed = stack.pop()
            sizes[closed.anchor] = values - closed.values_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        place, parent = _place(event.start_mark), stack[-1]
        if parent.is_mapping and parent.items % 2 == 0:
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{place}: a key must be plain text")
            if event.value in parent.keys:
                raise InputError(f"{place}: the key {shown(event.value)} is given twice")
            parent.keys.add(event.value)
        parent.items += 1
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(_Open(event.anchor, values - 1, isinstance(event, yaml.MappingStartEvent)))
        if len(stack) > MAX_NESTING or values > _MAX_VALUES:
            raise InputError(f"{place}: the document is nested too deeply or repeats too much")
