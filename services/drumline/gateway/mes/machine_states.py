"""Turns the states that machines publish into `machine.down` and `machine.up` events."""

import asyncio
import json
import logging
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import grpc

from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.mes.mqtt_settings import StateRule, state_text
from drumline.gateway.published import live_problem
from drumline.shop.consistency import PlantIndex
from drumline.shop.errors import unknown
from drumline.shop.fields import FOREVER, shown
from drumline.shop.problem import Problem
from drumline.v1.order_intake_pb2 import Event, SubmitRequest

_log = logging.getLogger(__name__)
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.5, 15.0
_FRESH_SECONDS = 1.0
_WALL_CLOCK_LAG = timedelta(minutes=5)


@dataclass(frozen=True)
class _Reading:
    is_down: bool
    state: str
    since: datetime
    counts_at: float
    """On the monotonic clock: when it has lasted long enough to be no micro-stop."""


@dataclass
class _Machine:
    plant: str
    id: str
    reading: _Reading | None = None
    """None while its state is unknown."""
    reported_down: bool | None = None
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    follower: asyncio.Task[None] | None = None
    complaint: str = ""


class MachineStates:
    def __init__(
        self, rules: tuple[StateRule, ...], backends: Backends, tasks: asyncio.TaskGroup
    ) -> None:
        self._rules, self._backends, self._tasks = rules, backends, tasks
        self._machines: dict[tuple[str, str], _Machine] = {}
        self._problems: dict[str, tuple[float, Problem]] = {}
        self._fetching = asyncio.Lock()

    def heard(self, topic: str, payload: bytes) -> None:
        for rule in self._rules:
            if subject := rule.subject(topic):
                machine = self._machines.setdefault(subject, _Machine(*subject))
                try:
                    self._observe(machine, rule, _state_in(payload, rule.field))
                except ValueError as error:
                    _complain(machine, f"topic {shown(topic)}: {error}")
                return

    def lost_contact(self) -> None:
        """Unknown is not broken: stops that were being timed are dropped, and nothing is sent."""
        for machine in self._machines.values():
            machine.reading = None
            machine.changed.set()

    def _observe(self, machine: _Machine, rule: StateRule, state: str | None) -> None:
        is_down = state in rule.down
        if state is None or not (is_down or state in rule.up):
            machine.reading = None
            if state is not None:
                _complain(
                    machine, f"the state {shown(state)} is neither down nor up, so it is unknown"
                )
        elif machine.reading is None or machine.reading.is_down != is_down:
            counts_at = time.monotonic() + rule.debounce_seconds * is_down
            machine.reading = _Reading(is_down, state, datetime.now(UTC), counts_at)
        machine.changed.set()
        if machine.follower is None or machine.follower.done():
            machine.follower = self._tasks.create_task(self._follow(machine))

    async def _follow(self, machine: _Machine) -> None:
        """Runs until the plant has been told what the machine last said."""
        while (reading := machine.reading) and reading.is_down != machine.reported_down:
            machine.changed.clear()
            if (wait := reading.counts_at - time.monotonic()) > 0:
                with suppress(TimeoutError):
                    await asyncio.wait_for(machine.changed.wait(), wait)
                continue
            event = Event(id=uuid.uuid4().hex, source="drumline/mqtt")
            pause = _FIRST_RETRY_SECONDS
            while not await self._told(machine, reading, event):
                await asyncio.sleep(pause)
                pause = min(2 * pause, _LAST_RETRY_SECONDS)
            machine.reported_down = reading.is_down

    async def _told(self, machine: _Machine, reading: _Reading, event: Event) -> bool:
        """False if it must be tried again, which the event's id makes safe."""
        try:
            problem = await self._problem(machine.plant)
            machines = PlantIndex(problem).machines
            if machine.id not in machines:
                _complain(machine, unknown("machine", machine.id, machines))
                return True
            stops = machines[machine.id].unavailable
            is_broken = any(start <= problem.now and end >= FOREVER for start, end in stops)
            # `machine.up` would also end a planned stop, so the first state heard is only news
            # if it differs from what the plant believes.
            if machine.reported_down is None and reading.is_down == is_broken:
                return True
            event.type = f"drumline.machine.{'down' if reading.is_down else 'up'}"
            event.data_json = json.dumps({"machine": machine.id, "reason": reading.state})
            event.time = reading.since.isoformat() if _follows_the_wall_clock(problem) else ""
            request = SubmitRequest(plant=machine.plant, events=[event])
            answer = await self._backends.intake.Submit(request, timeout=DEADLINE_SECONDS)
        except grpc.aio.AioRpcError as error:
            _complain(machine, f"its state is kept until it can be delivered: {error.details()}")
            return False
        if refusal := answer.receipts[0].refusal:
            _complain(machine, f"its state was refused: {refusal}")
        return True

    async def _problem(self, plant: str) -> Problem:
        """Retained states arrive all at once, and share one look at the plant."""
        async with self._fetching:
            fetched_at, problem = self._problems.get(plant, (0.0, None))
            if problem is None or time.monotonic() - fetched_at > _FRESH_SECONDS:
                problem = await live_problem(self._backends, plant)
                self._problems[plant] = (time.monotonic(), problem)
            return problem


def _state_in(payload: bytes, path: str | None) -> str | None:
    """None for an empty payload, which is how a retained state is withdrawn."""
    text = payload.decode("utf-8-sig", errors="replace").strip("\x00 \r\n\t")
    if not text:
        return None
    value: Any
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = text
    for key in path.split(".") if path else ():
        if not isinstance(value, dict) or key not in value:
            raise ValueError(f"the payload is not JSON with the field {shown(path)}")
        value = value[key]
    if isinstance(value, dict):
        raise ValueError("the payload is a JSON object; name the `field` that has the state")
    return None if value is None else state_text(value)[:200]


def _follows_the_wall_clock(problem: Problem) -> bool:
    """A plant on the events clock must not be dragged to the present by a timestamp."""
    wall = datetime.now(UTC)
    return problem.tick_at(wall - _WALL_CLOCK_LAG) <= problem.now <= problem.tick_at(wall)


def _complain(machine: _Machine, complaint: str) -> None:
    """A machine may repeat itself every second, and the log need not."""
    if complaint != machine.complaint:
        machine.complaint = complaint
        _log.warning("MQTT: plant %r, machine %r: %s", machine.plant, machine.id, complaint)
