"""Plants small enough to list every schedule of."""

from drumline.engine.construction import construct
from drumline.engine.priorities import opening_guides
from drumline.shop.checker import approve


def never():
    return False


def first_schedule(workload):
    return approve(workload, construct(workload, next(iter(opening_guides(workload)))), {})
