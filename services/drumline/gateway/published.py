"""What the rescheduler has published of a plant."""

import asyncio
from typing import Any

from fastapi import HTTPException

from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.runtime.messages import version_from_proto
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.v1 import rescheduler_pb2 as pb

_ATTEMPTS = 20
_SUMMARY_KEYS = {
    *("version", "published_at", "now", "sequence", "cause"),
    *("moved", "status", "figures", "change"),
}


async def problem_and_version(backends: Backends, plant: str) -> tuple[Problem, Version]:
    """The current version, with the very problem that it was judged against."""
    service, wait = backends.rescheduler, DEADLINE_SECONDS
    for _ in range(_ATTEMPTS):
        problem, schedule = await asyncio.gather(
            service.GetProblem(pb.GetProblemRequest(plant=plant), timeout=wait),
            service.GetSchedule(pb.GetScheduleRequest(plant=plant, as_json=True), timeout=wait),
        )
        version = await asyncio.to_thread(Version.model_validate_json, schedule.version_json)
        if version.version == problem.version:
            return await asyncio.to_thread(
                Problem.model_validate_json, problem.problem_json
            ), version
    raise HTTPException(503, "the schedule is changing too quickly to be read; try again")


async def version_summaries(backends: Backends, plant: str, limit: int = 0) -> list[dict[str, Any]]:
    """The newest first."""
    request = pb.ListVersionsRequest(plant=plant, limit=limit)
    answer = await backends.rescheduler.ListVersions(request, timeout=DEADLINE_SECONDS)
    return [version_from_proto(m).model_dump(include=_SUMMARY_KEYS) for m in answer.versions][::-1]
