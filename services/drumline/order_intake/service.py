"""The order intake's gRPC methods, and its one writer to the log."""

import asyncio
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

import grpc
from prometheus_client import CollectorRegistry, Counter

from drumline.order_intake.ledger import Clock, Draft, Ledger
from drumline.runtime.log import Log, LogError, Topic
from drumline.runtime.records import decode
from drumline.runtime.rpc import Context, NotFoundError
from drumline.shop.errors import Fault, InputError, parse
from drumline.shop.events import Event
from drumline.shop.json_text import parse_json
from drumline.shop.live.state import ShopState
from drumline.v1 import order_intake_pb2 as pb
from drumline.v1 import order_intake_pb2_grpc as rpc
from drumline.v1.records_pb2 import FactRecord

Result = TypeVar("Result")

_CLOCK_SECONDS = 5

_logger = logging.getLogger(__name__)


class OrderIntake(rpc.OrderIntakeServiceServicer):
    def __init__(self, log: Log, clock: Clock, metrics: CollectorRegistry) -> None:
        self._log, self._clock, self._ledger = log, clock, Ledger()
        self._commands = asyncio.Queue[tuple[Callable[[Draft], Any], asyncio.Future[Any]]]()
        self._events = Counter(
            "drumline_events", "Events answered.", ("plant", "outcome"), registry=metrics
        )

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_OrderIntakeServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["OrderIntakeService"].full_name

    async def recover(self) -> None:
        async for batch in self._log.read(Topic.FACTS, 0, await self._log.end(Topic.FACTS)):
            for record in batch:
                self._ledger.replay(record.plant, decode(FactRecord, record))
        # The plants stood still while nothing ran, and no schedule may be planned from back then.
        draft = Draft(self._ledger, self._clock, datetime.now(UTC))
        draft.let_time_pass()
        await self._store(draft)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._write())
            tasks.create_task(self._keep_time())

    async def Submit(self, request: pb.SubmitRequest, context: Context) -> pb.SubmitResponse:
        def submit_all(draft: Draft) -> list[pb.Receipt]:
            draft.state_of(request.plant)
            return [_receipt(draft, request.plant, event) for event in request.events]

        receipts = await self._in_turn(submit_all)
        for receipt in receipts:
            self._events.labels(request.plant, "refused" if receipt.refusal else "accepted").inc()
        return pb.SubmitResponse(receipts=receipts)

    async def PutPlant(self, request: pb.PutPlantRequest, context: Context) -> pb.PutPlantResponse:
        data, only_if_edited = parse_json(request.problem_json), request.only_if_edited
        return await self._in_turn(
            lambda draft: draft.put_plant(request.plant, data, only_if_edited=only_if_edited)
        )

    async def ListPlants(
        self, request: pb.ListPlantsRequest, context: Context
    ) -> pb.ListPlantsResponse:
        return pb.ListPlantsResponse(plants=sorted(self._ledger.states))

    async def GetOrder(self, request: pb.GetOrderRequest, context: Context) -> pb.GetOrderResponse:
        state = self._ledger.state_of(request.plant)
        if request.id not in state.orders:
            raise NotFoundError("order", request.id, state.orders)
        return pb.GetOrderResponse(order=_status(state, request.id))

    async def ListOrders(
        self, request: pb.ListOrdersRequest, context: Context
    ) -> pb.ListOrdersResponse:
        state = self._ledger.state_of(request.plant)
        return pb.ListOrdersResponse(orders=[_status(state, name) for name in state.orders])

    async def _in_turn(self, command: Callable[[Draft], Result]) -> Result:
        """A caller that hangs up cannot interrupt the writer, so the ledger follows the log."""
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._commands.put_nowait((command, answer))
        return await answer

    async def _write(self) -> None:
        """Commands that wait together share one write. Each is answered only after it."""
        while True:
            waiting = [await self._commands.get()]
            waiting += [self._commands.get_nowait() for _ in range(self._commands.qsize())]
            draft = Draft(self._ledger, self._clock, datetime.now(UTC))
            outcomes = [_outcome(command, draft) for command, _ in waiting]
            try:
                await self._store(draft)
            except LogError as error:
                outcomes = [LogError(f"nothing was accepted: {error}") for _ in waiting]
            for (_, answer), outcome in zip(waiting, outcomes, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)

    async def _store(self, draft: Draft) -> None:
        if records := draft.records():
            await self._log.append(records)
            draft.commit()

    async def _keep_time(self) -> None:
        while self._clock == "wall":
            await asyncio.sleep(_CLOCK_SECONDS)
            try:
                await self._in_turn(Draft.let_time_pass)
            except LogError as error:
                _logger.error("the clock stands still: %s", error)


def _outcome(command: Callable[[Draft], object], draft: Draft) -> object:
    try:
        return command(draft)
    except Exception as error:  # It is raised again to the one caller that it concerns.
        return error


def _receipt(draft: Draft, plant: str, message: pb.Event) -> pb.Receipt:
    receipt = pb.Receipt(id=message.id, source=message.source)
    try:
        receipt.sequence = draft.submit(plant, _event(message))
    except InputError as error:
        receipt.refusal = str(error)
    return receipt


def _event(message: pb.Event) -> Event:
    fields: dict[str, Any] = {"specversion": "1.0"}
    for key in ("id", "source", "type", "subject", "time"):
        if value := getattr(message, key):
            fields[key] = value
    if message.HasField("expected_sequence"):
        fields["expectedsequence"] = message.expected_sequence
    try:
        fields |= {"data": parse_json(message.data_json)} if message.data_json else {}
    except InputError as error:
        raise InputError([Fault(("data",), str(error))]) from None
    return parse(Event, fields)


def _status(state: ShopState, name: str) -> pb.OrderStatus:
    return pb.OrderStatus(
        id=name,
        state=state.state_of(name),
        order_json=state.orders[name].model_dump_json(exclude_none=True),
        progress=[
            pb.StepProgress(**report.model_dump(exclude={"order", "counted_at"}))
            for report in state.progress.get(name, {}).values()
        ],
    )
