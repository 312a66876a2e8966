"""Runs a compiled search in short bursts, between which it can be stopped."""

from collections.abc import Callable

from drumline.engine.budget import Stop
from drumline.engine.published.assembly.shop import AssemblyShop
from drumline.engine.published.assembly.timing import Ints

_CELLS_PER_BURST = 10_000_000  # About a hundredth of a second.


def search_in_bursts(
    shop: AssemblyShop, best: Ints, stop: Stop, burst: Callable[[int, int], None], passes: int
) -> int:
    """Call `burst(rounds done, rounds to do)`, which updates `best`, and count the rounds.

    `passes` is about how often one round times a whole sequence.
    """
    cells = passes * (shop.jobs.work.size + 100)
    done, rounds, floor = 0, max(1, _CELLS_PER_BURST // cells), shop.floor
    while len(best) > 1 and not stop() and shop.makespan(best) > floor:
        burst(done, rounds)
        done += rounds
    return done
