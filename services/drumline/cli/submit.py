"""`drumline submit`: a file of orders, or a B2MML message, to a running system."""

import sys
from argparse import Namespace

from drumline.cli.client import Gateway, connected
from drumline.cli.file_arguments import conventions_of
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.files.documents import naming
from drumline.files.live_files import file_submission
from drumline.files.submissions import BATCH, Booked, Outcome
from drumline.files.text import bytes_of
from drumline.runtime.gateway_answers import UnreachableError
from drumline.shop.errors import parse
from drumline.shop.orders import Order
from drumline.shop.problem import Problem

_DONE = {"order.created": "added", "order.changed": "changed", "order.cancelled": "cancelled"}


def run(arguments: Namespace) -> int:
    with naming(name := str(arguments.file)):
        raw = bytes_of(arguments.file)
    with connected(arguments, writes=True) as gateway:
        problem, book, before = _standing(gateway)
        submission = file_submission(raw, name, problem, book, conventions_of(arguments))
        events, answers = submission.events, list[int | str]()
        interruption = []
        try:
            for start in range(0, len(events), BATCH):
                receipts = gateway.post("events", 0, events[start : start + BATCH])
                answers += [receipt.get("detail") or receipt["sequence"] for receipt in receipts]
        except UnreachableError as error:
            unsure = f"{len(events) - len(answers)} of {len(events)} events were not confirmed"
            interruption = [str(error), f"{unsure}; it is safe to send the file again"]
    outcome = submission.outcome(answers, before)
    print(f"{gateway.plant}: {_summary(outcome)}")
    for line in (*outcome.refused, *interruption):
        print(line, file=sys.stderr)
    return EXIT_NOT_VALID if outcome.refused or interruption else EXIT_OK


def _summary(outcome: Outcome) -> str:
    counts = {"added": 0}
    for kind, number in outcome.accepted.items():
        word = _DONE.get(kind, "reported")
        counts[word] = counts.get(word, 0) + number
    if "reported" in counts:
        del counts["added"]
    counts |= {"unchanged": outcome.unchanged}
    text = ", ".join(f"{number} {word}" for word, number in counts.items())
    text += ", some refused" if outcome.refused else ""
    return text + (f" (sequence {outcome.sequence})" if outcome.sequence else "")


def _standing(gateway: Gateway) -> tuple[Problem, dict[str, Booked], int]:
    """The plant, its order book, and the last sequence that its schedule reflects."""
    book = {
        status["id"]: Booked(
            parse(Order, status["order"]),
            status["state"],
            {step["step"]: step["state"] for step in status["progress"]},
        )
        for status in gateway.get("orders", "orders")["orders"]
    }
    return gateway.problem(), book, gateway.get("schedule", "sequence")["sequence"]
