"""JSON from outside, read without guessing."""

import json
from typing import Any

from drumline.shop.errors import InputError
from drumline.shop.fields import shown

MAX_NESTING = 32


def parse_json(text: str | bytes) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_no_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1} is not UTF-8 text") from None
    except RecursionError:
        raise InputError(f"the JSON is nested more than {MAX_NESTING} deep") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None
    level = [data]
    for _ in range(MAX_NESTING + 1):
        if not level:
            break
        containers = (
            c.values() if type(c) is dict else c for c in level if type(c) in (dict, list)
        )
        level = [item for items in containers for item in items]
    if level:
        raise InputError(f"the JSON is nested more than {MAX_NESTING} deep")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                owner = f" in {shown(mapping['id'])}" if "id" in mapping else ""
                raise InputError(f"the key {shown(key)} is given twice{owner}")
            seen.add(key)
    return mapping


def _no_constant(name: str) -> None:
    raise InputError(f"not valid JSON: {name} is not a number")
