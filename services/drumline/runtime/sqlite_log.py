"""The log in one SQLite file, for services that share a process."""

import asyncio
import sqlite3
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, closing
from pathlib import Path
from typing import TypeVar

from drumline.runtime.log import LogError, Record, Topic

Result = TypeVar("Result")

_LAYOUT = 1
_BATCH = 1000
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    topic TEXT NOT NULL,
    plant TEXT NOT NULL,
    value BLOB NOT NULL
);
CREATE INDEX records_by_topic ON records (topic, position);
PRAGMA user_version = {_LAYOUT};
COMMIT;
"""


class SqliteLog:
    def __init__(self, database: sqlite3.Connection, worker: ThreadPoolExecutor) -> None:
        self._database, self._worker = database, worker
        self._appended = {topic: asyncio.Event() for topic in Topic}

    async def append(self, records: Sequence[Record]) -> None:
        try:
            await self._run(lambda: self._insert(records))
        finally:
            for topic in {record.topic for record in records}:
                self._appended[topic].set()
                self._appended[topic] = asyncio.Event()

    async def end(self, topic: Topic) -> int:
        query = "SELECT coalesce(max(position) + 1, 0) FROM records WHERE topic = ?"
        return int(await self._run(lambda: self._database.execute(query, (topic,)).fetchone()[0]))

    async def read(self, topic: Topic, start: int, end: int) -> AsyncIterator[list[Record]]:
        while batch := await self._select(topic, start, end):
            yield batch
            start = batch[-1].offset + 1

    async def follow(self, topic: Topic, start: int) -> AsyncIterator[list[Record]]:
        while True:
            appended = self._appended[topic]
            if batch := await self._select(topic, start, 2**62):
                yield batch
                start = batch[-1].offset + 1
            else:
                await appended.wait()

    async def _select(self, topic: Topic, start: int, end: int) -> list[Record]:
        query = (
            "SELECT plant, value, position FROM records"
            " WHERE topic = ? AND position >= ? AND position < ? ORDER BY position LIMIT ?"
        )
        arguments = (topic, start, end, _BATCH)
        rows = await self._run(lambda: self._database.execute(query, arguments).fetchall())
        return [Record(topic, *row) for row in rows]

    def _insert(self, records: Sequence[Record]) -> None:
        with self._database as database:
            for topic, plant, value, _ in records:
                if not topic.keeps_history:
                    query = "DELETE FROM records WHERE topic = ? AND plant = ?"
                    database.execute(query, (topic, plant))
                query = "INSERT INTO records (topic, plant, value) VALUES (?, ?, ?)"
                database.execute(query, (topic, plant, value))

    async def _run(self, work: Callable[[], Result]) -> Result:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._worker, work)
        except sqlite3.Error as error:
            raise LogError(f"the log cannot be used: {error}") from error


@asynccontextmanager
async def open_sqlite_log(folder: Path) -> AsyncIterator[SqliteLog]:
    with ExitStack() as stack:
        try:
            await asyncio.to_thread(folder.mkdir, parents=True, exist_ok=True)
            stack.enter_context(closing(_lock(folder)))
            database = sqlite3.connect(folder / "log.sqlite", check_same_thread=False)
            stack.enter_context(closing(database))
            _prepare(database, folder)
        except (OSError, sqlite3.Error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise LogError(f"{folder}: cannot be used for the log: {cause}") from None
        yield SqliteLog(database, stack.enter_context(ThreadPoolExecutor(1, "log")))


def _lock(folder: Path) -> sqlite3.Connection:
    """SQLite's file lock works on every system, and dies with the process."""
    lock = sqlite3.connect(folder / "lock", timeout=2)
    try:
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise LogError(f"{folder}: another drumline process is using this folder") from None
    return lock


def _prepare(database: sqlite3.Connection, folder: Path) -> None:
    layout = database.execute("PRAGMA user_version").fetchone()[0]
    if layout > _LAYOUT:
        raise LogError(f"{folder}: was written by a newer Drumline (layout {layout}); upgrade")
    database.execute("PRAGMA journal_mode = WAL")
    # With less than FULL, a power cut could undo a commit that was acknowledged.
    database.execute("PRAGMA synchronous = FULL")
    if layout == 0:
        database.executescript(_SCHEMA)
