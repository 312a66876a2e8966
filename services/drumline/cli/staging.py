"""`drumline staging`: which tool to bring where by when."""

import json
from argparse import Namespace
from typing import Any

from drumline.cli.client import connected
from drumline.cli.columns import aligned
from drumline.cli.main import EXIT_OK
from drumline.shop.clock import Clock

_HEADINGS = ("by", "tool", "copy", "to", "for", "from", "note")


def run(arguments: Namespace) -> int:
    with connected(arguments) as gateway:
        answer = gateway.get("staging", "deliveries", within=arguments.within or "")
        if arguments.json:
            print(json.dumps(answer, indent=2))
        elif not answer["deliveries"]:
            print(f"{gateway.plant}: no tool to bring")
        else:
            clock = gateway.problem().clock
            rows = [_row(entry, clock, answer["now"]) for entry in answer["deliveries"]]
            print("\n".join(aligned([_HEADINGS, *rows], len(_HEADINGS))))
    return EXIT_OK


def _row(delivery: dict[str, Any], clock: Clock, now: int) -> tuple[object, ...]:
    is_for_setup, ready = delivery["held_for"] == "setup", delivery["ready"]
    origin = "store" if delivery["copy"] else ""
    if before := delivery["after_order"]:
        origin = " at ".join(filter(None, (before, delivery["from_machine"])))
    return (
        clock.show(delivery["by"]),
        delivery["tool"],
        delivery["copy"] or ("any" if is_for_setup else "none"),
        delivery["machine"] or delivery["stage"],
        f"{'setup of ' * is_for_setup}{delivery['order']}/{delivery['step']}",
        f"{origin}, free at {ready}" if ready and ready > now else origin,
        delivery["note"] or "",
    )
