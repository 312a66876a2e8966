"""Answers requests for a better schedule with an allocation, on a topic and over gRPC."""

from prometheus_client import CollectorRegistry, Histogram

from drumline.batch_allocator.allocating import allocate, answer
from drumline.runtime.log import Topic
from drumline.runtime.metrics import SECONDS_BUCKETS
from drumline.runtime.rpc import Context
from drumline.runtime.service import Blueprint
from drumline.runtime.worker import Worker, checked_time_limit, in_thread
from drumline.v1 import batch_allocator_pb2 as pb
from drumline.v1 import batch_allocator_pb2_grpc as rpc


def blueprint(metrics: CollectorRegistry) -> Blueprint:
    meaning = "Time spent on finding an allocation for a live plant."
    seconds = Histogram(
        "drumline_allocation_seconds", meaning, registry=metrics, buckets=SECONDS_BUCKETS
    )
    return Blueprint(lambda log: Worker(log, Topic.REQUESTS, answer, seconds), BatchAllocator())


class BatchAllocator(rpc.BatchAllocatorServiceServicer):
    async def Allocate(self, request: pb.AllocateRequest, context: Context) -> pb.AllocateResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        allocation = await in_thread(lambda gone: allocate(request.problem_json, seconds, gone))
        return pb.AllocateResponse(allocation=allocation)
