"""How long a search may go on: in seconds, in iterations, or until someone asks it to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

Stop = Callable[[], bool]

_MOVES_IN_A_SECOND = 200_000


def _never() -> bool:
    return False


@dataclass
class Budget:
    """Calling it says whether to stop. With `iterations`, nothing else depends on the clock."""

    seconds: float = math.inf
    cancelled: Stop = _never
    iterations: int | None = None
    began: float = field(default_factory=time.monotonic)

    def __call__(self) -> bool:
        return self.seconds_left <= 0 or self.cancelled() or self.iterations == 0

    @property
    def seconds_left(self) -> float:
        return self.began + self.seconds - time.monotonic()

    @property
    def effort(self) -> float:
        """About how many seconds of search are left. With `iterations`, the clock has no say."""
        if self.iterations is None:
            return max(0.0, self.seconds_left)
        return self.iterations / _MOVES_IN_A_SECOND

    def restart(self) -> None:
        """Measure progress from now, with the same end."""
        self.seconds, self.began = max(0.0, self.seconds_left), time.monotonic()

    def part(self, share: float) -> "Budget":
        """A share of what is left. Its iterations count as spent, whether they are or not."""
        if self.iterations is None:
            return Budget(max(0.0, self.seconds_left) * share, self.cancelled)
        taken = math.ceil(self.iterations * share)
        self.iterations -= taken
        return Budget(self.seconds_left, self.cancelled, taken)

    def progress(self, iterations_done: int) -> float:
        if self.iterations is not None:
            return iterations_done / max(1, self.iterations)
        return 1 - self.seconds_left / self.seconds if self.seconds else 1.0


def after(seconds: float, or_else: Stop = _never) -> Budget:
    return Budget(seconds, or_else)
