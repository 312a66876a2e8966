"""Keeps each machine's dispatch list on the broker, as a retained message."""

import asyncio
import json
import logging
from typing import Any

import aiomqtt
import grpc

from drumline.files.exports.timetable import Entry, Timetable
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.mes.mqtt_settings import Dispatch
from drumline.gateway.published import live_problem
from drumline.runtime.messages import version_from_proto
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.v1.order_intake_pb2 import ListPlantsRequest
from drumline.v1.rescheduler_pb2 import WatchScheduleRequest
from drumline.v1.schedule_pb2 import ScheduleVersion

_log = logging.getLogger(__name__)
_POLL_SECONDS = 1.0

_Lists = dict[str, list[dict[str, Any]]]


class DispatchLists:
    def __init__(self, settings: Dispatch, backends: Backends) -> None:
        self._settings, self._backends = settings, backends
        self._machines: dict[str, set[str]] = {}
        """By plant, those that have a list on the broker."""

    async def publish(self, client: aiomqtt.Client) -> None:
        """For one connection. It begins with every list, since the broker may have lost them."""
        watched = set[str]()
        async with asyncio.TaskGroup() as tasks:
            while True:
                for plant in await self._plants() - watched:
                    watched.add(plant)
                    tasks.create_task(self._follow(client, plant))
                await asyncio.sleep(_POLL_SECONDS)

    async def _plants(self) -> set[str]:
        try:
            request = ListPlantsRequest()
            answer = await self._backends.intake.ListPlants(request, timeout=DEADLINE_SECONDS)
        except grpc.aio.AioRpcError:
            return set()
        return set(answer.plants)

    async def _follow(self, client: aiomqtt.Client, plant: str) -> None:
        sent: _Lists = {}
        while True:
            latest = asyncio.Queue[ScheduleVersion](1)
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._watch(plant, latest))
                    while True:
                        await self._send(client, version_from_proto(await latest.get()), sent)
            except* (grpc.aio.AioRpcError, EOFError):
                _log.info("MQTT: the schedule of %r is out of reach for now", plant)
            await asyncio.sleep(_POLL_SECONDS)

    async def _watch(self, plant: str, latest: asyncio.Queue[ScheduleVersion]) -> None:
        """Versions that come faster than they can be sent are skipped."""
        call = self._backends.rescheduler.WatchSchedule(WatchScheduleRequest(plant=plant))
        try:
            async for answer in call:
                if latest.full():
                    latest.get_nowait()
                latest.put_nowait(answer.version)
        finally:
            call.cancel()
        raise EOFError

    async def _send(self, client: aiomqtt.Client, version: Version, sent: _Lists) -> None:
        plant = version.plant
        problem = await live_problem(self._backends, plant, version.sequence)
        lists = await asyncio.to_thread(self._lists, problem, version)
        published = self._machines.setdefault(plant, set())
        for machine in published - set(lists):
            await client.publish(self._settings.topic_of(plant, machine), b"", qos=1, retain=True)
            published.discard(machine)
            sent.pop(machine, None)
        for machine, operations in lists.items():
            if sent.get(machine) != operations:
                head = {"plant": plant, "machine": machine, "version": version.version}
                payload = json.dumps(head | {"operations": operations}, ensure_ascii=False)
                published.add(machine)
                await client.publish(
                    self._settings.topic_of(plant, machine), payload, qos=1, retain=True
                )
                sent[machine] = operations

    def _lists(self, problem: Problem, version: Version) -> _Lists:
        timetable, lists = Timetable(problem, version), {}
        for lane in timetable.lanes:
            entries = [entry for entry in lane.entries if entry.operation.state != "done"]
            listed = entries[: self._settings.length]
            # Half an oven load would be a wrong instruction.
            if load := listed and listed[-1].operation.load:
                listed += [e for e in entries[len(listed) :] if e.operation.load == load]
            for machine in [lane.machine] if lane.machine else lane.stage.machines:
                lists[machine.id] = [_item(timetable, entry) for entry in listed]
        return lists


def _item(timetable: Timetable, entry: Entry) -> dict[str, Any]:
    row = entry.operation
    return {
        "order": row.order,
        "step": row.step,
        "product": entry.order.product,
        "pieces": entry.pieces,
        "extra": row.extra,
        "state": row.state,
        "setup_start": timetable.iso(row.start - row.setup) if row.setup else None,
        "start": timetable.iso(row.start),
        "end": timetable.iso(row.end),
        "load": row.load,
        "recipe": entry.step.recipe,
    }
