"""The services as the gateway calls them, and their failures as HTTP says them."""

import grpc
from fastapi import Request
from fastapi.responses import JSONResponse

from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from drumline.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from drumline.v1.tool_tracker_pb2_grpc import ToolTrackerServiceStub

DEADLINE_SECONDS = 30.0

_HTTP_STATUS = {
    grpc.StatusCode.INVALID_ARGUMENT: 422,
    grpc.StatusCode.NOT_FOUND: 404,
    grpc.StatusCode.RESOURCE_EXHAUSTED: 413,
    grpc.StatusCode.ABORTED: 429,
    grpc.StatusCode.UNAVAILABLE: 503,
    grpc.StatusCode.DEADLINE_EXCEEDED: 504,
}


class Backends:
    def __init__(self, channel: grpc.aio.Channel) -> None:
        self.intake = OrderIntakeServiceStub(channel)
        self.rescheduler = ReschedulerServiceStub(channel)
        self.tools = ToolTrackerServiceStub(channel)


async def as_response(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, grpc.aio.AioRpcError)
    status = _HTTP_STATUS.get(error.code(), 502)
    detail = "no answer came in time" if status == 504 else error.details()
    return JSONResponse({"detail": detail}, status)
