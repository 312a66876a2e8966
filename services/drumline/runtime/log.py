"""The log as a service sees it: topics keyed by plant, each in one order."""

from collections.abc import AsyncIterator, Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol


class Topic(StrEnum):
    FACTS = "drumline.facts"
    SCHEDULES = "drumline.schedules"
    TOOLS = "drumline.tools"
    REQUESTS = "drumline.requests"
    ALLOCATIONS = "drumline.allocations"
    CANDIDATES = "drumline.candidates"

    @property
    def keeps_history(self) -> bool:
        """Other topics are compacted: only each plant's last record is sure to stay."""
        return self is Topic.FACTS


class Record(NamedTuple):
    topic: Topic
    plant: str
    value: bytes
    offset: int = -1
    """Set by the log. It rises within a topic, though not always by one."""


class LogError(Exception):
    """The log cannot be opened, read or written."""


class Log(Protocol):
    async def append(self, records: Sequence[Record]) -> None:
        """Store all of the records durably, or raise `LogError` and store none."""

    async def end(self, topic: Topic) -> int:
        """An offset above those of all records that are in the topic now."""

    def read(self, topic: Topic, start: int, end: int) -> AsyncIterator[list[Record]]:
        """The records with offsets in [start, end), in batches."""

    def follow(self, topic: Topic, start: int) -> AsyncIterator[list[Record]]:
        """The records from `start` on, in batches, as they come."""
