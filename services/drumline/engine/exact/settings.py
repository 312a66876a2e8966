"""How the solver is to run, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass

Stop = Callable[[], bool]


@dataclass
class Settings:
    stop: Stop
    seed: int
    workers: int
    effort: float | None
    """What is left of CP-SAT's deterministic time, which does not depend on the machine's load."""

    def spend(self, effort: float) -> None:
        if self.effort is not None:
            self.effort -= effort

    @property
    def is_over(self) -> bool:
        return self.stop() or (self.effort is not None and self.effort <= 0)
