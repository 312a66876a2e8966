"""Answers requests for a better schedule with an allocation, on a topic and over gRPC."""

import grpc

from drumline.engine.search import Search, after
from drumline.runtime.log import Log, Record, Topic
from drumline.runtime.messages import figures_to_proto, problem_from_json
from drumline.runtime.records import decode, encode
from drumline.runtime.rpc import Context
from drumline.runtime.worker import Cancelled, answer_each, checked_time_limit, in_thread
from drumline.shop.workload import workload_of
from drumline.v1 import batch_allocator_pb2 as pb
from drumline.v1 import batch_allocator_pb2_grpc as rpc
from drumline.v1.records_pb2 import AllocationRecord, RequestRecord

_SHARE_OF_TIME = 0.3


class BatchAllocator(rpc.BatchAllocatorServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._start = log, 0

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_BatchAllocatorServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["BatchAllocatorService"].full_name

    async def recover(self) -> None:
        self._start = await self._log.end(Topic.REQUESTS)

    async def run(self) -> None:
        await answer_each(self._log, Topic.REQUESTS, self._start, _answer)

    async def Allocate(self, request: pb.AllocateRequest, context: Context) -> pb.AllocateResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        allocation = await in_thread(lambda gone: _allocate(request.problem_json, seconds, gone))
        return pb.AllocateResponse(allocation=allocation)


def _answer(record: Record, cancelled: Cancelled) -> Record:
    request = decode(RequestRecord, record)
    seconds = request.time_limit_seconds * _SHARE_OF_TIME
    request.time_limit_seconds -= seconds
    allocation = _allocate(request.problem_json, seconds, cancelled)
    answer = AllocationRecord(request=request, allocation=allocation)
    return encode(Topic.ALLOCATIONS, record.plant, answer)


def _allocate(problem_json: str, seconds: float, cancelled: Cancelled) -> pb.Allocation:
    """Allocations are compared by the schedules that they allow."""
    workload = workload_of(problem_from_json(problem_json))
    search = Search(workload)
    search.open(after(seconds, cancelled))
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
        for row in search.best.schedule.operations
        if row.machine is not None
    ]
    lots = [pb.Lot(orders=[route.id for route in lot]) for lot in search.best.guide.lots]
    return pb.Allocation(lots=lots, assignments=assignments, bound=figures_to_proto(search.bound))
