"""Keeps one plant's schedule alive: the only writer of that plant's versions."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from drumline.rescheduler.alerts import alerts_between
from drumline.rescheduler.improving import improved, is_worth_asking, problem_to_search
from drumline.rescheduler.metrics import Recorder
from drumline.rescheduler.replanning import Publication, repaired
from drumline.rescheduler.turns import Steadiness, computed
from drumline.runtime.garbage import collected_afterwards
from drumline.runtime.log import Log, LogError, Topic
from drumline.runtime.messages import problem_to_json, schedule_from_proto
from drumline.runtime.records import encode, encode_version
from drumline.shop.events import CLOCK_TICKED, TIME_PASSED, Fact
from drumline.shop.live.state import ShopState
from drumline.shop.schedule import Schedule, Version
from drumline.v1.records_pb2 import CandidateRecord, RequestRecord

_SEARCH_SECONDS = 1.0
_ASK_AGAIN_SECONDS = 30.0
_RETRY_SECONDS = 2.0
_FLOOD = 50
"""Facts for one repair. From here on, taking them in comes before planning for them."""
_REST_PER_WORK, _LONGEST_REST_SECONDS = 4, 1.0
_CALM_SECONDS = 1.0
_SEARCH_IN_FLOOD_SECONDS = 15.0
_CAUSES_NAMED = 2
_ROUTINE = ("operation.started", "operation.finished", "operation.progressed")
_VERSIONS_KEPT_FOR_WATCHERS = 16
_VERSIONS_LISTED = 200
_NOT_LISTED = (
    "operations",
    "lines",
    "unscheduled",
    "violations",
    "orders",
    "customers",
    "moves",
    "alerts",
)

_logger = logging.getLogger(__name__)


class Keeper:
    def __init__(
        self,
        log: Log,
        state: ShopState,
        stored: Version | None,
        recorder: Recorder,
    ) -> None:
        self._log, self._state, self._recorder = log, state, recorder
        self._last_version = stored
        self._current: Publication | None = None
        self._recent: deque[Publication] = deque(maxlen=_VERSIONS_KEPT_FOR_WATCHERS)
        self.history: deque[Version] = deque(maxlen=_VERSIONS_LISTED)
        self.steady = Steadiness()
        """Whoever holds it sees no candidate adopted, and calls `wake` afterwards."""
        self.proposed: Callable[[ShopState, Version | None], Schedule | None] = lambda *_: None
        """A plan that the next repair is to start from."""
        self._causes: list[str] = []
        self._facts_waiting = 0
        self._candidate: CandidateRecord | None = None
        self._asked: Publication | None = None
        self._asked_at: float | None = None
        self._first_asked_at, self._ticks_in_a_search = 0.0, 0
        self._next_search_in_flood = 0.0
        self._wake, self._published = asyncio.Event(), asyncio.Condition()

    @property
    def state(self) -> ShopState:
        return self._state

    def wake(self) -> None:
        self._wake.set()

    def on_fact(self, state: ShopState, fact: Fact) -> None:
        self._state = state
        if fact.type not in (CLOCK_TICKED, TIME_PASSED):
            self._facts_waiting += 1
            self._causes.append(str(fact))
            # Routine reports are the least telling causes, so they are the ones left unnamed.
            self._causes.sort(key=lambda cause: cause.startswith(_ROUTINE))
            del self._causes[_CAUSES_NAMED:]
        self._wake.set()

    def on_candidate(self, candidate: CandidateRecord) -> None:
        if self._asked_at is not None:
            gap = candidate.gap if candidate.HasField("gap") else None
            self._recorder.searched(self._plant, time.monotonic() - self._first_asked_at, gap)
        if self._asked:
            self._ticks_in_a_search = self._state.now - self._asked.version.now
        self._candidate, self._asked_at = candidate, None
        self._wake.set()

    async def reflecting(self, sequence: int) -> Publication:
        def is_there() -> bool:
            return self._current is not None and self._current.version.sequence >= sequence

        async with self._published:
            await self._published.wait_for(is_there)
        assert self._current is not None
        return self._current

    async def watch(self) -> AsyncIterator[Publication]:
        publication = await self.reflecting(0)
        while True:
            yield publication
            seen = publication.version.version
            async with self._published:
                while not (later := [p for p in self._recent if p.version.version > seen]):
                    await self._published.wait()
            publication = later[0]

    async def run(self) -> None:
        calm_from = 0.0
        while True:
            self._wake.clear()
            began, is_flood = time.monotonic(), self._facts_waiting >= _FLOOD
            calm_from = began + _CALM_SECONDS if is_flood else calm_from
            may_ask = began >= min(calm_from, self._next_search_in_flood)
            try:
                await self._step(may_ask=may_ask)
            except Exception as error:
                # The last version stays published, and the other plants go on.
                self._recorder.failed(self._plant)
                is_bug = not isinstance(error, LogError)
                _logger.error("%s: no new version: %s", self._plant, error, exc_info=is_bug)
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            if is_flood:
                worked = time.monotonic() - began
                await asyncio.sleep(min(_REST_PER_WORK * worked, _LONGEST_REST_SECONDS))
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_ASK_AGAIN_SECONDS if may_ask else _CALM_SECONDS):
                    await self._wake.wait()

    @property
    def _plant(self) -> str:
        return self._state.plant.name

    async def _step(self, *, may_ask: bool) -> None:
        state, current = self._state, self._current
        reflected = current and (current.version.sequence, current.version.now)
        if current is None or reflected != (state.sequence, state.now):
            with collected_afterwards():
                current = await self._repair(state)
        if (candidate := self._candidate) and not self.steady.wanted_by:
            self._candidate = None
            async with self.steady:
                with collected_afterwards():
                    current = await self._weigh(state, current, candidate)
            if self._facts_waiting:
                # They have waited for the weighing, and a request would be out of date at once.
                return
        if may_ask and not self._candidate:
            await self._ask(current)

    async def _repair(self, state: ShopState) -> Publication:
        causes, count = self._causes, self._facts_waiting
        self._causes, self._facts_waiting = [], 0
        cause = ", ".join(causes) or ("time passed" if self._current else "restarted")
        cause += f" and {count - len(causes)} more" if count > len(causes) else ""
        try:
            began, last = time.monotonic(), self._last_version
            plan = self.proposed(state, last)
            publication = await computed(repaired, state, last, cause, plan)
            self._recorder.repaired(self._plant, time.monotonic() - began)
            await self._publish(publication)
        except Exception:
            self._causes, self._facts_waiting = causes, count + self._facts_waiting
            raise
        return publication

    async def _weigh(
        self, state: ShopState, current: Publication, candidate: CandidateRecord
    ) -> Publication:
        if not candidate.HasField("schedule"):
            self._recorder.judged(self._plant, is_adopted=False)
            return current
        schedule = await computed(schedule_from_proto, candidate.schedule)
        better = await computed(improved, state, current, schedule)
        self._recorder.judged(self._plant, is_adopted=better is not None)
        if better:
            await self._publish(better)
        elif candidate.version != current.version.version:
            # It was worth adopting until time or the floor moved on.
            self._asked = None
        return better or current

    async def _publish(self, publication: Publication) -> None:
        version = publication.version
        # Serialising holds the interpreter anyway, and in a thread it would wait for a second turn.
        record = encode_version(version, publication.text)
        alerts = alerts_between(self._last_version, version, publication.problem.tick_seconds)
        await self._log.append([record, *alerts])
        self._current, self._last_version = publication, version
        self._recent.append(publication)
        self.history.append(version.model_copy(update=dict.fromkeys(_NOT_LISTED, ())))
        self._recorder.published(publication)
        async with self._published:
            self._published.notify_all()

    async def _ask(self, current: Publication) -> None:
        """One request at a time, so a stream of events cannot keep the search from finishing."""
        is_lost = self._asked_at and time.monotonic() - self._asked_at >= _ASK_AGAIN_SECONDS
        if not is_lost and (self._asked_at or not is_worth_asking(self._asked, current)):
            return
        version = current.version
        # On a fast clock, more will be frozen by the time that the answer comes.
        ahead = min(self._ticks_in_a_search, version.frozen_until - version.now)
        request = RequestRecord(
            version=version.version,
            problem_json=problem_to_json(problem_to_search(current)),
            version_json=current.text,
            frozen_until=version.frozen_until + ahead,
            time_limit_seconds=_SEARCH_SECONDS,
        )
        self._first_asked_at = self._first_asked_at if is_lost else time.monotonic()
        self._asked, self._asked_at = current, time.monotonic()
        self._next_search_in_flood = self._asked_at + _SEARCH_IN_FLOOD_SECONDS
        await self._log.append([encode(Topic.REQUESTS, self._plant, request)])
