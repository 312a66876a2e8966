"""The volume of the pieces that wait for a line, which leave in the order in which they came."""

from drumline.engine.kernels.decorators import inline, inner
from drumline.engine.kernels.feeding.tables import BATCHES, Feeding
from drumline.engine.kernels.support import Record


@inline
def _batch(feeding: Feeding, line: Record, at: int) -> Record:
    return feeding.batches[line.first_batch + at % BATCHES]


@inner
def take_in(
    feeding: Feeding, line: Record, queue: Record, pieces: int, volume: float, spread: float
) -> None:
    """The pieces take the next slots."""
    queue.number, queue.pieces = queue.number + pieces, queue.pieces + pieces
    if not line.has_buffer:
        return
    queue.volume += volume
    count = queue.end_batch - queue.first_batch
    if count:
        last = _batch(feeding, line, queue.end_batch - 1)
        unlike = abs(last.volume * pieces - volume * last.pieces) / (pieces * last.pieces)
        follows = last.number + pieces == queue.number
        if count == BATCHES or (follows and unlike + spread + last.spread == 0):
            last.number, last.pieces = queue.number, last.pieces + pieces
            last.volume, last.spread = last.volume + volume, max(last.spread, spread, unlike)
            return
    batch = _batch(feeding, line, queue.end_batch)
    batch.number, batch.pieces, batch.volume, batch.spread = queue.number, pieces, volume, spread
    queue.end_batch += 1


@inline
def volume_left(feeding: Feeding, line: Record, queue: Record, slots: int) -> float:
    """After so many slots. Where sizes are mixed, it errs on the high side."""
    while queue.first_batch < queue.end_batch:
        batch = _batch(feeding, line, queue.first_batch)
        if batch.number > slots:
            gone = max(0, slots - batch.number + batch.pieces)
            return queue.volume - gone * batch.volume / batch.pieces + batch.spread * (gone > 0)
        queue.volume, queue.first_batch = queue.volume - batch.volume, queue.first_batch + 1
    return 0.0
