"""`mneh`: the modified NEH algorithm of section 3.2."""

from drumline.engine.budget import Stop
from drumline.engine.compiled import kernel
from drumline.engine.published.assembly.rules import sequence_by
from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import (
    Ints,
    Jobs,
    Tables,
    insert_best,
    priced,
    tables_for,
    tabulate_all,
)
from drumline.engine.published.task import Draft, Task


def solve(shop: AssemblyShop, task: Task) -> Draft:
    sequence, placed = _built(shop, "ls1", task.stop)
    if placed < len(sequence):
        return shop.draft(sequence, f"time ran out after {placed} jobs; the rest follow by ls1")
    return shop.draft(sequence)


def modified_neh(shop: AssemblyShop, stop: Stop, rule: str = "ls1") -> Ints:
    return _built(shop, rule, stop)[0]


def _built(shop: AssemblyShop, rule: str, stop: Stop) -> tuple[Ints, int]:
    sequence, tables, placed = sequence_by(shop, rule), tables_for(shop.jobs), 1
    while placed < len(sequence) and not stop():
        placed += 1
        _place_last(shop.jobs, sequence[:placed], tables)
    return sequence, placed


@kernel
def _place_last(jobs: Jobs, sequence: Ints, tables: Tables) -> None:
    """Insert the last job where it does best, then make its best interchange, if one gains."""
    position = insert_best(jobs, sequence, tables)
    job, partner, least = sequence[position], position, tabulate_all(jobs, sequence, tables)
    for other in range(len(sequence)):
        sequence[position], sequence[other] = sequence[other], job
        end = priced(jobs, sequence, tables, min(position, other), max(position, other))
        sequence[other], sequence[position] = sequence[position], job
        if end < least:
            partner, least = other, end
    sequence[position], sequence[partner] = sequence[partner], job
