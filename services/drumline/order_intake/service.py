"""The order intake's gRPC methods, and its one writer to the log."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any, TypeVar

from prometheus_client import CollectorRegistry

from drumline.order_intake.inbox import Inbox
from drumline.order_intake.ledger import Draft, Ledger
from drumline.order_intake.metrics import IntakeMetrics, log_accepted, log_refused
from drumline.runtime.admission import Clock, event_from_proto
from drumline.runtime.facts import in_turns
from drumline.runtime.limits import refuse_large_batch
from drumline.runtime.log import Log, LogError, Topic
from drumline.runtime.records import decode
from drumline.runtime.rpc import Context, NotFoundError
from drumline.runtime.service import Blueprint, ServiceName
from drumline.runtime.snapshots import Snapshot, Snapshots
from drumline.shop.errors import InputError
from drumline.shop.json_text import parse_json
from drumline.shop.live.order_book import MOST_COMPARED
from drumline.shop.live.state import ShopState
from drumline.v1 import order_intake_pb2 as pb
from drumline.v1 import order_intake_pb2_grpc as rpc
from drumline.v1.records_pb2 import FactRecord

Result = TypeVar("Result")

_CLOCK_SECONDS = 5

_logger = logging.getLogger(__name__)


def blueprint(clock: Clock, metrics: CollectorRegistry) -> Blueprint:
    own = IntakeMetrics(metrics)
    return Blueprint(lambda log: OrderIntake(log, clock, own))


class OrderIntake(rpc.OrderIntakeServiceServicer):
    def __init__(self, log: Log, clock: Clock, metrics: IntakeMetrics) -> None:
        self._log, self._clock, self._metrics, self._ledger = log, clock, metrics, Ledger()
        self._commands = asyncio.Queue[tuple[Callable[[Draft], Any], asyncio.Future[Any]]]()
        self._snapshots = Snapshots(log, ServiceName.ORDER_INTAKE)
        self._inbox = Inbox(log, self._in_turn, metrics.rejected)

    async def recover(self) -> None:
        log, ledger = self._log, self._ledger
        start, ledger.states, ledger.file_digests = await self._snapshots.load()
        batches = log.read(Topic.SEEN, 0, await log.end(Topic.SEEN))
        seen = [record async for batch in batches for record in batch.records]
        await asyncio.to_thread(ledger.repeats.take_up, seen, int(time.time()))
        async for batch in log.read(Topic.FACTS, start, await log.end(Topic.FACTS)):
            async for record in in_turns(batch.records):
                ledger.replay(record.plant, decode(FactRecord, record))
            self._snapshots.facts_since += len(batch.records)
        await ledger.published.recover(log, ledger.states)
        await self._inbox.recover()
        # The plants stood still while nothing ran, and no schedule may be planned from back then.
        draft = Draft(self._ledger, self._clock, datetime.now(UTC))
        draft.let_time_pass()
        await self._store(draft)

    async def run(self) -> None:
        self._report(self._ledger.states)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._write())
                tasks.create_task(self._keep_time())
                tasks.create_task(self._inbox.route())
                tasks.create_task(self._inbox.judge())
                tasks.create_task(self._ledger.published.follow(self._log))
        finally:
            self._metrics.forget(self._ledger.states)

    async def Submit(self, request: pb.SubmitRequest, context: Context) -> pb.SubmitResponse:
        def submit_all(draft: Draft) -> list[pb.Receipt]:
            draft.state_of(request.plant)
            return [_receipt(draft, request.plant, event) for event in request.events]

        refuse_large_batch(len(request.events))
        return pb.SubmitResponse(receipts=await self._in_turn(submit_all))

    async def PutPlant(self, request: pb.PutPlantRequest, context: Context) -> pb.PutPlantResponse:
        data = await asyncio.to_thread(parse_json, request.problem_json)
        only_if_edited = request.only_if_edited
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
            raise NotFoundError("order", request.id, list(state.orders)[-MOST_COMPARED:])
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
            outcomes = await asyncio.to_thread(_outcomes, [c for c, _ in waiting], draft)
            try:
                await self._store(draft)
            except LogError as error:
                outcomes = [LogError(f"not acknowledged; send it again: {error}") for _ in waiting]
            for (_, answer), outcome in zip(waiting, outcomes, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)
            if self._snapshots.is_due(self._ledger.states):
                await self._save_snapshot()

    async def _store(self, draft: Draft) -> None:
        facts = draft.facts()
        if facts or draft.along_with:
            await self._log.append([*facts, *draft.along_with])
        draft.commit()
        self._snapshots.facts_since += len(facts)
        self._report({fact.plant for fact in facts})
        self._metrics.answered(draft.outcomes)
        log_accepted(facts)

    def _report(self, plants: Iterable[str]) -> None:
        for plant in plants:
            self._metrics.stands_at(plant, self._ledger.states[plant].sequence)

    async def _save_snapshot(self) -> None:
        """Only the writer calls this, so the facts end where the ledger stands."""
        ledger, seen = self._ledger, self._ledger.repeats.unsaved()
        snapshot = Snapshot(await self._log.end(Topic.FACTS), ledger.states, ledger.file_digests)
        if await self._snapshots.save(snapshot, seen):
            await asyncio.to_thread(ledger.repeats.take_up, seen, int(time.time()))

    async def _keep_time(self) -> None:
        while self._clock == "wall":
            await asyncio.sleep(_CLOCK_SECONDS)
            try:
                await self._in_turn(Draft.let_time_pass)
            except LogError as error:
                _logger.error("the clock stands still: %s", error)


def _outcomes(commands: list[Callable[[Draft], object]], draft: Draft) -> list[object]:
    outcomes = []
    for command in commands:
        try:
            outcomes.append(command(draft))
        except Exception as error:  # It is raised again to the one caller that it concerns.
            outcomes.append(error)
    return outcomes


def _receipt(draft: Draft, plant: str, message: pb.Event) -> pb.Receipt:
    receipt = pb.Receipt(id=message.id, source=message.source)
    try:
        receipt.sequence = draft.submit(plant, event_from_proto(message))
    except InputError as error:
        receipt.refusal = str(error)
        log_refused(plant, message.id, message.source, receipt.refusal)
    draft.count(plant, "refused" if receipt.refusal else "accepted")
    return receipt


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
