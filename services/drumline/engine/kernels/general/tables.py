"""The tables that the general kernels work on. A pair `first_x`, `end_x` is a range in table x."""

from typing import NamedTuple

from drumline.engine.kernels.feeding.tables import Feeding
from drumline.engine.kernels.support import Table, whole_table
from drumline.shop.fields import FOREVER

NEVER = FOREVER
NONE = -1
DISCRETE, BATCH, LOT = 0, 1, 2
WHOLE, MAY_PAUSE, UNATTENDED = 0, 1, 2
GIVEN, SETTLED = 1, 2
"""How a step is `fixed`: by the floor or a line, or because its order has gone on to a line."""

OBJECTIVES = (
    "makespan",
    "total_tardiness",
    "late_orders",
    "total_flow_time",
    "total_setup",
    "run_rank",
    "peak_buffer",
    "extra_pieces",
    "overdue",
    "unplaced",
)
MAKESPAN, TARDINESS, LATE, FLOW, SETUP, RANK, PEAK, EXTRA, OVERDUE, UNPLACED = range(10)


class Shop(NamedTuple):
    totals: Table
    orders: Table
    kinds: Table
    steps: Table
    spots: Table
    """Where each step is now."""
    kept: Table
    """Where it is in the solution that a move may fall back to."""
    best: Table
    options: Table
    tools: Table
    machines: Table
    bookings: Table
    stops: Table
    runs: Table
    setups: Table
    rules: Table
    calendars: Table
    shifts: Table
    profiles: Table
    ticks: Table
    levels: Table
    fronts: Table
    """The frontier, followed by a copy to fall back to."""
    trail: Table
    """The frontier before each position of the list."""
    new_trail: Table
    setups_before: Table
    new_setups_before: Table
    job: Table
    members: Table
    """The steps of the job in hand."""
    items: Table
    trial: Table
    best_items: Table
    prices: Table
    """What one unit of each objective adds to the energy that annealing follows."""
    worths: Table
    """What it adds to the cost by which the best solution is chosen."""
    random: Table
    feeding: Feeding


def totals_table() -> Table:
    counts = (
        "orders machines fronts profiles now setup least_makespan start end cursor uphill accepted"
    )
    return whole_table(1, counts, energy=float, best=float, pressure=float)


def orders_table(size: int) -> Table:
    fixed = "first_step end_step first_tool end_tool due deadline least_span room held_from pulled"
    state = "placed kept_placed best_placed start end kept_end cursor holds_tools"
    reals = dict.fromkeys(("weight", "energy", "cost", "kept_energy", "kept_cost"), float)
    return whole_table(size, f"{fixed} {state}", **reals)


def steps_table(size: int) -> Table:
    """`shared` steps of a group's orders form one load or lot. A line sets `least_end`."""
    route = "order fixed shared feeds first_feeder next_feeder min_wait max_wait release pin buffer"
    need = "kind is_plain pausing first_machine end_machine first_option family family_class volume"
    state = "least_end min_start min_end wish best_wish holds_buffer"
    return whole_table(size, f"{route} {need} first_tool end_tool {state}")


def spots_table(size: int) -> Table:
    return whole_table(size, "machine start end")


def options_table(size: int) -> Table:
    """For each step, one for each machine of its stage. Where it may not run, the work is NONE."""
    return whole_table(size, "work calendar")


def machines_table(size: int) -> Table:
    """Its bookings lie between two that stand for the past and for the end of time."""
    ranges = "first_booking end_booking first_stop end_stop first_run end_run period"
    setups = "setups classes begun_family begun_at"
    return whole_table(size, f"{ranges} {setups} capacity first_of_stage end_of_stage is_ranked")


def bookings_table(size: int) -> Table:
    """`longest` counts the members that need the whole length of an oven load."""
    return whole_table(size, "start end family family_class volume members longest rank")


def fronts_table(size: int) -> Table:
    """A machine's last booking, or the end and volume of a claim on a tool or buffer.

    No downtime before the machine's `stop` matters any more.
    """
    return whole_table(size, "start end family family_class volume stop")


def intervals_table(size: int) -> Table:
    return whole_table(size, "start end worked_before")


def runs_table(size: int) -> Table:
    return whole_table(size, "family start length")


def rules_table(size: int) -> Table:
    return whole_table(size, "work calendar first_tool end_tool")


def calendars_table(size: int) -> Table:
    """Calendar 0 never closes."""
    return whole_table(size, "first_shift end_shift")


def profiles_table(size: int) -> Table:
    return whole_table(size, "first_tick end_tick limit turnaround is_buffer first_claim end_claim")


def job_table() -> Table:
    need = "size kind pausing family family_class volume work calendar has_tools min_end pin"
    return whole_table(1, f"{need} machine start end conflict")
