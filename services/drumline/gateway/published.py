"""A live plant as the services tell it."""

import asyncio
import json
from typing import Any

from fastapi import HTTPException

from drumline.files.submissions import Booked
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.runtime.messages import problem_from_json, version_from_proto
from drumline.shop.errors import parse
from drumline.shop.orders import Order
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.v1 import rescheduler_pb2 as pb
from drumline.v1.order_intake_pb2 import ListOrdersRequest, ListOrdersResponse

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
            data = json.loads(problem.problem_json)
            return await asyncio.to_thread(parse, Problem, data), version
    raise HTTPException(503, "the schedule is changing too quickly to be read; try again")


async def version_summaries(backends: Backends, plant: str, limit: int = 0) -> list[dict[str, Any]]:
    """The newest first."""
    request = pb.ListVersionsRequest(plant=plant, limit=limit)
    answer = await backends.rescheduler.ListVersions(request, timeout=DEADLINE_SECONDS)
    return [version_from_proto(m).model_dump(include=_SUMMARY_KEYS) for m in answer.versions][::-1]


async def live_problem(
    backends: Backends, plant: str, sequence: int = 0, wait: float = DEADLINE_SECONDS
) -> Problem:
    request = pb.GetProblemRequest(plant=plant, sequence=sequence)
    answer = await backends.rescheduler.GetProblem(request, timeout=wait)
    return await asyncio.to_thread(problem_from_json, answer.problem_json)


async def order_book(backends: Backends, plant: str) -> dict[str, Booked]:
    """From the intake, which is never behind the events that it has accepted."""
    request = ListOrdersRequest(plant=plant)
    answer = await backends.intake.ListOrders(request, timeout=DEADLINE_SECONDS)
    return await asyncio.to_thread(_book, answer)


def _book(answer: ListOrdersResponse) -> dict[str, Booked]:
    return {
        status.id: Booked(
            Order.model_validate_json(status.order_json),
            status.state,
            {step.step: step.state for step in status.progress},
        )
        for status in answer.orders
    }
