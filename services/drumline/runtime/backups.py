"""A backup is one SQLite file in the layout of the embedded log, whichever log it was taken from.

Facts and each plant's last version are all that the services need. The rest they make again, so
only those two travel to and from Kafka, where offsets would not be the same.
"""

import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from drumline.runtime import sqlite_log
from drumline.runtime.log import LogError, Record, Topic
from drumline.runtime.records import decode, decode_version
from drumline.shop.events import CLOCK_TICKED
from drumline.v1.records_pb2 import FactRecord

Sequences = dict[str, int]
"""By plant: the last event that a backup holds."""


def back_up_folder(folder: Path, file: Path) -> Sequences:
    with _becoming(file) as draft:
        _copy(sqlite_log.file_in(folder), draft)
        return _verified(draft, folder)


def back_up_records(records: Iterable[Record], source: object, file: Path) -> Sequences:
    with _becoming(file) as draft:
        sqlite_log.write_file(draft, records)
        return _verified(draft, source)


def restore_folder(file: Path, folder: Path) -> Sequences:
    sequences = verify(file)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A journal that a lost log left behind would be played onto the restored one.
        if left := sorted(folder.glob(f"{sqlite_log.FILE}*")):
            raise LogError(f"{folder}: already holds {left[0].name}; restore into a new folder")
        with closing(sqlite_log.lock(folder)), _becoming(folder / sqlite_log.FILE) as draft:
            _copy(file, draft)
    except OSError as error:
        raise LogError(f"{folder}: cannot be used for the log: {error.strerror}") from None
    return sequences


def verify(file: Path) -> Sequences:
    try:
        file.open("rb").close()
    except OSError as error:
        raise LogError(f"{file}: {error.strerror}") from None
    return _verified(file, file)


def essentials(file: Path) -> Iterator[Record]:
    for topic in (Topic.FACTS, Topic.SCHEDULES):
        yield from sqlite_log.browse_file(file, topic, history=True, follow=False)


def _verified(file: Path, name: object) -> Sequences:
    sequences: Sequences = {}
    try:
        with closing(sqlite_log.read_only(file)) as database:
            if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise LogError(f"is damaged: {' '.join(verdict.split())}")
            if not database.execute(
                "SELECT 1 FROM sqlite_master WHERE name = 'records'"
            ).fetchone():
                raise LogError("is not a backup of Drumline")
        for record in essentials(file):
            _follow(sequences, record)
    except sqlite3.Error as error:
        raise LogError(f"{name}: is not a backup of Drumline, or is damaged: {error}") from None
    except LogError as error:
        raise LogError(f"{name}: {str(error).removeprefix(f'{file}: ')}") from None
    if not sequences:
        raise LogError(f"{name}: holds no plant")
    return sequences


def _follow(sequences: Sequences, record: Record) -> None:
    last = sequences.get(record.plant, -1)
    if record.topic is Topic.SCHEDULES:
        if (reflected := decode_version(record).sequence) > last:
            raise LogError(f"the facts of {record.plant} end before event {reflected}")
        return
    fact = decode(FactRecord, record)
    if fact.sequence != last + (fact.type != CLOCK_TICKED):
        raise LogError(f"the facts of {record.plant} are not whole: fact {last + 1} is missing")
    sequences[record.plant] = fact.sequence


def _copy(source: Path, target: Path) -> None:
    """One read transaction, so it is of one moment and holds no writer up."""
    with closing(sqlite_log.read_only(source)) as database:
        database.execute("VACUUM INTO ?", (str(target),))


@contextmanager
def _becoming(file: Path) -> Iterator[Path]:
    """The file gets its name only once it is whole and on the disk."""
    try:
        if file.exists():
            raise LogError(f"{file}: already exists")
        with tempfile.TemporaryDirectory(prefix=".drumline-", dir=file.parent) as scratch:
            yield (draft := Path(scratch, "draft").absolute())
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            draft.rename(file)
    except OSError as error:
        raise LogError(f"{file}: cannot be written: {error.strerror}") from None
    except sqlite3.Error as error:
        raise LogError(f"{file}: cannot be written: {error}") from None
