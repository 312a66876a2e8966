"""How the annealing of a list spends its moves: on which window, and how hot."""

import math
from typing import NamedTuple

_WINDOWED_SHARE = 0.8
_MOVES_IN_A_REHEATING = 130_000
_MOST_REHEATINGS = 12
_MOVES_TO_MELT = 300_000
"""With fewer, a window that has melted would not find its way back to where it began."""
_MELTING, _LEAST, _REHEATING, _REFINING = 0.2, 0.02, 0.08, 0.04
"""The share of the moves uphill that a cooling accepts at first."""


class Cooling(NamedTuple):
    """Each goes on from the best list so far."""

    window: int | None
    """None for the whole list."""
    first_share: float
    end: float
    """The search's progress when it is over."""
    is_rough: bool = False
    """It melts the window, and milder coolings follow."""


def coolings(windows: int, moves: float, *, mends_seams: bool, is_restart: bool) -> list[Cooling]:
    """One cooling settles the order of the loads more or less by luck, so there are several."""
    share = _WINDOWED_SHARE if mends_seams and windows > 1 else 1.0
    each = moves * share / windows
    # A cold restart would end where the last one did.
    hot = max(_REHEATING if is_restart else _LEAST, _MELTING * min(1.0, each / _MOVES_TO_MELT))
    pattern = [(hot, 2), (_REHEATING, 1), (_REHEATING, 1), (_REHEATING, 1)]
    spare = math.floor(min(_MOST_REHEATINGS, each / _MOVES_IN_A_REHEATING - 2))
    heats = [pattern[at % len(pattern)] for at in range(1 + max(0, spare))]
    done, whole, planned = 0, windows * sum(length for _, length in heats), []
    for window in range(windows):
        for at, (heat, length) in enumerate(heats, 1):
            done += length
            end, is_rough = share * (done / whole), heat > _REHEATING and at < len(heats)
            planned.append(Cooling(window if windows > 1 else None, heat, end, is_rough))
    return [*planned, Cooling(None, min(hot, _REFINING), 1.0)] if share < 1 else planned
