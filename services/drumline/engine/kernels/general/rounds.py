"""One round of placing a group: the order of its jobs, and how the round can end."""

from drumline.engine.kernels.decorators import inline
from drumline.engine.kernels.general.tables import Shop
from drumline.engine.kernels.support import Table

CLEAR, SHIFTED, BLOCKED = 0, 1, 2
"""A job's `conflict`. After SHIFTED, some step has to end later, and another round may succeed."""


@inline
def first_job(shop: Shop, items: Table, first: int, end: int) -> tuple[int, int]:
    shop.job[0].conflict = CLEAR
    for position in range(first, end):
        order = shop.orders[items[position].order]
        order.cursor = order.first_step
    return next_job(shop, items, first, end, end)


@inline
def next_job(shop: Shop, items: Table, first: int, end: int, at: int) -> tuple[int, int]:
    """Each order's own steps up to its next shared one, and then the shared ones together.

    Leaves the job in `members`. Returns the position to go on from, and the job's size, which is
    0 once the round is over. Own steps go on after a shift, so that one round finds several.
    """
    conflict, size = shop.job[0].conflict, 0
    if conflict == BLOCKED or (conflict == SHIFTED and at == end):
        return end, 0
    for position in range(first if at == end else at, end):
        order = shop.orders[items[position].order]
        while order.cursor < order.end_step and not shop.steps[order.cursor].shared:
            order.cursor += 1
            if not shop.steps[order.cursor - 1].fixed:
                shop.members[0] = order.cursor - 1
                return position, 1
    for position in range(first, end if conflict == CLEAR else first):
        order = shop.orders[items[position].order]
        if order.cursor < order.end_step:
            shop.members[size] = order.cursor
            order.cursor, size = order.cursor + 1, size + 1
    return end, size
