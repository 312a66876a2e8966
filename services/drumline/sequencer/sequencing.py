"""What the sequencer computes. No I/O, so it can run in a thread."""

from drumline.engine.guide import Guide
from drumline.engine.repair import guide_from
from drumline.engine.search import Search, Stop, after
from drumline.runtime.log import Record, Topic
from drumline.runtime.messages import problem_from_json, schedule_from_proto, schedule_to_proto
from drumline.runtime.records import decode, encode
from drumline.runtime.worker import Cancelled
from drumline.sequencer.allocation import guide_of
from drumline.shop.workload import Workload, workload_of
from drumline.v1.records_pb2 import AllocationRecord, CandidateRecord
from drumline.v1.schedule_pb2 import Schedule
from drumline.v1.sequencer_pb2 import SequenceRequest


def sequence(request: SequenceRequest, seconds: float, cancelled: Cancelled) -> Schedule:
    workload = workload_of(problem_from_json(request.problem_json))
    guides = [guide_of(workload, request.allocation)]
    return _sequence(workload, guides, after(seconds, cancelled), request.seed)


def answer(record: Record, cancelled: Cancelled) -> Record:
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
