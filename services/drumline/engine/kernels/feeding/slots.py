"""A line's slots, numbered from 0, as stretches of cycles in which the same lanes work."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.general.tables import NEVER
from drumline.engine.kernels.support import Record


@inline
def _lay_stretch(feeding: Feeding, line: Record, stretch: Record) -> int:
    """Find the lanes that work in its first cycle, and return the cycle in which that changes."""
    stretch.width, change = 0, 4 * NEVER
    for at in range(line.first_lane, line.end_lane):
        lane = feeding.lanes[at]
        first = line.start + lane.offset
        while feeding.stops[lane.stop].end <= first + stretch.turn * line.cycle:
            lane.stop += 1
        stop = feeding.stops[lane.stop]
        lost_from = (stop.start - first) // line.cycle
        if lost_from > stretch.turn:
            feeding.offsets[stretch.first_offset + stretch.width] = lane.offset
            stretch.width += 1
            change = min(change, lost_from)
        else:
            change = min(change, -((first - stop.end) // line.cycle))
    return change


@inner
def lay_slots(feeding: Feeding) -> None:
    """For the starts that the lines now have."""
    for index in range(feeding.totals[0].lines):
        line = feeding.lines[index]
        for at in range(line.first_lane, line.end_lane):
            feeding.lanes[at].stop = feeding.lanes[at].first_stop
        turn, number, offset, line.end_stretch = 0, 0, line.first_offset, line.first_stretch
        while turn == 0 or line.start + turn * line.cycle < NEVER:
            stretch = feeding.stretches[line.end_stretch]
            stretch.turn, stretch.number, stretch.first_offset = turn, number, offset
            turn = _lay_stretch(feeding, line, stretch)
            number += stretch.width * (turn - stretch.turn)
            offset, line.end_stretch = offset + stretch.width, line.end_stretch + 1


@inline
def _stretch_at(feeding: Feeding, line: Record, turn: int) -> int:
    low, high = line.first_stretch, line.end_stretch
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if feeding.stretches[middle].turn > turn else (middle, high)
    return low


@inner
def slot_tick(feeding: Feeding, line: Record, number: int) -> int:
    low, high = line.first_stretch, line.end_stretch
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if feeding.stretches[middle].number > number else (middle, high)
    stretch = feeding.stretches[low]
    if stretch.width == 0:
        return NEVER
    turns = (number - stretch.number) // stretch.width
    lane = number - stretch.number - turns * stretch.width
    offset = feeding.offsets[stretch.first_offset + lane]
    return min(NEVER, line.start + (stretch.turn + turns) * line.cycle + offset)


@inner
def slots_before(feeding: Feeding, line: Record, tick: int) -> int:
    """Which is also the number of the first slot from that tick on."""
    since = max(0, tick - line.start)
    turn = since // line.cycle
    stretch = feeding.stretches[_stretch_at(feeding, line, turn)]
    number = stretch.number + (turn - stretch.turn) * stretch.width
    for at in range(stretch.first_offset, stretch.first_offset + stretch.width):
        number += feeding.offsets[at] < since - turn * line.cycle
    return number


@inline
def steady_rate(feeding: Feeding, line: Record, tick: int) -> tuple[float, int]:
    """The slots in a tick, and until when that holds."""
    if tick < line.start:
        return 0.0, line.start
    at = _stretch_at(feeding, line, (tick - line.start) // line.cycle)
    until = 4 * NEVER
    if at + 1 < line.end_stretch:
        until = line.start + feeding.stretches[at + 1].turn * line.cycle
    return feeding.stretches[at].width / line.cycle, until
