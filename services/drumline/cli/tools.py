"""`drumline tools`: where each copy of each tool of a live plant is."""

import json
from argparse import Namespace
from typing import Any

from drumline.cli.client import connected
from drumline.cli.columns import aligned
from drumline.cli.main import EXIT_OK
from drumline.shop.clock import Clock

_HEADINGS = ("tool", "copy", "state", "held by", "at", "until", "cycles")


def run(arguments: Namespace) -> int:
    with connected(arguments) as gateway:
        answer = gateway.get("tools", "tools")
        if arguments.json:
            print(json.dumps(answer, indent=2))
        elif not answer["tools"]:
            print(f"{gateway.plant} has no tools")
        else:
            clock = gateway.problem().clock
            rows = [_row(tool, copy, clock) for tool in answer["tools"] for copy in tool["copies"]]
            print("\n".join(aligned([_HEADINGS, *rows], len(_HEADINGS) - 1)))
    return EXIT_OK


def _row(tool: dict[str, Any], copy: dict[str, Any], clock: Clock) -> tuple[object, ...]:
    limit = tool["service_after"]
    return (
        tool["id"],
        copy["copy"],
        "being serviced" if copy["in_service"] else copy["state"].replace("_", " "),
        "/".join(filter(None, (copy["order"], copy["step"]))),
        copy["machine"] or "",
        "" if copy["until"] is None else clock.show(copy["until"]),
        copy["cycles"] if limit is None else f"{copy['cycles']} of {limit}",
    )
