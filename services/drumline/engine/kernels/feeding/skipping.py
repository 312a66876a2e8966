"""Queues many pieces at once, where none of them can leave a slot empty or break a limit.

Whole pieces stray from their mean rate by less than one for each feeder and each lane, so the
room that is left beyond that lasts for a time that can be reckoned.
"""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.slots import slot_tick, slots_before, steady_rate
from drumline.engine.kernels.feeding.stock import take_in, volume_left
from drumline.engine.kernels.feeding.streams import ready_at, ready_before
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.general.tables import NEVER, Shop
from drumline.engine.kernels.support import Record


@inline
def _lasts(room: float, growth: float) -> int:
    if room <= 0:
        return 0
    return int(room / growth) if room < growth * NEVER else NEVER


@inner
def _room_lasts(
    feeding: Feeding, line: Record, since: int, room: float, inflow: float, size: float
) -> int:
    """How long room lasts, while each slot from `since` on takes at least `size` away."""
    rate, until = steady_rate(feeding, line, since)
    sure_room = room - size * (line.end_lane - line.first_lane + 1)
    return min(until - since, max(_lasts(room, inflow), _lasts(sure_room, inflow - rate * size)))


@inline
def _safe_until(shop: Shop, line: Record, queue: Record, tick: int, until: int) -> int:
    """No later than the first or last piece of any stream, which time its order."""
    feeding, begun, patience = shop.feeding, 0, NEVER
    least_rate = most_rate = most_volume = sizes = 0.0
    for at in range(line.first_stream, line.first_stream + queue.streams):
        stream = feeding.streams[at]
        until = min(until, stream.last if stream.done else stream.next)
        if stream.done:
            begun, patience = begun + 1, min(patience, stream.max_wait - stream.rest)
            least_rate += (stream.calendar == 0) / stream.pace
            most_rate, sizes = most_rate + 1 / stream.pace, sizes + stream.size
            most_volume += stream.size / stream.pace
    if begun == 0 or (until - tick) * most_rate < 2:
        return tick
    spare = queue.number - slots_before(feeding, line, tick + 1) - begun - 2
    fed_until = tick + _lasts(spare, line.rate - least_rate)
    until = min(until, max(fed_until, slot_tick(feeding, line, queue.number) + 1))
    # Once a limit is broken, the few more pieces that break it are not worth finding.
    if line.has_buffer:
        made = tick - line.rest
        level = volume_left(feeding, line, queue, slots_before(feeding, line, made + 1))
        room = line.capacity - level - sizes if queue.excess == 0 else 1e300
        lasts = _room_lasts(feeding, line, made, room, most_volume, line.least_size)
        until = min(until, tick + lasts)
    if patience < NEVER and queue.excess == 0:
        room = slots_before(feeding, line, tick + patience + 1) - queue.number - begun
        until = min(until, tick + _room_lasts(feeding, line, tick + patience, room, most_rate, 1.0))
    return until


@inner
def skip(shop: Shop, line: Record, queue: Record, tick: int, until: int) -> None:
    """From the `tick` of the piece that was queued last."""
    until = _safe_until(shop, line, queue, tick, until)
    pieces, volume, smallest, largest = 0, 0.0, 1e300, 0.0
    for at in range(line.first_stream, line.first_stream + queue.streams * (until > tick)):
        stream = shop.feeding.streams[at]
        count = ready_before(shop, stream, until) - stream.done
        if count:
            pieces, volume = pieces + count, volume + count * stream.size
            smallest, largest = min(smallest, stream.size), max(largest, stream.size)
            stream.done += count
            stream.next = ready_at(shop, stream, stream.done)
            if stream.passage >= 0:
                shop.feeding.passages[stream.passage].left -= count
    if pieces:
        take_in(shop.feeding, line, queue, pieces, volume, largest - smallest)
