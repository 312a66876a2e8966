"""`drumline explain`: why an order of a running plant ends when it does."""

import json
from argparse import Namespace
from collections.abc import Iterator

from drumline.cli.client import connected
from drumline.cli.columns import aligned
from drumline.cli.main import EXIT_OK
from drumline.runtime.advice import Explanation

_MOST_LINKS, _MOST_LOSSES = 40, 10


def run(arguments: Namespace) -> int:
    with connected(arguments) as gateway:
        answer = gateway.get("explain", "links", order=arguments.order)
    print(json.dumps(answer) if arguments.json else "\n".join(_lines(Explanation(**answer))))
    return EXIT_OK


def _lines(explanation: Explanation) -> Iterator[str]:
    yield explanation.summary
    links = [link for link in explanation.links if link.kind != "unscheduled"]
    if hidden := len(links[:-_MOST_LINKS]):
        yield f"  {hidden} earlier links, from {links[0].start} on, are shown by --json"
    shown = links[-_MOST_LINKS:]
    heads = aligned([(link.start, "to", link.end) for link in shown], text_columns=0)
    for head, link in zip(heads, shown, strict=True):
        yield f"{head}  {link.kind:<8}  {link.sentence}"
    if lost := explanation.lost[:_MOST_LOSSES]:
        yield "Ticks lost:"
        yield from aligned([(loss.kind, loss.resource or "", loss.ticks) for loss in lost], 2)
