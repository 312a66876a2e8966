"""The log as a service sees it: one partition of topics that are keyed by plant."""

from collections.abc import AsyncIterator, Collection, Sequence
from datetime import timedelta
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

Headers = tuple[tuple[str, bytes | None], ...]


class Topic(StrEnum):
    INBOX = "inbox"
    RECEIPTS = "receipts"
    REJECTED = "rejected"
    SCHEDULES = "schedules"
    ALERTS = "alerts"
    ROUTED = "routed"
    FACTS = "facts"
    TOOLS = "tools"
    REQUESTS = "requests"
    ALLOCATIONS = "allocations"
    CANDIDATES = "candidates"
    SNAPSHOTS = "snapshots"
    SEEN = "seen"
    POSITIONS = "positions"
    OWNERS = "owners"

    @property
    def is_compacted(self) -> bool:
        """Only each key's last record is sure to stay."""
        return self not in _RETENTION

    @property
    def retention(self) -> timedelta | None:
        """How long a record is sure to stay. None is for ever."""
        return _RETENTION.get(self)

    @property
    def is_json(self) -> bool:
        """Outside programs use these, so they hold CloudEvents. The others hold protobuf."""
        return self in (Topic.INBOX, Topic.RECEIPTS, Topic.REJECTED, Topic.SCHEDULES, Topic.ALERTS)

    @property
    def is_keyed_by_plant(self) -> bool:
        """The others describe a whole partition, and their records stay in their writer's."""
        return self not in (Topic.SNAPSHOTS, Topic.SEEN, Topic.POSITIONS, Topic.OWNERS)


_RETENTION = {
    # An event that still waits must outlast any outage.
    Topic.INBOX: None,
    Topic.ROUTED: None,
    Topic.FACTS: None,
    Topic.RECEIPTS: timedelta(days=30),
    Topic.REJECTED: timedelta(days=30),
    Topic.ALERTS: timedelta(days=30),
    Topic.SEEN: timedelta(days=8),
}


class Record(NamedTuple):
    topic: Topic
    key: str
    value: bytes
    offset: int = -1
    """Set by the log. It rises within a topic, though not always by one."""
    headers: Headers = ()
    """Set by the log, for what outside programs wrote."""
    fault: str = ""
    """Set by the log: why a message in the inbox could not be read."""

    @property
    def plant(self) -> str:
        return self.key


def record_of(topic: Topic, message: Any) -> Record:
    """From a message of either Kafka client."""
    key = (message.key or b"").decode(errors="replace")
    return Record(topic, key, message.value or b"", message.offset, tuple(message.headers))


class Batch(NamedTuple):
    records: list[Record]
    position: int
    """Where reading goes on. It can advance without records, past offsets that hold none."""


class LogError(Exception):
    """The log cannot be opened, read or written."""


class Log(Protocol):
    partition: int

    async def append(self, records: Sequence[Record]) -> None:
        """Store all of the records durably or none of them, and raise `LogError` unless all.

        Where the log cannot tell which it was, it takes no more writes, and its service is
        replaced by one that recovers from what was stored.
        """

    async def end(self, topic: Topic) -> int:
        """An offset above those of all records that are in the topic now."""

    async def resume_at(self, topic: Topic) -> int:
        """About where the service last stopped following, for work that may be done twice."""

    async def lag(self, topic: Topic) -> int:
        """About how many records the service has yet to deal with, in a topic that it follows."""

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        """The last record of each key that has one."""

    def read(self, topic: Topic, start: int, end: int) -> AsyncIterator[Batch]:
        """The records with offsets in [start, end)."""

    def follow(self, topic: Topic, start: int) -> AsyncIterator[Batch]:
        """The records from `start` on, as they come."""
