"""A live plant as the services tell it."""

import asyncio

from drumline.files.submissions import Booked
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.runtime.messages import problem_from_json
from drumline.shop.orders import Order
from drumline.shop.problem import Problem
from drumline.v1.order_intake_pb2 import ListOrdersRequest, ListOrdersResponse
from drumline.v1.rescheduler_pb2 import GetProblemRequest


async def live_problem(
    backends: Backends, plant: str, sequence: int = 0, wait: float = DEADLINE_SECONDS
) -> Problem:
    request = GetProblemRequest(plant=plant, sequence=sequence)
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
