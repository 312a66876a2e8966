"""Reads a request for a better schedule, alike for the allocator and the sequencer."""

from functools import lru_cache

from drumline.engine.live.bettering import Bettering
from drumline.runtime.messages import problem_from_json, schedule_from_proto
from drumline.shop.schedule import Schedule
from drumline.v1.records_pb2 import RequestRecord


def bettering_of(request: RequestRecord) -> Bettering:
    if request.version_json:
        return _read(request.problem_json, request.version_json, request.frozen_until)
    return Bettering(
        problem_from_json(request.problem_json), schedule_from_proto(request.current), 0
    )


@lru_cache(maxsize=1)
def _read(problem_json: str, version_json: str, frozen_until: int) -> Bettering:
    """Where both services share a process, the second need not read it again."""
    current = Schedule.model_validate_json(version_json)
    return Bettering(problem_from_json(problem_json), current, frozen_until)
