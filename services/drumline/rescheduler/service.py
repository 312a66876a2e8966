"""The rescheduler's gRPC methods, and the topics that feed each plant's keeper."""

import asyncio
from collections.abc import AsyncIterator

from prometheus_client import CollectorRegistry

from drumline.rescheduler.advice.adviser import Adviser
from drumline.rescheduler.advice.desk import Desk
from drumline.rescheduler.keeper import Keeper
from drumline.rescheduler.metrics import Recorder
from drumline.runtime.admission import Clock
from drumline.runtime.facts import FactFollower
from drumline.runtime.log import Log, Topic
from drumline.runtime.messages import problem_to_json, version_to_proto
from drumline.runtime.records import decode, decode_version
from drumline.runtime.rpc import Context, NotFoundError
from drumline.runtime.service import Blueprint, ServiceName
from drumline.shop.events import Fact
from drumline.shop.live.state import ShopState
from drumline.shop.schedule import Version
from drumline.v1 import rescheduler_pb2 as pb
from drumline.v1 import rescheduler_pb2_grpc as rpc
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from drumline.v1.records_pb2 import CandidateRecord


def blueprint(
    clock: Clock, metrics: CollectorRegistry, intake: asyncio.Future[OrderIntakeServiceStub]
) -> Blueprint:
    recorder, desk = Recorder(metrics), Desk(clock, intake)
    return Blueprint(lambda log: Rescheduler(log, recorder, desk))


class Rescheduler(Adviser, rpc.ReschedulerServiceServicer):
    def __init__(self, log: Log, recorder: Recorder, desk: Desk) -> None:
        self._log, self._recorder = log, recorder
        self._facts = FactFollower(log, ServiceName.RESCHEDULER, on_record=recorder.fact_read)
        super().__init__(desk, self._keeper, self._facts.catch_up)
        self._keepers: dict[str, Keeper] = {}
        self._not_yet_running = asyncio.Queue[Keeper]()
        self._candidates_start = 0

    async def recover(self) -> None:
        await self._facts.restore()
        await self._facts.fold_tail()
        self._candidates_start = await self._log.end(Topic.CANDIDATES)
        stored = await self._log.latest(Topic.SCHEDULES, self._facts.states)
        for plant, state in self._facts.states.items():
            record = stored.get(plant)
            self._keep(state, await asyncio.to_thread(decode_version, record) if record else None)

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._facts.run(self._on_fact))
                tasks.create_task(self._follow_candidates())
                while True:
                    tasks.create_task((await self._not_yet_running.get()).run())
        finally:
            for plant in self._keepers:
                self._recorder.forget(plant)

    async def GetSchedule(
        self, request: pb.GetScheduleRequest, context: Context
    ) -> pb.GetScheduleResponse:
        current = await (await self._keeper(request.plant)).reflecting(request.sequence)
        if request.as_json:
            return pb.GetScheduleResponse(version_json=current.text)
        return pb.GetScheduleResponse(version=version_to_proto(current.version))

    async def WatchSchedule(
        self, request: pb.WatchScheduleRequest, context: Context
    ) -> AsyncIterator[pb.WatchScheduleResponse]:
        async for current in (await self._keeper(request.plant)).watch():
            if request.as_json:
                yield pb.WatchScheduleResponse(version_json=current.text)
            else:
                yield pb.WatchScheduleResponse(version=version_to_proto(current.version))

    async def ListVersions(
        self, request: pb.ListVersionsRequest, context: Context
    ) -> pb.ListVersionsResponse:
        versions = list((await self._keeper(request.plant)).history)[-request.limit :]
        return pb.ListVersionsResponse(versions=map(version_to_proto, versions))

    async def GetProblem(
        self, request: pb.GetProblemRequest, context: Context
    ) -> pb.GetProblemResponse:
        current = await (await self._keeper(request.plant)).reflecting(request.sequence)
        text = problem_to_json(current.problem)
        return pb.GetProblemResponse(problem_json=text, version=current.version.version)

    async def _keeper(self, plant: str) -> Keeper:
        if plant not in self._keepers:
            await self._facts.catch_up()
        if plant not in self._keepers:
            raise NotFoundError("plant", plant, self._keepers)
        return self._keepers[plant]

    def _on_fact(self, state: ShopState, fact: Fact) -> None:
        plant = state.plant.name
        if plant not in self._keepers:
            self._keep(state, None)
        self._keepers[plant].on_fact(state, fact)

    def _keep(self, state: ShopState, stored: Version | None) -> None:
        if stored:
            self._recorder.recovered(stored)
        keeper = Keeper(self._log, state, stored, self._recorder)
        self._keepers[state.plant.name] = keeper
        self._not_yet_running.put_nowait(keeper)

    async def _follow_candidates(self) -> None:
        async for batch in self._log.follow(Topic.CANDIDATES, self._candidates_start):
            for record in batch.records:
                if keeper := self._keepers.get(record.plant):
                    keeper.on_candidate(decode(CandidateRecord, record))
