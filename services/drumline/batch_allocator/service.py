"""Answers requests for a better schedule with an allocation, on a topic and over gRPC."""

import grpc

from drumline.batch_allocator.allocating import allocate, answer
from drumline.runtime.log import Log, Topic
from drumline.runtime.rpc import Context
from drumline.runtime.worker import answer_each, checked_time_limit, in_thread
from drumline.v1 import batch_allocator_pb2 as pb
from drumline.v1 import batch_allocator_pb2_grpc as rpc


class BatchAllocator(rpc.BatchAllocatorServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._start = log, 0

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_BatchAllocatorServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["BatchAllocatorService"].full_name

    async def recover(self) -> None:
        self._start = await self._log.end(Topic.REQUESTS)

    async def run(self) -> None:
        await answer_each(self._log, Topic.REQUESTS, self._start, answer)

    async def Allocate(self, request: pb.AllocateRequest, context: Context) -> pb.AllocateResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        allocation = await in_thread(lambda gone: allocate(request.problem_json, seconds, gone))
        return pb.AllocateResponse(allocation=allocation)
