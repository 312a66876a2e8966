"""Holds a feeder back until its line has room for what it will give.

This is an estimate, since feeders that are placed later add to the queue. The queue is the judge.
"""

import math

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.queueing import run_until
from drumline.engine.kernels.feeding.slots import slot_tick, slots_before
from drumline.engine.kernels.feeding.stock import volume_left
from drumline.engine.kernels.feeding.streams import ready_before
from drumline.engine.kernels.general.tables import NEVER, Shop
from drumline.engine.kernels.support import Record

_MOST_HOLDS = 12


@inline
def _most_waiting(
    shop: Shop, line: Record, queue: Record, pieces: int, tick: int
) -> tuple[int, bool]:
    """If the draft began at a tick; and whether that would be before it ends."""
    feeding, draft = shop.feeding, shop.feeding.draft[0]
    length, end = draft.last - draft.next, line.first_stream + queue.streams
    most, is_midway = 0, False
    # The stock is highest when some stream ends.
    for ending in range(line.first_stream, end + 1):
        since = feeding.streams[ending].last - tick if ending < end else length
        if since > length and feeding.streams[ending].done == 0:
            continue
        own = pieces if since >= length else 1 + (pieces - 1) * since // length
        waiting = queue.number + own - slots_before(feeding, line, tick + since - line.rest + 1)
        for at in range(line.first_stream, end):
            stream = feeding.streams[at]
            waiting += ready_before(shop, stream, tick + since + 1) - stream.done
        if waiting > most:
            most, is_midway = waiting, since < length
    return most, is_midway


@inline
def _room(shop: Shop, line: Record, queue: Record, most: int, passed: int, tick: int) -> float:
    """In pieces."""
    feeding, draft, room = shop.feeding, shop.feeding.draft[0], line.ceiling
    if draft.max_wait < NEVER:
        in_time = slots_before(feeding, line, tick - draft.rest + draft.max_wait + 1)
        room = min(room, in_time - passed)
    waiting = queue.number - passed
    volume = volume_left(feeding, line, queue, passed) + max(0, most - waiting) * draft.size
    return min(room, line.capacity * max(most, waiting) / volume) if volume > 0 else room


@inner
def hold_back(shop: Shop, index: int, pieces: int) -> None:
    """Run a line on to the tick from which the draft may begin, with so many in its load."""
    feeding, draft = shop.feeding, shop.feeding.draft[0]
    line, queue = feeding.lines[index], feeding.queues[index]
    for _ in range(_MOST_HOLDS):
        tick = queue.clock
        passed = slots_before(feeding, line, tick - line.rest + 1)
        most, is_midway = _most_waiting(shop, line, queue, pieces, tick)
        excess = most - _room(shop, line, queue, most, passed, tick)
        # The line must not wait for it, however little room there is.
        needed = slot_tick(feeding, line, max(0, queue.number - queue.streams))
        if excess <= 1e-9 or needed <= tick or needed >= NEVER:
            return
        later = slot_tick(feeding, line, passed + math.ceil(excess - 1e-9) - 1) + line.rest
        if is_midway:
            later = max(later, tick + int(excess) * draft.pace)
        queue.has_held = 1
        run_until(shop, index, min(later, needed))
