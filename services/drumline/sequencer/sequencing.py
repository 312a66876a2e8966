"""What the sequencer computes. No I/O, so it can run in another thread or process."""

from drumline.engine.budget import after
from drumline.engine.solving import solve
from drumline.runtime.log import Record, Topic
from drumline.runtime.messages import problem_from_json, schedule_to_proto
from drumline.runtime.records import decode, encode
from drumline.runtime.requests import bettering_of
from drumline.runtime.worker import Cancelled
from drumline.sequencer.allocation import guide_of
from drumline.shop.workload import workload_of
from drumline.v1.records_pb2 import AllocationRecord, CandidateRecord
from drumline.v1.schedule_pb2 import Schedule
from drumline.v1.sequencer_pb2 import SequenceRequest


def sequence(request: SequenceRequest, seconds: float, cancelled: Cancelled) -> Schedule:
    stop, workload = after(seconds, cancelled), workload_of(problem_from_json(request.problem_json))
    starts = [guide_of(workload, request.allocation)]
    return schedule_to_proto(
        solve(workload, stop, request.seed, warm_starts=starts, in_background=True)
    )


def answer(record: Record) -> Record:
    allocated = decode(AllocationRecord, record)
    request, bettering = allocated.request, bettering_of(allocated.request)
    guides = [guide_of(bettering.near, allocated.allocation)]
    budget = after(request.time_limit_seconds)
    found = bettering.search(budget, request.version, guides, in_background=True)
    schedule = schedule_to_proto(found) if found else None
    candidate = CandidateRecord(version=request.version, schedule=schedule, gap=bettering.gap)
    return encode(Topic.CANDIDATES, record.plant, candidate)
