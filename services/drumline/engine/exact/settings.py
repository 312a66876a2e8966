"""How the solver is to run, for how long, and what it answers."""

from dataclasses import dataclass
from typing import Literal

from drumline.engine.budget import Stop
from drumline.shop.schedule import Schedule


@dataclass
class Settings:
    stop: Stop
    seed: int
    workers: int
    effort: float | None
    """What is left of CP-SAT's deterministic time, which does not depend on the machine's load."""
    tuning: str = ""
    """CP-SAT's parameters, in its text format."""
    hint: Literal["none", "decisions", "whole"] = "whole"

    def spend(self, effort: float) -> None:
        if self.effort is not None:
            self.effort -= effort

    @property
    def is_over(self) -> bool:
        return self.stop() or (self.effort is not None and self.effort <= 0)


@dataclass(frozen=True)
class Answer:
    draft: Schedule | None = None
    bound: int | float | None = None
    """On the objective, within the scope and the ceilings."""
    proved: bool = False
    """That the draft is the best there, or that there is none."""
