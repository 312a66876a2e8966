"""The one interface behind which the general search and every accelerator stand."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self, runtime_checkable

from drumline.engine.drafting import Placements
from drumline.engine.guide import Guide
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

Proposal = Placements | Schedule | Guide
"""Exact spots, a whole draft, or a guide from which construction makes one."""


class Searcher(Protocol):
    def advance(self, moves: int, progress: float) -> None:
        """Try so many moves. `progress` goes from 0 to 1 over the searcher's life."""

    def first_objective(self) -> float | None:
        """Of the best complete solution so far, if that is known."""

    def finish(self) -> float:
        """End the search. Among searchers of one kind, a lower result is better."""

    def proposal(self) -> Proposal: ...


@runtime_checkable
class Collaborator(Protocol):
    """A searcher that works in legs, after each of which all go on from the best of them."""

    def legs(self) -> list[float]:
        """The progress at which each leg ends."""

    def standing(self) -> float:
        """Lower is better."""

    def follow(self, leader: Self) -> None: ...


class Start(NamedTuple):
    workload: Workload
    incumbent: Schedule
    lead: str
    """The first objective that is not yet known to be at its least."""
    seed: int
    worker: int
    seconds: float = 0.0
    iterations: int | None = None
    """How long the search will be: this many moves, or else about so many seconds."""


Maker = Callable[[Start], Searcher]


def cooled(hot: float, cold: float, progress: float) -> float:
    return float(hot * (cold / hot) ** min(1.0, max(0.0, progress)))
