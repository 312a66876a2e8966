"""A stage's setup rules as tables for the kernels."""

from collections.abc import Callable

import numpy as np

from drumline.engine.kernels.support import Table
from drumline.shop.plant import SetupRule, Stage


def classes_of(stage: Stage) -> dict[str | None, int]:
    """A number for each family that a rule names. All others are of class 0."""
    named = (name for rule in stage.setups for name in (rule.from_family, rule.to_family))
    return {name: at for at, name in enumerate(dict.fromkeys([None, *named]))}


def setup_table(stage: Stage, machine: str, entry: Callable[[SetupRule], int]) -> Table:
    """The entry of the rule that holds, or else 0, by the class before and after.

    Two more rows follow: for a lot, and for the same family again.
    """
    classes, is_lot = classes_of(stage), stage.kind == "lot"
    count = len(classes)
    table = np.zeros((count + 2, count), np.int64)
    # Laid on in reverse, the first match is on top.
    for rule in (rule for rule in reversed(stage.setups) if rule.machine in (None, machine)):
        after = slice(None) if rule.to_family is None else classes[rule.to_family]
        value = entry(rule)
        if rule.from_family is None:
            table[: None if is_lot else count, after] = value
        elif not is_lot:
            table[classes[rule.from_family], after] = value
            if rule.from_family == rule.to_family:
                table[count + 1, after] = value
    return table.ravel()
