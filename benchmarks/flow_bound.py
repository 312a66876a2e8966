"""Proves that a public hybrid flow shop has no schedule within a makespan, if it can.

    uv run python -m benchmarks.flow_bound FOLDER hfs-271 900

Every tick of every stage gets a price. Each order alone takes its cheapest way through the stages.
A real schedule pays at least that for each order, and at most what all machines cost for all ticks,
so if the orders together pay more, there is none. Prices rise where a stage is overbooked, and the
verdict is reached in whole numbers.
"""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.public_files import public_problems

Array = Any

_ROUNDS = 1500
_MEAN_PRICE = 10**6


def is_refuted(works: Array, widths: Array, makespan: int) -> bool:
    """`works` is by order and stage, and `widths` counts each stage's machines."""
    if works.sum(axis=1).max() > makespan:
        return True
    prices = np.ones((len(widths), makespan))
    for turn in range(_ROUNDS):
        whole = np.round(prices * (_MEAN_PRICE / prices.mean())).astype(np.int64)
        paid, booked = _cheapest_ways(works, whole)
        if paid > int(whole.sum(axis=1) @ widths):
            return True
        overbooked = np.minimum(3, booked / widths[:, None] - 1)
        prices *= (1 + 0.1 / math.sqrt(1 + turn / 50) * overbooked) / prices.mean()
        prices = np.maximum(prices, 1e-6)
    return False


def _cheapest_ways(works: Array, prices: Array) -> tuple[int, Array]:
    """What all orders pay, and how many of them are at each stage and tick."""
    (stages, makespan), orders = prices.shape, np.arange(len(works))
    totals = np.pad(np.cumsum(prices, axis=1), ((0, 0), (1, 0)))
    heads, slack = np.cumsum(works, axis=1) - works, makespan - works.sum(axis=1)
    delays = np.minimum(np.arange(slack.max() + 1), slack[:, None])
    costs, least = [], np.zeros(delays.shape, np.int64)
    for stage in range(stages):
        starts = heads[:, stage, None] + delays
        costs.append(least + totals[stage][starts + works[:, stage, None]] - totals[stage][starts])
        least = np.minimum.accumulate(costs[-1], axis=1)
    changes, delay = np.zeros((stages, makespan + 1), np.int64), slack
    for stage in reversed(range(stages)):
        allowed = np.where(delays <= delay[:, None], costs[stage], np.iinfo(np.int64).max)
        delay = delays[orders, allowed.argmin(axis=1)]
        np.add.at(changes[stage], heads[:, stage] + delay, 1)
        np.add.at(changes[stage], heads[:, stage] + delay + works[:, stage], -1)
    return int(least[:, -1].sum()), np.cumsum(changes, axis=1)[:, :-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the files in hfs/")
    parser.add_argument("case")
    parser.add_argument("makespan", type=int)
    arguments = parser.parse_args()
    shops = {n: p for n, p in public_problems(arguments.folder).items() if n.startswith("hfs-")}
    if arguments.case not in shops:
        parser.error(f"{arguments.folder} has no hybrid flow shop {arguments.case}")
    shop = shops[arguments.case]
    works = np.array([[step["duration"] for step in order["steps"]] for order in shop["orders"]])
    widths = np.array([len(stage["machines"]) for stage in shop["stages"]])
    is_impossible = is_refuted(works, widths, arguments.makespan)
    print(
        f"{'no schedule ends' if is_impossible else 'a schedule may end'} by {arguments.makespan}"
    )


if __name__ == "__main__":
    main()
