"""Remembers the events of the last week, in 24 bytes each, so that a repeat changes nothing."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from drumline.runtime.log import Record, Topic
from drumline.runtime.records import damaged, decode, encode
from drumline.v1.records_pb2 import SeenRecord

_WINDOW_DAYS = 7
_DAY_SECONDS = 86400
_KEY_BYTES, _ENTRY_BYTES = 16, 24
_ENTRY = f"S{_ENTRY_BYTES}"


def event_key(plant: str, source: str, event_id: str) -> bytes:
    """None of the three can hold a control character."""
    text = f"{plant}\0{source}\0{event_id}"
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=_KEY_BYTES).digest()


class Repeats:
    def __init__(self) -> None:
        self._unsaved: dict[bytes, tuple[int, int]] = {}
        """The day and the sequence of each event since the last snapshot."""
        self._by_day: dict[int, NDArray[np.bytes_]] = {}
        """Sorted entries, as in `SeenRecord`."""

    def add(self, key: bytes, sequence: int, received_unix_seconds: int) -> None:
        self._unsaved[key] = (received_unix_seconds // _DAY_SECONDS, sequence)

    def sequence_of(self, key: bytes, now_unix_seconds: int) -> int | None:
        first_day = _first_day(now_unix_seconds)
        if (recent := self._unsaved.get(key)) and recent[0] >= first_day:
            return recent[1]
        for day, entries in self._by_day.items():
            at = int(entries.searchsorted(key))
            entry = entries[at : at + 1].tobytes()
            if day >= first_day and entry[:_KEY_BYTES] == key:
                return int.from_bytes(entry[_KEY_BYTES:])
        return None

    def unsaved(self) -> list[Record]:
        by_day: dict[int, bytearray] = defaultdict(bytearray)
        for key, (day, sequence) in self._unsaved.items():
            by_day[day] += key + sequence.to_bytes(_ENTRY_BYTES - _KEY_BYTES)
        return [
            encode(Topic.SEEN, "", SeenRecord(day=day, entries=bytes(entries)))
            for day, entries in by_day.items()
        ]

    def take_up(self, saved: Iterable[Record], now_unix_seconds: int) -> None:
        """Pack records that are in the log, which hold all that was unsaved. Old days go."""
        parts = defaultdict(list, {day: [entries] for day, entries in self._by_day.items()})
        for record in saved:
            message = decode(SeenRecord, record)
            if len(message.entries) % _ENTRY_BYTES:
                raise damaged(record)
            parts[message.day].append(np.frombuffer(message.entries, _ENTRY))
        self._by_day = {
            # A stable sort merges runs that are already in order, so this is nearly linear.
            day: np.sort(np.concatenate(arrays), kind="stable")
            if len(arrays) > 1 or day not in self._by_day
            else arrays[0]
            for day, arrays in parts.items()
            if day >= _first_day(now_unix_seconds)
        }
        self._unsaved = {}


def _first_day(now_unix_seconds: int) -> int:
    return now_unix_seconds // _DAY_SECONDS - _WINDOW_DAYS
