"""Decides what becomes a fact. Nothing here counts until the service has made it durable."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from drumline.order_intake.repeats import Repeats, event_key
from drumline.runtime import folded
from drumline.runtime.admission import Admission, Clock, refuse_other_subject, refuse_too_many
from drumline.runtime.facts import fold_stored
from drumline.runtime.limits import MAX_BODY_BYTES
from drumline.runtime.log import Record, Topic
from drumline.runtime.published import Published
from drumline.runtime.records import encode, fact_from
from drumline.runtime.rpc import NotFoundError
from drumline.shop.errors import Fault, InputError, parse, under
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, Event, Fact
from drumline.shop.fields import shown
from drumline.shop.live.fold import apply
from drumline.shop.live.state import ShopState
from drumline.shop.live.unsaid import completed
from drumline.shop.plant import Plant
from drumline.shop.problem import Problem
from drumline.v1.order_intake_pb2 import PutPlantResponse
from drumline.v1.records_pb2 import FactRecord


@dataclass
class Ledger:
    """What the facts so far have established."""

    states: dict[str, ShopState] = field(default_factory=dict)
    repeats: Repeats = field(default_factory=Repeats)
    file_digests: dict[str, str] = field(default_factory=dict)
    published: Published = field(default_factory=Published)

    def enter(self, plant: str, record: FactRecord, state: ShopState) -> None:
        self.states[plant] = state
        if record.id:
            key = event_key(plant, record.source, record.id)
            self.repeats.add(key, record.sequence, record.received_unix_seconds)
        if record.file_digest:
            self.file_digests[plant] = record.file_digest

    def replay(self, plant: str, record: FactRecord) -> None:
        self.enter(plant, record, fold_stored(self.states.get(plant), plant, fact_from(record)))

    def state_of(self, plant: str) -> ShopState:
        if plant not in self.states:
            raise NotFoundError("plant", plant, self.states)
        return self.states[plant]


class Draft:
    """The facts of one write to the log, on top of a ledger that they do not yet touch."""

    def __init__(self, ledger: Ledger, clock: Clock, wall: datetime) -> None:
        self._ledger, self._admission, self._wall = ledger, Admission(clock, wall), wall
        self._pending = Ledger(dict(ledger.states), file_digests=dict(ledger.file_digests))
        self._facts: list[tuple[str, FactRecord]] = []
        self._states_after: list[tuple[Record, ShopState]] = []
        self.along_with: list[Record] = []
        """Stored with the facts, or like them not at all."""
        self.outcomes: Counter[tuple[str, str]] = Counter()
        """By plant: how many events were accepted, and how many refused."""

    def facts(self) -> list[Record]:
        return [encode(Topic.FACTS, plant, record) for plant, record in self._facts]

    def count(self, plant: str, outcome: str) -> None:
        """Only plants that exist are counted, or every typo would become a metric."""
        if plant in self._pending.states:
            self.outcomes[plant, outcome] += 1

    def commit(self) -> None:
        for plant, record in self._facts:
            self._ledger.enter(plant, record, self._pending.states[plant])
        for fact, state in self._states_after:
            folded.remember(fact, state)

    def state_of(self, plant: str) -> ShopState:
        return self._pending.state_of(plant)

    def submit(self, plant: str, event: Event) -> int:
        state = self.state_of(plant)
        refuse_other_subject(event, plant)
        if (earlier := self._sequence_of(plant, event)) is not None:
            return earlier
        fact = self._admission.fact_of(state, event)
        fact = completed(state, fact, partial(self._ledger.published.row, plant))
        self._add(plant, fact, source=event.source, id=event.id)
        return fact.sequence

    def open_plant(self, plant: str, event: Event) -> int:
        if (earlier := self._sequence_of(plant, event)) is not None:
            return earlier
        if plant in self._pending.states:
            cause = f"plant {shown(plant)} already exists; send plant.changed to change it"
            raise InputError([Fault(("subject",), cause)])
        try:
            self._open(_problem(plant, event.data), source=event.source, id=event.id)
        except InputError as error:
            raise InputError(under(("data",), error.faults)) from None
        return 0

    def put_plant(self, plant: str, data: object, *, only_if_edited: bool) -> PutPlantResponse:
        state = self._pending.states.get(plant)
        digest = _digest(data) if only_if_edited else ""
        if state and isinstance(data, dict):
            # Durations and timestamps are read by the clock that the plant already has.
            data = state.plant.model_dump(mode="json", include={"origin", "tick_seconds"}) | data
        problem = _problem(plant, data)
        definition = problem.plant.model_dump(mode="json", exclude_unset=True)
        if state is None:
            self._open(problem, file_digest=digest)
            return PutPlantResponse(created=True, sequence=0)
        if not digest or digest != self._pending.file_digests.get(plant):
            self._change(state, definition, digest)
        sequence = self.state_of(plant).sequence
        return PutPlantResponse(sequence=sequence, orders_ignored=len(problem.orders))

    def let_time_pass(self) -> None:
        for plant, state in list(self._pending.states.items()):
            if (now := self._admission.now(state.plant, state.now)) > state.now:
                self._add(plant, Fact(state.sequence, now, now, CLOCK_TICKED, {}))

    def _sequence_of(self, plant: str, event: Event) -> int | None:
        key, now = event_key(plant, event.source, event.id), int(self._wall.timestamp())
        pending = self._pending.repeats.sequence_of(key, now)
        return self._ledger.repeats.sequence_of(key, now) if pending is None else pending

    def _open(self, problem: Problem, **provenance: str) -> None:
        origin = problem.origin or self._wall.replace(microsecond=0)
        problem = problem.model_copy(update={"origin": origin})
        now = self._admission.now(problem, problem.now)
        fact = Fact(0, now, now, PLANT_OPENED, problem.to_dict())
        self._add(problem.name, fact, **provenance)

    def _change(self, state: ShopState, definition: dict[str, Any], digest: str) -> None:
        now = self._admission.now(state.plant, state.now)
        fact = Fact(state.sequence + 1, now, now, "plant.changed", definition)
        try:
            self._add(state.plant.name, fact, file_digest=digest)
        except InputError as error:
            # The definition was the whole document here, not an event's `data`.
            raise InputError(Fault(f.path[1:], f.cause, f.owner) for f in error.faults) from None

    def _add(self, plant: str, fact: Fact, **provenance: Any) -> None:
        state = apply(self._pending.states.get(plant), fact)
        record = FactRecord(
            sequence=fact.sequence,
            now=fact.now,
            tick=fact.tick,
            type=fact.type,
            data_json=json.dumps(fact.data, separators=(",", ":")),
            received_unix_seconds=int(self._wall.timestamp()),
            received_microseconds=self._wall.microsecond,
            **provenance,
        )
        if record.ByteSize() > MAX_BODY_BYTES:
            cause = f"takes more than {MAX_BODY_BYTES // 2**20} MiB once it is stored"
            raise InputError([Fault(("data",), cause)])
        self._pending.enter(plant, record, state)
        self._facts.append((plant, record))
        if len(self._states_after) < folded.MOST_STATES and folded.is_worth_keeping(state):
            self._states_after.append((encode(Topic.FACTS, plant, record), state))


def _problem(plant: str, data: object) -> Problem:
    if isinstance(data, dict) and isinstance(orders := data.get("orders"), list):
        refuse_too_many(len(orders), "orders")
    problem = parse(Problem, {"name": plant} | data if isinstance(data, dict) else data)
    if problem.name != plant:
        cause = f"is {shown(problem.name)}, but the plant is put as {shown(plant)}"
        raise InputError([Fault(("name",), cause)])
    if "/" in plant or plant in (".", ".."):
        raise InputError([Fault(("name",), f"{shown(plant)} cannot be part of a URL's path")])
    return problem


def _digest(data: object) -> str:
    """Of the plant alone, since a file's orders are only taken once."""
    given = data if isinstance(data, dict) else {}
    definition = {key: value for key, value in given.items() if key in Plant.model_fields}
    return hashlib.sha256(json.dumps(definition, sort_keys=True).encode()).hexdigest()
