"""The rescheduler's gRPC methods, and the topics that feed each plant's keeper."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import product

from prometheus_client import CollectorRegistry, Gauge

from drumline.rescheduler.keeper import Keeper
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
from drumline.v1.records_pb2 import CandidateRecord

_GAUGES = {
    "schedule_version": "The number of the published version.",
    "schedule_published_timestamp_seconds": "When it was published.",
    "unscheduled_orders": "Orders that it could not place.",
    "late_orders": "Orders that it finishes after their due date.",
}


def blueprint(metrics: CollectorRegistry) -> Blueprint:
    gauges = {
        name: Gauge(f"drumline_{name}", meaning, ("plant",), registry=metrics)
        for name, meaning in _GAUGES.items()
    }
    return Blueprint(lambda log: Rescheduler(log, gauges))


class Rescheduler(rpc.ReschedulerServiceServicer):
    def __init__(self, log: Log, gauges: dict[str, Gauge]) -> None:
        self._log, self._gauges = log, gauges
        self._facts = FactFollower(log, ServiceName.RESCHEDULER)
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
            # Another replica reports these plants from now on.
            for gauge, plant in product(self._gauges.values(), self._keepers):
                with suppress(KeyError):
                    gauge.remove(plant)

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
            self._keep(state, None)
        self._keepers[plant].on_fact(state, fact)

    def _keep(self, state: ShopState, stored: Version | None) -> None:
        keeper = Keeper(self._log, state, stored, self._on_version)
        self._keepers[state.plant.name] = keeper
        self._not_yet_running.put_nowait(keeper)

    def _on_version(self, version: Version) -> None:
        gauges = {name: gauge.labels(version.plant) for name, gauge in self._gauges.items()}
        gauges["schedule_version"].set(version.version)
        gauges["schedule_published_timestamp_seconds"].set_to_current_time()
        gauges["unscheduled_orders"].set(len(version.unscheduled))
        gauges["late_orders"].set(version.figures["late_orders"])

    async def _follow_candidates(self) -> None:
        async for batch in self._log.follow(Topic.CANDIDATES, self._candidates_start):
            for record in batch.records:
                if keeper := self._keepers.get(record.plant):
                    keeper.on_candidate(decode(CandidateRecord, record))
