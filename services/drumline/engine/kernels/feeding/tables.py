"""The tables that lines add to the general ones. A pair `first_x`, `end_x` is a range in x."""

from typing import NamedTuple

import numpy as np

from drumline.engine.kernels.support import Table, stops_table, whole_table

BATCHES = 256
"""Of each line, as a ring. When it is full, the last takes in what comes."""


class Feeding(NamedTuple):
    totals: Table
    lines: Table
    lanes: Table
    stops: Table
    stretches: Table
    offsets: Table
    """Of the lanes that work in each stretch."""
    paces: Table
    """For each option, the work for one piece."""
    choices: Table
    """By step."""
    outcomes: Table
    """By order."""
    kept_choices: Table
    kept_queues: Table
    best_lines: Table
    best_choices: Table
    best_outcomes: Table
    draft: Table
    """One stream that has not joined its line."""
    state: Table
    """The memory of all tables that placing changes: the board's, and those from `tally` on."""
    snapshots: Table
    """Of the state: before the list, and at the cursor."""
    tally: Table
    queues: Table
    streams: Table
    batches: Table
    passages: Table
    """By step."""
    legs: Table
    """By order."""
    timed: Table
    """Orders whose last piece has its slot, in that order."""


def empty_feeding() -> Feeding:
    """For the searches in which lines stay as they are."""
    numbers = np.zeros(0, np.int64)
    return Feeding(
        totals=totals_table(),
        lines=lines_table(0),
        lanes=lanes_table(0),
        stops=stops_table(0),
        stretches=stretches_table(0),
        offsets=numbers,
        paces=numbers,
        choices=choices_table(0),
        outcomes=outcomes_table(0),
        kept_choices=choices_table(0),
        kept_queues=queues_table(0),
        best_lines=lines_table(0),
        best_choices=choices_table(0),
        best_outcomes=outcomes_table(0),
        draft=streams_table(1),
        state=numbers,
        snapshots=numbers,
        tally=tally_table(),
        queues=queues_table(0),
        streams=streams_table(0),
        batches=batches_table(0),
        passages=passages_table(0),
        legs=legs_table(0),
        timed=numbers,
    )


def totals_table() -> Table:
    """Each tick of trouble adds a `price` to the energy, and each fault its `worth` to the cost.

    A fault counts by its `gravity`: as 1 where a schedule may name it, and otherwise as `fatal`.
    """
    counts = "lines steps words faults best_faults fatal"
    return whole_table(1, counts, trouble=float, price=float, worth=float)


def lines_table(size: int) -> Table:
    """The search chooses `start`, and the `ceiling` of pieces at which feeders are held back.

    `rest` is the longest that any piece must wait. A line that `is_limited` has a limit on waits or
    on stock, or a price on stock.
    """
    given = "cycle rest earliest latest hot_by gravity is_running is_limited has_buffer"
    ranges = "first_lane end_lane first_stretch end_stretch first_offset first_stream first_batch"
    reals = dict.fromkeys(("rate", "capacity", "least_size", "ceiling", "kept_ceiling"), float)
    return whole_table(size, f"{given} {ranges} start kept_start", **reals)


def lanes_table(size: int) -> Table:
    """Its stops end with one that never comes."""
    return whole_table(size, "offset first_stop stop")


def stretches_table(size: int) -> Table:
    """From the cycle `turn`, whose first slot is `number`, so many lanes work."""
    return whole_table(size, "turn number width first_offset")


def choices_table(size: int) -> Table:
    """A line's step says how many `extra` pieces its feeder makes, and may time it by its `end`.

    A feeder that is timed is not held back further.
    """
    return whole_table(size, "wish extra end")


def outcomes_table(size: int) -> Table:
    """In the solution that a move may fall back to. An order that `is_omitted` is not tried."""
    return whole_table(size, "is_omitted placed end", energy=float)


def tally_table() -> Table:
    """`rise` is the energy of the orders that are through, less what they had."""
    return whole_table(1, "setup extra first_timed end_timed faults", rise=float, trouble=float)


def queues_table(size: int) -> Table:
    """Each piece that is ready before `clock` has its slot, and `number` is the next slot.

    `dry` slots have stayed empty. A start that is `lag` later would have filled the `curable` ones,
    which came before any feeder was held back. If that is negative, the line could start
    earlier. `excess` is in ticks, beyond the limits on waits and stock.
    """
    counts = "clock number pieces streams first_batch end_batch most_pieces faults"
    gaps = "dry curable lag has_held"
    return whole_table(size, f"{counts} {gaps}", volume=float, peak=float, excess=float)


def streams_table(size: int) -> Table:
    """Pieces that a feeder makes evenly: the first after `lead` of work from `start`.

    With no `pace` they all come at once. `next` and `last` are ticks at which pieces are ready.
    """
    given = "passage position start lead pace calendar count rest max_wait gravity last"
    return whole_table(size, f"{given} done next", size=float, excess=float)


def batches_table(size: int) -> Table:
    """Waiting pieces that fill the slots before `number`. Their sizes differ by up to `spread`."""
    return whole_table(size, "number pieces", volume=float, spread=float)


def passages_table(size: int) -> Table:
    """A step that a `line` has yet to time; for other steps that is NONE.

    The search makes the stream of one that `is_planned`. Other pieces are on their way already.
    """
    given = "line is_planned position quantity size max_wait gravity least_pace most_extra"
    return whole_table(size, f"{given} has_started left")


def legs_table(size: int) -> Table:
    """An order is placed up to its next line, and `awaits` that step before it goes on."""
    return whole_table(size, "end_step deadline_gravity first_item end_item awaits")
