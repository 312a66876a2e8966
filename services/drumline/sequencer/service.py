"""Turns allocations into candidate schedules, on a topic and over gRPC."""

import grpc

from drumline.engine.guide import Guide
from drumline.engine.repair import guide_from
from drumline.engine.search import Search, Stop, after
from drumline.runtime.log import Log, Record, Topic
from drumline.runtime.messages import problem_from_json, schedule_from_proto, schedule_to_proto
from drumline.runtime.records import decode, encode
from drumline.runtime.rpc import Context
from drumline.runtime.worker import Cancelled, answer_each, checked_time_limit, in_thread
from drumline.sequencer.allocation import guide_of
from drumline.shop.workload import Workload, workload_of
from drumline.v1 import sequencer_pb2 as pb
from drumline.v1 import sequencer_pb2_grpc as rpc
from drumline.v1.records_pb2 import AllocationRecord, CandidateRecord
from drumline.v1.schedule_pb2 import Schedule


class Sequencer(rpc.SequencerServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._start = log, 0

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_SequencerServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["SequencerService"].full_name

    async def recover(self) -> None:
        self._start = await self._log.end(Topic.ALLOCATIONS)

    async def run(self) -> None:
        await answer_each(self._log, Topic.ALLOCATIONS, self._start, _answer)

    async def Sequence(self, request: pb.SequenceRequest, context: Context) -> pb.SequenceResponse:
        seconds = checked_time_limit(request.time_limit_seconds)

        def work(cancelled: Cancelled) -> Schedule:
            workload = workload_of(problem_from_json(request.problem_json))
            guides = [guide_of(workload, request.allocation)]
            return _sequence(workload, guides, after(seconds, cancelled), request.seed)

        return pb.SequenceResponse(schedule=await in_thread(work))


def _answer(record: Record, cancelled: Cancelled) -> Record:
    allocated = decode(AllocationRecord, record)
    request = allocated.request
    stop = after(request.time_limit_seconds, cancelled)
    workload = workload_of(problem_from_json(request.problem_json))
    # The published schedule's order, pulled as early as it will go, is often the better start.
    published = guide_from(workload, schedule_from_proto(request.current))
    guides = [guide_of(workload, allocated.allocation), Guide(published.lots)]
    schedule = _sequence(workload, guides, stop, seed=request.version)
    candidate = CandidateRecord(version=request.version, schedule=schedule)
    return encode(Topic.CANDIDATES, record.plant, candidate)


def _sequence(workload: Workload, guides: list[Guide], stop: Stop, seed: int) -> Schedule:
    search = Search(workload)
    search.open(stop, guides)
    search.improve(stop, seed)
    return schedule_to_proto(search.best.schedule)
