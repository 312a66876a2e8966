"""`drumline what-if`: events tried on a copy of a running plant."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drumline.cli.client import connected
from drumline.cli.differences import difference_lines
from drumline.cli.main import EXIT_OK
from drumline.cli.words import as_json, events_of, is_file
from drumline.files.documents import reading
from drumline.runtime.advice import Difference
from drumline.shop.errors import InputError, parse
from drumline.shop.problem import Problem

_SUFFIXES = (".json", ".yaml", ".yml")


def run(arguments: Namespace) -> int:
    body = {"events": _events(arguments.words), "search_seconds": arguments.search}
    with connected(arguments) as gateway:
        answer = gateway.post("what-if", "difference", body)
    print(json.dumps(answer) if arguments.json else "\n".join(_lines(answer, arguments.search)))
    return EXIT_OK


def _events(words: list[str]) -> Any:
    if not is_file(words) or not (Path(words[0]).exists() or Path(words[0]).suffix in _SUFFIXES):
        return as_json(events_of(words), ("events",))
    with reading(Path(words[0])) as data:
        if not isinstance(data, dict | list):
            raise InputError("expected an event with `type` and `data`, or a list of them")
        return as_json(data if isinstance(data, list) else [data])


def _lines(answer: Any, search_seconds: float) -> Iterator[str]:
    problem = parse(Problem, answer["problem"])
    yield f"{problem.name}: tried on version {answer['version']}; nothing has changed"
    yield "After the repair:"
    yield from difference_lines(Difference(**answer["difference"]), problem)
    if searched := answer["searched"]:
        yield f"After a search of {search_seconds:g} s:"
        yield from difference_lines(Difference(**searched["difference"]), problem)
    elif search_seconds:
        yield f"A search of {search_seconds:g} s found nothing that is worth its moves."
