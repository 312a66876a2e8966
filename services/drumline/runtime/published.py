"""Each plant's latest version, for services other than the rescheduler. It is read on demand."""

import asyncio
from collections.abc import Collection
from functools import cached_property
from typing import Any

from pydantic_core import from_json

from drumline.runtime.log import Log, Record, Topic
from drumline.runtime.records import decode_version
from drumline.shop.schedule import Version


class StoredVersion:
    def __init__(self, record: Record) -> None:
        self._record = record

    @cached_property
    def version(self) -> Version:
        return decode_version(self._record)

    def row(self, order: str, step: str) -> dict[str, Any] | None:
        """One operation as plain data, which is many times quicker than the whole `version`."""
        return self._rows.get((order, step))

    @cached_property
    def _rows(self) -> dict[tuple[str, str], dict[str, Any]]:
        try:
            rows = from_json(self._record.value)["data"]["operations"]
            return {(row["order"], row["step"]): row for row in rows}
        except (ValueError, LookupError, TypeError):
            # The rescheduler tells of the damage, which must not keep the floor's reports out.
            return {}


class Published:
    def __init__(self) -> None:
        self._latest: dict[str, StoredVersion] = {}
        self._position = 0
        self._advanced = asyncio.Condition()

    async def recover(self, log: Log, plants: Collection[str]) -> None:
        self._position = await log.end(Topic.SCHEDULES)
        stored = await log.latest(Topic.SCHEDULES, plants)
        self._latest = {plant: StoredVersion(record) for plant, record in stored.items()}

    async def follow(self, log: Log) -> None:
        async for records, position in log.follow(Topic.SCHEDULES, self._position):
            self._latest |= {record.plant: StoredVersion(record) for record in records}
            self._position = position
            async with self._advanced:
                self._advanced.notify_all()

    def row(self, plant: str, order: str, step: str) -> dict[str, Any] | None:
        stored = self._latest.get(plant)
        return stored.row(order, step) if stored else None

    async def reflecting(self, log: Log, plant: str, sequence: int) -> Version:
        """No older than any version that a caller has seen."""
        end = await log.end(Topic.SCHEDULES)
        while True:
            async with self._advanced:
                while self._position < end or plant not in self._latest:
                    await self._advanced.wait()
            end, stored = self._position + 1, self._latest[plant]
            version: Version = await asyncio.to_thread(getattr, stored, "version")
            if version.sequence >= sequence:
                return version
