"""The tables that stagewise annealing works on."""

from typing import NamedTuple

from drumline.engine.kernels.support import Table, table

WINDOW, VARIANTS, DRAWS = 7, 32, 4096


class Shop(NamedTuple):
    sizes: Table
    stages: Table
    machines: Table
    """By stage and machine, the earliest to open first."""
    stops: Table
    works: Table
    """By stage and order, like the next seven. A stage's closings come after its orders."""
    releases: Table
    rests: Table
    ends: Table
    best_ends: Table
    chosen: Table
    best_chosen: Table
    """The machines, at stages with stops."""
    sequences: Table
    orders: Table
    """Of the stage in hand, like the next seven."""
    trial: Table
    arrivals: Table
    lengths: Table
    overhangs: Table
    """The tails less `strained_from`. These three are floats by position, and a lane longer."""
    free: Table
    """When the machines are free before the window, the earliest first."""
    running: Table
    """The same within the window, in lanes."""
    machine_tails: Table
    """From each position: how long the rest takes on each machine, the longest first."""
    arrangements: Table
    """Where each order comes from: by the window's length, variant, position and lane."""
    draws: Table
    """From Gumbel's distribution, which makes the least noisy price a draw by Boltzmann's."""
    random: Table


def sizes_table() -> Table:
    whole = ("row_length", "widest", "stages", "for_good", "has_stops")
    in_hand = ("stage", "way", "orders", "width", "makespan")
    search = ("best", "best_way", "strained_from", "margin")
    return table(1, **dict.fromkeys((*whole, *in_hand, *search), int))


def stages_table(size: int) -> Table:
    """A stage has the orders of the one before, by the same numbers, and perhaps more."""
    return table(size, width=int, orders=int, closings=int, has_stops=int)


def machines_table(size: int) -> Table:
    return table(size, opening=int, first_stop=int, end_stop=int, free=int)


def orders_table(size: int) -> Table:
    return table(size, arrival=int, work=int, tail=int, machine=int)
