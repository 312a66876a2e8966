"""Reads an allocation as a guide for construction."""

from drumline.engine.guide import Guide, Wish, form_lots
from drumline.engine.priorities import urgency
from drumline.shop.errors import Fault, refuse, unknown
from drumline.shop.fields import FOREVER, MAX_LINE_PIECES
from drumline.shop.workload import Workload
from drumline.v1.batch_allocator_pb2 import Allocation


def guide_of(workload: Workload, allocation: Allocation) -> Guide:
    unlisted = {route.name: route for route in workload.routes}
    steps = {(step.route.id, step.id): step for step in workload.steps()}
    faults, lots, wishes = [], [], {}
    for at, lot in enumerate(allocation.lots):
        members = []
        for name in lot.orders:
            if name in unlisted:
                members.append(unlisted.pop(name))
            else:
                cause = unknown("or repeated order", name, unlisted)
                faults.append(Fault(("allocation", "lots", at), cause))
        lots += form_lots(members, len(members))
    for at, given in enumerate(allocation.assignments):
        step, path = steps.get((given.order, given.step)), ("allocation", "assignments", at)
        start = given.load_start if given.HasField("load_start") else None
        if step is None:
            faults.append(Fault(path, f"the problem has no step {given.order}/{given.step}"))
        elif step.stage.machine(given.machine) is None:
            faults.append(Fault(path, f"{given.machine} is no machine of {step.stage.id}"))
        elif not (0 <= given.extra <= MAX_LINE_PIECES and 0 <= (start or 0) <= FOREVER):
            faults.append(Fault(path, "extra or load_start is out of range"))
        else:
            wishes[step] = Wish(given.machine, start, given.extra)
    refuse(faults)
    return Guide(lots + form_lots(sorted(unlisted.values(), key=urgency), 1), wishes)
