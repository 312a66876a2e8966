"""Takes the board and the lines back to an earlier position of the list, in one copy."""

import numpy as np

from drumline.engine.kernels.decorators import inner
from drumline.engine.kernels.feeding.queueing import run_until
from drumline.engine.kernels.feeding.slots import lay_slots, slots_before
from drumline.engine.kernels.general.tables import Shop
from drumline.engine.kernels.pointers import copy_items

OPENING, CURSOR = 0, 1

_OF_ORDERS = ("orders", "steps", "spots", "options")
_BOARD = (*_OF_ORDERS, "machines", "bookings", "profiles", "ticks", "levels")
_ON_THE_LINES = ("tally", "queues", "streams", "batches", "passages", "legs", "timed")


def in_one_block(shop: Shop) -> Shop:
    """All tables that placing changes become views of `state`."""
    parts = {name: getattr(shop, name) for name in _BOARD}
    parts |= {name: getattr(shop.feeding, name) for name in _ON_THE_LINES}
    state, views, first = np.concatenate([part.view(np.int64) for part in parts.values()]), {}, 0
    for name, part in parts.items():
        views[name] = state[first : first + part.nbytes // 8].view(part.dtype)
        first += part.nbytes // 8
    shop.feeding.totals["words"] = len(state)
    on_the_lines = {name: views.pop(name) for name in _ON_THE_LINES}
    feeding = shop.feeding._replace(state=state, snapshots=np.tile(state, 2), **on_the_lines)
    return shop._replace(feeding=feeding, **views)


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
