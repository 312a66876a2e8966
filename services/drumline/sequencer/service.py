"""Turns allocations into candidate schedules, on a topic and over gRPC."""

from prometheus_client import CollectorRegistry, Histogram

from drumline.runtime.log import Topic
from drumline.runtime.metrics import SECONDS_BUCKETS
from drumline.runtime.rpc import Context
from drumline.runtime.service import Blueprint
from drumline.runtime.worker import Worker, checked_time_limit, in_thread
from drumline.sequencer.sequencing import answer, sequence
from drumline.v1 import sequencer_pb2 as pb
from drumline.v1 import sequencer_pb2_grpc as rpc


def blueprint(metrics: CollectorRegistry) -> Blueprint:
    meaning = "Time spent on timing and improving an allocation for a live plant."
    seconds = Histogram(
        "drumline_sequencing_seconds", meaning, registry=metrics, buckets=SECONDS_BUCKETS
    )
    return Blueprint(lambda log: Worker(log, Topic.ALLOCATIONS, answer, seconds), Sequencer())


class Sequencer(rpc.SequencerServiceServicer):
    async def Sequence(self, request: pb.SequenceRequest, context: Context) -> pb.SequenceResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        schedule = await in_thread(lambda gone: sequence(request, seconds, gone))
        return pb.SequenceResponse(schedule=schedule)
