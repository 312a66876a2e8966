"""What really happened on the floor, as the floor itself measured it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import asdict, dataclass

from drumline.shop.schedule import Figures, Operation, Schedule


@dataclass
class Tally:
    """Times are in ticks, but for `dry_minutes`."""

    orders: int = 0
    unfinished: int = 0
    late_orders: int = 0
    total_tardiness: float = 0
    total_flow_time: int = 0
    total_setup: int = 0
    waits_exceeded: int = 0
    wait_excess: int = 0
    buffer_overflow: int = 0
    dry_minutes: float = 0
    extra_pieces: int = 0
    scrapped_pieces: int = 0
    breakdowns: int = 0
    versions: int = 0
    moves: int = 0
    resequenced: int = 0

    def figures(self) -> Figures:
        return {name: round(value, 1) for name, value in asdict(self).items()}

    def count_wait(self, wait: int, limit: int | None) -> None:
        if limit is not None and wait > limit:
            self.waits_exceeded += 1
            self.wait_excess += wait - limit

    def count_moves(self, before: Schedule, after: Schedule) -> None:
        """Of the moved steps, those are resequenced that changed their machine or their turn."""
        was = {(row.order, row.step): row for row in before.operations if row.state == "planned"}
        stayed: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for row in filter(_is_on_a_list, after.operations):
            if old := was.get((row.order, row.step)):
                self.moves += (old.machine, old.start) != (row.machine, row.start)
                if row.machine and old.machine == row.machine:
                    stayed[row.machine].append((old.start, row.start))
                else:
                    self.resequenced += 1
        for starts in stayed.values():
            self.resequenced += _out_of_turn([new for _, new in sorted(starts)])


def _is_on_a_list(row: Operation) -> bool:
    """Nobody starts a step on a line, so nobody minds if it moves."""
    return row.state == "planned" and row.machine is not None


def _out_of_turn(starts: list[int]) -> int:
    """The fewest that must be taken out for the rest to be in order."""
    tails: list[int] = []
    for start in starts:
        at = bisect_right(tails, start)
        tails[at : at + 1] = [start]
    return len(starts) - len(tails)
