"""Says when trouble enters the published schedule, and when it has left."""

from typing import Any

from drumline.runtime.log import Record, Topic
from drumline.runtime.records import announce
from drumline.shop.schedule import Version


def alerts_between(before: Version | None, version: Version) -> list[Record]:
    """They are stored together with the version, so that each is published once."""
    old, new = _troubles(before) if before else {}, _troubles(version)
    changes = [("cleared", data) for key, data in old.items() if key not in new]
    changes += [("raised", data) for key, data in new.items() if key not in old]
    return [
        announce(
            Topic.ALERTS,
            version.plant,
            f"alert.{change}",
            "rescheduler",
            f"{version.plant}/{version.version}/{number}",
            data | {"version": version.version},
        )
        for number, (change, data) in enumerate(changes, 1)
    ]


def _troubles(version: Version) -> dict[object, dict[str, Any]]:
    """Messages name ticks that move with every version, so they do not identify a trouble."""
    found = [("unscheduled", e.order, None, e.reason) for e in version.unscheduled]
    broken = [(v.rule, v.order, v.step, v.message) for v in version.violations]
    return {
        (rule, order, step): {"rule": rule, "order": order, "step": step, "message": message}
        for rule, order, step, message in (*found, *broken)
    }
