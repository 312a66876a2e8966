"""Gives pieces their slots, first in and first out, and notes what that breaks."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.skipping import skip
from drumline.engine.kernels.feeding.slots import slot_tick, slots_before
from drumline.engine.kernels.feeding.stock import take_in, volume_left
from drumline.engine.kernels.feeding.streams import ready_at
from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.general.tables import NEVER, Shop
from drumline.engine.kernels.support import Record


@inline
def note_timed(feeding: Feeding, order: int) -> None:
    feeding.timed[feeding.tally[0].end_timed] = order
    feeding.tally[0].end_timed += 1


@inline
def _free_slot(feeding: Feeding, line: Record, queue: Record, ready: int) -> int:
    """The tick of the first from `ready` on. Those before it stay empty."""
    slot = slot_tick(feeding, line, queue.number)
    if not queue.has_held:
        without_gaps = slot_tick(feeding, line, queue.pieces) if queue.dry else slot
        queue.lag = max(queue.lag, ready - without_gaps)
    if slot >= ready:
        return slot
    number = slots_before(feeding, line, ready)
    queue.dry, queue.number = queue.dry + number - queue.number, number
    if not queue.has_held and line.start < line.latest:
        queue.curable = queue.dry
    return slot_tick(feeding, line, number)


@inline
def _check_limits(feeding: Feeding, line: Record, queue: Record, stream: Record, slot: int) -> None:
    excess = float(slot - stream.next + stream.rest - stream.max_wait)
    passed = slots_before(feeding, line, stream.next - line.rest + 1)
    queue.most_pieces = max(queue.most_pieces, queue.number - passed)
    level = volume_left(feeding, line, queue, passed)
    queue.peak = max(queue.peak, level)
    if stream.size and level > line.capacity + 1e-6:
        excess = max(excess, (level - line.capacity) / stream.size / line.rate)
    if excess > stream.excess:
        queue.faults += stream.gravity * (stream.excess == 0)
        queue.excess, stream.excess = queue.excess + excess - stream.excess, excess


@inline
def _time(shop: Shop, line: Record, index: int, pieces: int, first: int, last: int) -> None:
    passage, spot = shop.feeding.passages[index], shop.spots[index]
    passage.left -= pieces
    if not passage.has_started:
        passage.has_started, spot.start = 1, first
    if passage.left == 0:
        spot.end = min(NEVER, max(shop.totals[0].now, last + line.cycle))
        note_timed(shop.feeding, shop.steps[index].order)


@inline
def _queue_next(shop: Shop, line: Record, queue: Record, at: int) -> None:
    feeding, stream = shop.feeding, shop.feeding.streams[at]
    pieces = 1 if stream.pace else stream.count
    first = last = _free_slot(feeding, line, queue, stream.next)
    if pieces > 1:
        last = slot_tick(feeding, line, queue.number + pieces - 1)
    take_in(feeding, line, queue, pieces, pieces * stream.size, 0.0)
    if line.is_limited:
        _check_limits(feeding, line, queue, stream, last)
    if stream.passage >= 0:
        _time(shop, line, stream.passage, pieces, first, last)
    stream.done += pieces
    if stream.done < stream.count:
        stream.next = ready_at(shop, stream, stream.done)
    else:
        queue.streams -= 1
        feeding.streams[at] = feeding.streams[line.first_stream + queue.streams]


@inner
def run_until(shop: Shop, index: int, until: int) -> None:
    """Queue the pieces that are ready before a tick. No feeder may give any earlier after that."""
    line, queue, streams = (
        shop.feeding.lines[index],
        shop.feeding.queues[index],
        shop.feeding.streams,
    )
    queue.clock = max(queue.clock, until)
    while queue.streams:
        first = line.first_stream
        for at in range(first + 1, first + queue.streams):
            lead = streams[first].next - streams[at].next
            if lead > 0 or (lead == 0 and streams[at].position < streams[first].position):
                first = at
        tick = streams[first].next
        if tick >= until:
            return
        _queue_next(shop, line, queue, first)
        skip(shop, line, queue, tick, until)


@inline
def join(shop: Shop, index: int) -> None:
    """The draft becomes one of a line's streams."""
    feeding, stream = shop.feeding, shop.feeding.draft[0]
    feeding.streams[feeding.lines[index].first_stream + feeding.queues[index].streams] = stream
    feeding.queues[index].streams += 1
    feeding.passages[stream.passage].left = stream.count


@inner
def finish_a_stream(shop: Shop) -> bool:
    """Run a line until the stream that ends first is through. False if there is none."""
    feeding, chosen, last = shop.feeding, -1, 0
    for index in range(feeding.totals[0].lines):
        first = feeding.lines[index].first_stream
        for at in range(first, first + feeding.queues[index].streams):
            if chosen < 0 or feeding.streams[at].last < last:
                chosen, last = index, feeding.streams[at].last
    if chosen >= 0:
        run_until(shop, chosen, last + 1)
    return chosen >= 0
