"""The log in one SQLite file, for services that share a process."""

import asyncio
import copy
import sqlite3
import time
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from drumline.runtime.log import Batch, LogError, Record, Topic

Result = TypeVar("Result")

FILE = "log.sqlite"
_LAYOUT = 1
_POLL_SECONDS = 0.2
_NO_END = 2**62
_BATCH = 1000
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    topic TEXT NOT NULL,
    key TEXT NOT NULL,
    stored_at INTEGER NOT NULL,
    value BLOB NOT NULL
);
CREATE INDEX records_by_topic ON records (topic, position);
PRAGMA user_version = {_LAYOUT};
COMMIT;
"""
_EXPIRE = """
DELETE FROM records WHERE topic = ?1 AND position < coalesce(
    (SELECT position FROM records WHERE topic = ?1 AND stored_at >= ?2 ORDER BY position LIMIT 1),
    9e18
)
"""


class SqliteLog:
    partition = 0

    def __init__(self, database: sqlite3.Connection, worker: ThreadPoolExecutor) -> None:
        self._database, self._worker = database, worker
        self._appended = {topic: asyncio.Event() for topic in Topic}
        self._handled: dict[Topic, int] = {}

    def for_service(self) -> "SqliteLog":
        """The same log, with a lag of its own."""
        own = copy.copy(self)
        own._handled = {}
        return own

    async def append(self, records: Sequence[Record]) -> None:
        try:
            await self._run(lambda: self._store(records))
        finally:
            for topic in {record.topic for record in records}:
                self._appended[topic].set()
                self._appended[topic] = asyncio.Event()

    async def end(self, topic: Topic) -> int:
        query = "SELECT coalesce(max(position) + 1, 0) FROM records WHERE topic = ?"
        return int(await self._run(lambda: self._database.execute(query, (topic,)).fetchone()[0]))

    async def resume_at(self, topic: Topic) -> int:
        """The services stop together, so none waits for an answer from before."""
        return await self.end(topic)

    async def lag(self, topic: Topic) -> int:
        query = "SELECT count(*) FROM records WHERE topic = ? AND position >= ?"
        since = (topic, self._handled.get(topic, _NO_END))
        return int(await self._run(lambda: self._database.execute(query, since).fetchone()[0]))

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        batches = self.read(topic, 0, _NO_END)
        return {r.key: r async for batch in batches for r in batch.records if r.key in keys}

    async def read(self, topic: Topic, start: int, end: int) -> AsyncIterator[Batch]:
        while records := await self._run(partial(_select, self._database, topic, start, end)):
            start = records[-1].offset + 1
            yield Batch(records, start)

    async def follow(self, topic: Topic, start: int) -> AsyncIterator[Batch]:
        self._handled[topic] = start
        while True:
            appended = self._appended[topic]
            async for batch in self.read(topic, start, _NO_END):
                yield batch
                self._handled[topic] = start = batch.position
            await appended.wait()

    def _store(self, records: Sequence[Record]) -> None:
        now = int(time.time())
        with self._database as database:
            for topic, key in {(r.topic, r.key) for r in records if r.topic.is_compacted}:
                database.execute("DELETE FROM records WHERE topic = ? AND key = ?", (topic, key))
            for topic in {record.topic for record in records}:
                if topic.retention:
                    database.execute(_EXPIRE, (topic, now - topic.retention.total_seconds()))
            _insert(database, records, now)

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
            stack.enter_context(closing(lock(folder)))
            database = sqlite3.connect(folder / FILE, check_same_thread=False)
            stack.enter_context(closing(database))
            _prepare(database, folder)
        except (OSError, sqlite3.Error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise LogError(f"{folder}: cannot be used for the log: {cause}") from None
        yield SqliteLog(database, stack.enter_context(ThreadPoolExecutor(1, "log")))


def file_in(folder: Path) -> Path:
    if not (folder / FILE).is_file():
        raise LogError(f"{folder}: holds no log; give the folder of `drumline up`, or --kafka")
    return folder / FILE


def read_only(file: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)


def write_file(file: Path, records: Iterable[Record]) -> None:
    """A new log that holds these records."""
    with closing(sqlite3.connect(file)) as database, database:
        database.executescript(_SCHEMA)
        _insert(database, records, int(time.time()))


def browse(folder: Path, topic: Topic, *, history: bool, follow: bool) -> Iterator[Record]:
    return browse_file(file_in(folder), topic, history=history, follow=follow)


def browse_file(file: Path, topic: Topic, *, history: bool, follow: bool) -> Iterator[Record]:
    """Read a topic for an operator, whether or not services are running on the file."""
    try:
        with closing(read_only(file)) as database:
            _known_layout(database, file)
            query = "SELECT coalesce(max(position) + 1, 0) FROM records"
            end = database.execute(query).fetchone()[0]
            start, end = 0 if history else end, _NO_END if follow else end
            while (records := _select(database, topic, start, end)) or follow:
                yield from records
                if records:
                    start = records[-1].offset + 1
                else:
                    time.sleep(_POLL_SECONDS)
    except sqlite3.Error as error:
        raise LogError(f"{file}: the log cannot be read: {error}") from None


def _insert(database: sqlite3.Connection, records: Iterable[Record], now: int) -> None:
    query = "INSERT INTO records (topic, key, stored_at, value) VALUES (?, ?, ?, ?)"
    database.executemany(query, ((r.topic, r.key, now, r.value) for r in records))


def _select(database: sqlite3.Connection, topic: Topic, start: int, end: int) -> list[Record]:
    query = (
        "SELECT key, value, position FROM records"
        " WHERE topic = ? AND position >= ? AND position < ? ORDER BY position LIMIT ?"
    )
    return [Record(topic, *row) for row in database.execute(query, (topic, start, end, _BATCH))]


def lock(folder: Path) -> sqlite3.Connection:
    """SQLite's file lock works on every system, and dies with the process."""
    holder = sqlite3.connect(folder / "lock", timeout=2)
    try:
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        holder.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise LogError(f"{folder}: another drumline process is using this folder") from None
    return holder


def _known_layout(database: sqlite3.Connection, place: Path) -> int:
    layout: int = database.execute("PRAGMA user_version").fetchone()[0]
    if layout > _LAYOUT:
        raise LogError(f"{place}: was written by a newer Drumline (layout {layout}); upgrade")
    return layout


def _prepare(database: sqlite3.Connection, folder: Path) -> None:
    layout = _known_layout(database, folder)
    database.execute("PRAGMA journal_mode = WAL")
    # With less than FULL, a power cut could undo a commit that was acknowledged.
    database.execute("PRAGMA synchronous = FULL")
    if layout == 0:
        database.executescript(_SCHEMA)
