"""The one way into the general kernels, so that they are compiled and loaded once."""

from drumline.engine.kernels.decorators import entry
from drumline.engine.kernels.feeding.annealing import anneal_feeding, feed_list
from drumline.engine.kernels.feeding.snapshots import open_lines
from drumline.engine.kernels.general.appending import anneal_appended, append_window
from drumline.engine.kernels.general.booking import appraise, keep, put_back
from drumline.engine.kernels.general.listing import anneal_list, clear, place_list
from drumline.engine.kernels.general.rebuilding import rebuild
from drumline.engine.kernels.general.tables import Shop
from drumline.engine.kernels.general.totals import note_if_best, totals_of
from drumline.engine.kernels.pointers import bare
from drumline.engine.kernels.support import copy

PLACE_LIST, PUT_KEPT, CLEAR, ANNEAL_LIST, REBUILD, APPEND_LIST, ANNEAL_APPENDED = range(7)
OPEN_LINES, FEED_LIST, ANNEAL_FEEDING = range(7, 10)


@entry
def run(arrays: Shop, command: int, moves: int, temperature: float) -> None:
    """Commands act on the window of the list that `totals` names. Annealing needs it filled."""
    shop = bare(arrays)
    totals = shop.totals[0]
    if command == ANNEAL_LIST:
        anneal_list(shop, moves, temperature)
    elif command == REBUILD:
        rebuild(shop, moves, temperature)
    elif command == APPEND_LIST:
        append_window(shop)
    elif command == ANNEAL_APPENDED:
        anneal_appended(shop, moves, temperature)
    elif command == OPEN_LINES:
        open_lines(shop)
    elif command == FEED_LIST:
        feed_list(shop)
    elif command == ANNEAL_FEEDING:
        anneal_feeding(shop, moves, temperature)
    elif command == CLEAR:
        clear(shop, shop.items, totals.start, totals.cursor)
        totals.cursor = totals.start
    else:
        if command == PLACE_LIST:
            place_list(shop, shop.items, totals.start, totals.end, 1e300)
        for position in range(totals.start, totals.end):
            order = shop.items[position].order
            if command == PUT_KEPT:
                put_back(shop, order)
                appraise(shop, order)
            keep(shop, order)
        copy(shop.items, shop.trial, totals.start, totals.end)
        totals.cursor = totals.end
        totals.energy, cost = totals_of(shop, shop.items)
        note_if_best(shop, shop.items, cost)
