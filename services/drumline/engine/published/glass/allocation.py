"""Step one: the ILP of equations 2 to 9, which shares the batches out among the cutters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ortools.sat.python import cp_model

from drumline.engine.published.fit import MisfitError, named
from drumline.engine.published.glass.shop import FedLine
from drumline.engine.published.solver import solve_model, unimproved
from drumline.engine.published.task import Task


@dataclass(frozen=True)
class Allocation:
    shares: list[list[int]]
    """Each cutter's batches."""
    gamma: int
    bound: int
    """No solution of the ILP has a lower Γ."""
    notes: tuple[str, ...] = ()


def allocate(shop: FedLine, task: Task) -> Allocation:
    start, floor = _longest_first(shop), _floor(shop)
    grain = math.gcd(_pack(shop) * shop.pace, shop.setup)
    model, takes = _model(shop, floor, grain)
    # The model is small, and one search proves it sooner than a portfolio that shares the cores.
    answer = solve_model(model, task, workers=1)
    if answer.solution is None:
        if answer.proved:
            raise MisfitError(f"{named(shop.line)}, which needs `filler` and allows none")
        return Allocation(start, _gamma(shop, start), floor, (unimproved("longest batch first"),))
    solution = answer.solution
    shares = [[batch for batch, x in enumerate(row) if solution.value(x)] for row in takes]
    return Allocation(shares, _gamma(shop, shares), max(floor, answer.bound * grain))


def least_filler(shop: FedLine, sizes: Sequence[int]) -> int:
    """Xi of equation 9: what a cutter's batches lack of Θ each, a small last one aside."""
    threshold = shop.threshold
    return max(0, math.ceil(sum(threshold - size for size in sorted(sizes)[1:])))


def _finish(shop: FedLine, sizes: Sequence[int]) -> int:
    pieces = sum(sizes) + least_filler(shop, sizes)
    return shop.pace * pieces + shop.setup * max(0, len(sizes) - 1)


def _gamma(shop: FedLine, shares: list[list[int]]) -> int:
    sizes = shop.sizes
    return max(_finish(shop, [sizes[batch] for batch in share]) for share in shares)


def _longest_first(shop: FedLine) -> list[list[int]]:
    sizes, loads = shop.sizes, [0] * shop.cutters
    shares: list[list[int]] = [[] for _ in loads]
    for batch in sorted(range(len(sizes)), key=lambda batch: -sizes[batch]):
        cutter = loads.index(min(loads))
        shares[cutter].append(batch)
        loads[cutter] += sizes[batch] * shop.pace + shop.setup
    return sorted(shares, key=len, reverse=True)


def _most_batches(shop: FedLine) -> int:
    """Some cutter has at least this many."""
    return -(-len(shop.batches) // shop.cutters)


def _floor(shop: FedLine) -> int:
    """Bounds on Γ that the ILP's relaxation misses, and without which proofs take hours."""
    loads = [size * shop.pace + shop.setup for size in shop.sizes]
    grain = math.gcd(*loads)
    average = -(-sum(loads) // (shop.cutters * grain)) * grain - shop.setup
    # Either some cutter has more than `most` batches, or `crowded` cutters have that many,
    # and then one of those has none of the `crowded - 1` smallest.
    sizes, most = sorted(shop.sizes), _most_batches(shop)
    crowded = len(sizes) - shop.cutters * (most - 1)
    choices = [sizes[crowded - 1 :][:most], *([sizes[: most + 1]] if most < len(sizes) else [])]
    return max(average, min(_finish(shop, choice) for choice in choices))


def _pack(shop: FedLine) -> int:
    """The pieces that all batches, and therefore all least fillers, are a multiple of."""
    threshold = shop.threshold
    return math.gcd(*shop.sizes, threshold.numerator) if threshold.denominator == 1 else 1


def _model(
    shop: FedLine, floor: int, grain: int
) -> tuple[cp_model.CpModel, list[list[cp_model.IntVar]]]:
    """`takes` holds both x and y of the paper. Γ is counted in grains, so that bounds round up."""
    model, sizes, threshold = cp_model.CpModel(), shop.sizes, shop.threshold
    small = [batch for batch, size in enumerate(sizes) if size < threshold]
    spare = [int((size - threshold) * threshold.denominator) for size in sizes]
    most_filler = math.ceil(threshold * len(small)) if shop.line.filler else 0
    ceiling = _gamma(shop, _longest_first(shop)) if shop.line.filler else _finish(shop, sizes)
    gamma = model.new_int_var(floor // grain, ceiling // grain, "")
    takes = [[model.new_bool_var("") for _ in sizes] for _ in range(shop.cutters)]
    for column in zip(*takes, strict=True):
        model.add_exactly_one(column)  # (3), (4)
    for row in takes:
        last = {batch: model.new_bool_var("") for batch in small}
        filler = _pack(shop) * model.new_int_var(0, most_filler // _pack(shop), "")
        has_last = model.new_bool_var("")
        model.add(sum(last.values()) == has_last)  # (5)
        for batch in small:
            model.add_implication(row[batch], has_last)  # (6)
            model.add_implication(last[batch], row[batch])  # (7)
        work = sum(x * (size * shop.pace + shop.setup) for x, size in zip(row, sizes, strict=True))
        model.add(work + filler * shop.pace - shop.setup <= gamma * grain)  # (8)
        lead = sum(x * pieces for x, pieces in zip(row, spare, strict=True))
        exempt = sum(z * spare[batch] for batch, z in last.items())
        model.add(lead - exempt + filler * threshold.denominator >= 0)  # (9)
        if len(sizes) >= shop.cutters:
            model.add_bool_or(row)  # A cutter with no batch could not help to feed the line.
    model.add(sum(takes[0]) >= _most_batches(shop))
    model.minimize(gamma)  # (2)
    return model, takes
