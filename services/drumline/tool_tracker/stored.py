"""A crib as plain JSON data, for snapshots. What is written here must stay readable."""

from typing import Any

from drumline.tool_tracker.crib import Copy, Crib, Use


def crib_to_dict(crib: Crib) -> dict[str, Any]:
    return {
        "copies": [
            (tool, number, copy.use, copy.rests_until, copy.cycles)
            for tool, copies in crib.copies.items()
            for number, copy in copies.items()
        ],
        "uses": [(use, number) for held in crib.uses.values() for use, number in held.items()],
    }


def crib_from_dict(data: dict[str, Any]) -> Crib:
    crib = Crib()
    for tool, number, use, rests_until, cycles in data["copies"]:
        crib.copies.setdefault(tool, {})[number] = Copy(use and Use(*use), rests_until, cycles)
    for fields, number in data["uses"]:
        use = Use(*fields)
        crib.uses.setdefault(use.order, {})[use] = number
    return crib
