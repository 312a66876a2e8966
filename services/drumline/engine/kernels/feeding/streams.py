"""When the pieces of a feeder are ready for its line."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.general.hours import end_of, worked
from drumline.engine.kernels.general.tables import DISCRETE, MAY_PAUSE, Shop
from drumline.engine.kernels.support import Record


@inline
def ready_at(shop: Shop, stream: Record, piece: int) -> int:
    work = stream.lead + stream.pace * piece
    return end_of(shop, stream.calendar, stream.start, work) + stream.rest


@inline
def ready_before(shop: Shop, stream: Record, tick: int) -> int:
    if tick <= stream.next:
        return stream.done
    if tick > stream.last:
        return stream.count
    work = worked(shop, stream.calendar, stream.start, tick - 1 - stream.rest)
    return (work - stream.lead) // stream.pace + 1


@inner
def draft_stream(shop: Shop, index: int) -> None:
    """Leave in `draft` the pieces that a line's step gets from where its feeder is now."""
    feeding, source = shop.feeding, shop.steps[index].first_feeder
    stream, passage = feeding.draft[0], feeding.passages[index]
    feeder, spot = shop.steps[source], shop.spots[source]
    stream.passage, stream.position, stream.size = index, passage.position, passage.size
    stream.count = passage.quantity + feeding.choices[index].extra
    stream.rest, stream.max_wait, stream.gravity = (
        feeder.min_wait,
        passage.max_wait,
        passage.gravity,
    )
    stream.start, stream.lead, stream.pace, stream.calendar = spot.end, 0, 0, 0
    if feeder.kind == DISCRETE and not feeder.fixed:
        at = feeder.first_option + spot.machine - feeder.first_machine
        stream.pace = feeding.paces[at]
        if stream.pace:
            stream.start = spot.start
            stream.lead = shop.options[at].work - stream.pace * (stream.count - 1)
            stream.calendar = shop.options[at].calendar * (feeder.pausing == MAY_PAUSE)
    stream.next, stream.last = ready_at(shop, stream, 0), spot.end + stream.rest
    stream.done, stream.excess = 0, 0.0


@inline
def end_for_first_piece(shop: Shop, stream: Record, tick: int) -> int:
    """The least end of its feeder that keeps a stream's first piece from being ready earlier."""
    work = stream.pace * (stream.count - 1) + 1
    return end_of(shop, stream.calendar, tick - stream.rest - 1, work)
