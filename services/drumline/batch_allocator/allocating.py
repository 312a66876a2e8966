"""What the allocator computes. No I/O, so it can run in another thread or process."""

from drumline.engine.budget import Budget, after
from drumline.engine.repair import guide_from
from drumline.engine.solving import solve
from drumline.runtime.log import Record, Topic
from drumline.runtime.messages import figures_to_proto, problem_from_json
from drumline.runtime.records import decode, encode
from drumline.runtime.requests import bettering_of
from drumline.runtime.worker import Cancelled
from drumline.shop.workload import Workload, workload_of
from drumline.v1 import batch_allocator_pb2 as pb
from drumline.v1.records_pb2 import AllocationRecord, RequestRecord

_SHARE_OF_TIME = 0.3


def answer(record: Record) -> Record:
    request = decode(RequestRecord, record)
    seconds = request.time_limit_seconds * _SHARE_OF_TIME
    request.time_limit_seconds -= seconds
    allocation = _allocation(bettering_of(request).near, after(seconds), request.version)
    allocated = AllocationRecord(request=request, allocation=allocation)
    return encode(Topic.ALLOCATIONS, record.plant, allocated)


def allocate(problem_json: str, seconds: float, cancelled: Cancelled) -> pb.Allocation:
    return _allocation(workload_of(problem_from_json(problem_json)), after(seconds, cancelled), 0)


def _allocation(workload: Workload, budget: Budget, seed: int) -> pb.Allocation:
    """Allocations are compared by the schedules that they allow."""
    schedule = solve(workload, budget, seed, in_background=True)
    ovens = {m.id for s in workload.problem.stages if s.kind == "batch" for m in s.machines}
    assignments = [
        pb.Assignment(
            order=row.order,
            step=row.step,
            machine=row.machine,
            load=row.load,
            load_start=row.start if row.machine in ovens else None,
            extra=row.extra,
        )
        for row in schedule.operations
        if row.machine is not None
    ]
    lots = [
        pb.Lot(orders=[route.name for route in lot]) for lot in guide_from(workload, schedule).lots
    ]
    return pb.Allocation(lots=lots, assignments=assignments, bound=figures_to_proto(schedule.bound))
