"""Takes the board and the lines back to an earlier position of the list, in one copy."""

from drumline.engine.kernels.decorators import inner
from drumline.engine.kernels.feeding.queueing import run_until
from drumline.engine.kernels.feeding.slots import lay_slots, slots_before
from drumline.engine.kernels.general.tables import Shop
from drumline.engine.kernels.pointers import copy_items

OPENING, CURSOR = 0, 1


@inner
def save(shop: Shop, snapshot: int) -> None:
    feeding, words = shop.feeding, shop.feeding.totals[0].words
    feeding.tally[0].setup = shop.totals[0].setup
    copy_items(feeding.snapshots, snapshot * words, feeding.state, 0, words)


@inner
def restore(shop: Shop, snapshot: int) -> None:
    feeding, words = shop.feeding, shop.feeding.totals[0].words
    copy_items(feeding.state, 0, feeding.snapshots, snapshot * words, words)
    shop.totals[0].setup, feeding.tally[0].rise = feeding.tally[0].setup, 0.0
    for index in range(shop.totals[0].orders):
        order, outcome = shop.orders[index], feeding.outcomes[index]
        order.kept_placed, order.kept_end = outcome.placed, outcome.end


@inner
def open_lines(shop: Shop) -> None:
    """Run the lines that are running up to now. What they have broken so far is past saving."""
    feeding, now = shop.feeding, shop.totals[0].now
    lay_slots(feeding)
    for index in range(feeding.totals[0].lines):
        line, queue = feeding.lines[index], feeding.queues[index]
        if line.is_running:
            run_until(shop, index, now)
            queue.number = queue.pieces = max(queue.number, slots_before(feeding, line, now))
            queue.dry, queue.faults, queue.excess = 0, 0, 0.0
    save(shop, OPENING)
