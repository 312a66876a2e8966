"""Answers requests for a better schedule with an allocation, on a topic and over gRPC."""

from drumline.batch_allocator.allocating import allocate, answer
from drumline.runtime.log import Topic
from drumline.runtime.rpc import Context
from drumline.runtime.service import Blueprint
from drumline.runtime.worker import Worker, checked_time_limit, in_thread
from drumline.v1 import batch_allocator_pb2 as pb
from drumline.v1 import batch_allocator_pb2_grpc as rpc


def blueprint() -> Blueprint:
    return Blueprint(lambda log: Worker(log, Topic.REQUESTS, answer), BatchAllocator())


class BatchAllocator(rpc.BatchAllocatorServiceServicer):
    async def Allocate(self, request: pb.AllocateRequest, context: Context) -> pb.AllocateResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        allocation = await in_thread(lambda gone: allocate(request.problem_json, seconds, gone))
        return pb.AllocateResponse(allocation=allocation)
