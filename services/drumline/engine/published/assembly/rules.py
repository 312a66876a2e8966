"""`list-rules`: the six priority rules of section 3.1."""

import numpy as np

from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import Ints
from drumline.engine.published.registry import LIST_RULES
from drumline.engine.published.task import Draft, Task


def solve(shop: AssemblyShop, task: Task) -> Draft:
    if task.variant:
        return shop.draft(sequence_by(shop, task.variant))
    rule = best_rule(shop)
    return shop.draft(sequence_by(shop, rule), f"the best of the six rules is {rule}")


def best_rule(shop: AssemblyShop) -> str:
    return min(LIST_RULES, key=lambda rule: shop.makespan(sequence_by(shop, rule)))


def sequence_by(shop: AssemblyShop, rule: str) -> Ints:
    parts, assembly = shop.jobs.work[:, :-1], shop.jobs.work[:, -1]
    longest = parts.max(axis=1)
    priorities = {
        "ls1": longest,
        "ls2": assembly,
        "ls3": np.maximum(longest, assembly),
        "ls4": longest + assembly,
        "ls5": parts.sum(axis=1) + assembly * parts.shape[1],  # The mean, kept whole.
        "ls6": np.minimum(longest, assembly),
    }
    return np.argsort(priorities[rule], kind="stable").astype(np.int64)
