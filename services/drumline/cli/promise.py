"""`drumline promise`: the earliest date for a new order, and the commit of a date."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drumline.cli.client import connected
from drumline.cli.differences import difference_lines
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.words import is_file, mapping_of
from drumline.files.documents import reading
from drumline.runtime.advice import Difference
from drumline.shop.errors import parse
from drumline.shop.orders import Order
from drumline.shop.problem import Problem


def run(arguments: Namespace) -> int:
    with connected(arguments, writes=arguments.commit) as gateway:
        problem = gateway.problem()
        order = _order(arguments.words, problem)
        body = {"order": order.model_dump(mode="json", exclude_unset=True)}
        answer = gateway.post("promise/commit" if arguments.commit else "promise", "date", body)
    print(json.dumps(answer) if arguments.json else "\n".join(_lines(answer, order, problem)))
    return EXIT_NOT_VALID if answer["reason"] else EXIT_OK


def _order(words: list[str], problem: Problem) -> Order:
    if not is_file(words):
        return parse(Order, mapping_of(words), clock=problem.clock)
    with reading(Path(words[0])) as data:
        return parse(Order, data, clock=problem.clock)


def _lines(answer: Any, order: Order, problem: Problem) -> Iterator[str]:
    show, date = problem.clock.show, answer["date"]
    if answer["reason"]:
        yield f"{order.id} cannot be promised: {answer['reason']}"
    elif answer.get("committed"):
        yield f"{order.id} is promised for {show(date)} (sequence {answer['sequence']})"
    else:
        text = f"{order.id} can be promised for {show(date)}"
        if order.due is not None:
            text += f", {'in time for' if date <= order.due else 'but not for'} {show(order.due)}"
        yield f"{text}. Nothing is held until it is committed."
        yield from difference_lines(Difference(**answer["trial"]["difference"]), problem)
