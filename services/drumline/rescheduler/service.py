"""The rescheduler's gRPC methods, and the topics that feed each plant's keeper."""

import asyncio
from collections.abc import AsyncIterator

import grpc
from prometheus_client import CollectorRegistry, Gauge

from drumline.rescheduler.keeper import Keeper
from drumline.runtime.facts import FactFollower
from drumline.runtime.log import Log, Topic
from drumline.runtime.messages import problem_to_json, version_to_proto
from drumline.runtime.records import decode, decode_version
from drumline.runtime.rpc import Context, NotFoundError
from drumline.shop.events import Fact
from drumline.shop.live.state import ShopState
from drumline.shop.schedule import Version
from drumline.v1 import rescheduler_pb2 as pb
from drumline.v1 import rescheduler_pb2_grpc as rpc
from drumline.v1.records_pb2 import CandidateRecord


class Rescheduler(rpc.ReschedulerServiceServicer):
    def __init__(self, log: Log, metrics: CollectorRegistry) -> None:
        self._log, self._facts = log, FactFollower(log, self._on_fact)
        self._keepers: dict[str, Keeper] = {}
        self._not_yet_running = asyncio.Queue[Keeper]()
        self._stored: dict[str, Version] = {}
        self._candidates_start = 0
        self._gauges = {
            name: Gauge(f"drumline_{name}", meaning, ("plant",), registry=metrics)
            for name, meaning in {
                "schedule_version": "The number of the published version.",
                "schedule_published_timestamp_seconds": "When it was published.",
                "unscheduled_orders": "Orders that it could not place.",
                "late_orders": "Orders that it finishes after their due date.",
            }.items()
        }

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_ReschedulerServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["ReschedulerService"].full_name

    async def recover(self) -> None:
        async for batch in self._log.read(Topic.SCHEDULES, 0, await self._log.end(Topic.SCHEDULES)):
            self._stored |= {record.plant: decode_version(record) for record in batch}
        self._candidates_start = await self._log.end(Topic.CANDIDATES)
        await self._facts.recover()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._facts.run())
            tasks.create_task(self._follow_candidates())
            while True:
                tasks.create_task((await self._not_yet_running.get()).run())

    async def GetSchedule(
        self, request: pb.GetScheduleRequest, context: Context
    ) -> pb.GetScheduleResponse:
        current = await (await self._keeper(request.plant)).reflecting(request.sequence)
        return pb.GetScheduleResponse(version=version_to_proto(current.version))

    async def WatchSchedule(
        self, request: pb.WatchScheduleRequest, context: Context
    ) -> AsyncIterator[pb.WatchScheduleResponse]:
        async for version in (await self._keeper(request.plant)).watch():
            yield pb.WatchScheduleResponse(version=version_to_proto(version))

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
            keeper = Keeper(self._log, state, self._stored.pop(plant, None), self._on_version)
            self._keepers[plant] = keeper
            self._not_yet_running.put_nowait(keeper)
        self._keepers[plant].on_fact(state, fact)

    def _on_version(self, version: Version) -> None:
        gauges = {name: gauge.labels(version.plant) for name, gauge in self._gauges.items()}
        gauges["schedule_version"].set(version.version)
        gauges["schedule_published_timestamp_seconds"].set_to_current_time()
        gauges["unscheduled_orders"].set(len(version.unscheduled))
        gauges["late_orders"].set(version.figures["late_orders"])

    async def _follow_candidates(self) -> None:
        async for batch in self._log.follow(Topic.CANDIDATES, self._candidates_start):
            for record in batch:
                if keeper := self._keepers.get(record.plant):
                    keeper.on_candidate(decode(CandidateRecord, record))
