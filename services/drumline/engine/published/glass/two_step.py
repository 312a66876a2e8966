"""`two-step`: allocate the batches by the ILP, then order each cutter's by Algorithm 1."""

from drumline.engine.published.glass.allocation import allocate, least_filler
from drumline.engine.published.glass.feeding import fed_to_the_end, rows_of
from drumline.engine.published.glass.shop import FedLine
from drumline.engine.published.task import Draft, Task
from drumline.shop.fields import plain


def solve(shop: FedLine, task: Task) -> Draft:
    allocation, sizes = allocate(shop, task), shop.sizes
    sequences = [sequenced(share, sizes) for share in allocation.shares]
    fillers = [least_filler(shop, [sizes[batch] for batch in share]) for share in sequences]
    cuts = fed_to_the_end(shop, sequences, fillers)
    rows, line = rows_of(shop, cuts)
    gamma, bound, theta = allocation.gamma, allocation.bound, plain(round(shop.threshold, 3))
    verdict = "proved optimal for the ILP" if gamma == bound else f"not proved: at least {bound}"
    added = sum(cut.extra for cut in cuts) - sum(fillers)
    notes = [
        *allocation.notes,
        f"Θ = {theta}; Γ = {gamma}, {verdict}",
        f"filler: {sum(fillers)} by the ILP, and {added} more to feed the line to its last piece",
    ]
    figures = {"theta": theta, "gamma": gamma, "gamma_bound": bound, "filler_added": added}
    return Draft(rows, notes, lines=[line], figures=figures)


def sequenced(share: list[int], sizes: list[int]) -> list[int]:
    """Algorithm 1 takes any batch that keeps the average at Θ. The largest left always does."""
    return sorted(share, key=lambda batch: -sizes[batch])
