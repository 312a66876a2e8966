"""Turns allocations into candidate schedules, on a topic and over gRPC."""

import grpc

from drumline.runtime.log import Log, Topic
from drumline.runtime.rpc import Context
from drumline.runtime.worker import answer_each, checked_time_limit, in_thread
from drumline.sequencer.sequencing import answer, sequence
from drumline.v1 import sequencer_pb2 as pb
from drumline.v1 import sequencer_pb2_grpc as rpc


class Sequencer(rpc.SequencerServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._start = log, 0

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_SequencerServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["SequencerService"].full_name

    async def recover(self) -> None:
        self._start = await self._log.end(Topic.ALLOCATIONS)

    async def run(self) -> None:
        await answer_each(self._log, Topic.ALLOCATIONS, self._start, answer)

    async def Sequence(self, request: pb.SequenceRequest, context: Context) -> pb.SequenceResponse:
        seconds = checked_time_limit(request.time_limit_seconds)
        schedule = await in_thread(lambda gone: sequence(request, seconds, gone))
        return pb.SequenceResponse(schedule=schedule)
