"""A plant's time: ticks, and the timestamps and durations that people write in their place.

Whatever does not fall on a tick is rounded the way that keeps the plan safe: work and rest grow,
downtime widens, and limits and due dates shrink.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, ValidationInfo

from drumline.shop.fields import FOREVER, as_text, as_ticks, as_whole, shown

Rounding = Literal["up", "down", "exact"]

_SECONDS = {"w": 604800, "d": 86400, "h": 3600, "m": 60, "s": 1}
_MICROSECOND = timedelta(microseconds=1)
_AMOUNT = r"(\d{1,13}(?:\.\d{1,9})?)"
_PART = re.compile(rf"{_AMOUNT}\s*(w|d|h|m(?:in)?|s)\s*", re.IGNORECASE | re.ASCII)
# In ISO 8601, an M before the T would be a month, which has no fixed length.
_ISO_DURATION = re.compile(r"P((?:[\d.]+[WD])*)(?:T((?:[\d.]+[HMS])+))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Clock:
    origin: datetime | None = None
    tick_seconds: int = 60
    zone: tzinfo = UTC

    def local(self, tick: int) -> datetime:
        """The time on the plant's wall. Raises `OverflowError` beyond the year 9999."""
        assert self.origin is not None, "ticks are only instants once there is an origin"
        instant = self.origin.astimezone(UTC) + timedelta(seconds=tick * self.tick_seconds)
        return instant.astimezone(self.zone)

    def show(self, tick: int) -> str:
        """A tick as a message tells it: with the local time, if there is one."""
        try:
            return f"{tick} ({self.local(tick):%a %Y-%m-%d %H:%M})" if self.origin else str(tick)
        except OverflowError:
            return str(tick)

    def tick(self, instant: datetime, rounding: Rounding) -> int:
        """With no offset, it is local time. If the clocks change then, the safe reading counts."""
        if self.origin is None:
            raise ValueError("a timestamp needs the plant's `origin`, the instant of tick 0")
        if instant.tzinfo is None:
            folds = instant.replace(fold=0), instant.replace(fold=1)
            offsets = [self.zone.utcoffset(fold) or timedelta() for fold in folds]
            offset = min(offsets) if rounding == "up" else max(offsets)
            since = instant - self._utc_origin - offset
        else:
            since = instant.astimezone(UTC).replace(tzinfo=None) - self._utc_origin
        return self._rounded(since // _MICROSECOND, rounding)

    @cached_property
    def _utc_origin(self) -> datetime:
        assert self.origin is not None
        return self.origin.astimezone(UTC).replace(tzinfo=None)

    def length(self, text: str, rounding: Rounding) -> int | None:
        """The ticks in a duration such as 1h30m or PT90M. None if the text is no duration."""
        text = text.strip()
        if iso := _ISO_DURATION.fullmatch(text):
            text = iso[1] + (iso[2] or "")
        parts = _PART.findall(text)
        if not parts or _PART.sub("", text):
            return None
        seconds = sum(Fraction(amount) * _SECONDS[unit[0].lower()] for amount, unit in parts)
        return self._rounded(seconds * 10**6, rounding)

    def _rounded(self, microseconds: Fraction | int, rounding: Rounding) -> int:
        ticks, rest = divmod(microseconds, self.tick_seconds * 10**6)
        if rest and rounding == "exact":
            raise ValueError(f"must be a whole number of ticks, which are {self.tick_seconds} s")
        return ticks + (1 if rest and rounding == "up" else 0)


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"expected a time zone such as Europe/Berlin, got {shown(name)}") from None


def clock_in(info: ValidationInfo) -> Clock:
    return (info.context or {}).get("clock") or Clock()


def tick_or_text(text: str, *, signed: bool = False) -> int | str:
    """From an option or a query, where a number of ticks comes as text like everything else."""
    digits = text.removeprefix("-") if signed else text
    is_number = text.isascii() and digits.isdigit() and len(text) < 19
    return int(text) if is_number else text


def as_length(value: object, clock: Clock, rounding: Rounding) -> int:
    if not isinstance(value, str):
        return as_ticks(value)
    if (ticks := clock.length(as_text(value), rounding)) is None:
        raise ValueError(f"expected ticks or a duration such as 1h30m, got {shown(value)}")
    return as_ticks(ticks)


def as_moment(value: object, clock: Clock, rounding: Rounding, *, is_end: bool = False) -> int:
    """A tick, which may be negative. A date alone is its first moment, or as an end its last."""
    if isinstance(value, date):
        value = value.isoformat()
    if not isinstance(value, str):
        return as_whole(value)
    text = as_text(value).strip()
    is_dated = _DATE.match(text)
    if not is_dated and (ticks := clock.length(text, rounding)) is not None:
        return ticks
    try:
        if not is_dated:
            raise ValueError
        instant = datetime.fromisoformat(text)
        if is_end and _DATE.fullmatch(text):
            instant = datetime.combine(instant.date() + timedelta(days=1), time())
        if not 1 < instant.year < 9999:
            raise ValueError
    except (ValueError, OverflowError):
        expected = "ticks, a timestamp such as 2026-01-05T14:30 or a duration such as 90m"
        raise ValueError(f"expected {expected}, got {shown(value)}") from None
    return clock.tick(instant, rounding)


def as_tick(value: object, clock: Clock, rounding: Rounding, *, is_end: bool = False) -> int:
    """A moment from tick 0 on. A timestamp before the origin is tick 0."""
    tick = as_moment(value, clock, rounding, is_end=is_end)
    return as_ticks(max(0, tick) if isinstance(value, str | date) else tick)


def _as_lengths_by_machine(value: object, info: ValidationInfo) -> int | dict[str, int]:
    if not isinstance(value, dict):
        return as_length(value, clock_in(info), "up")
    if not value:
        raise ValueError("names no machine")
    by_machine = {}
    for machine, length in value.items():
        try:
            by_machine[as_text(machine)] = as_length(length, clock_in(info), "up")
        except ValueError as error:
            raise ValueError(f"machine {shown(machine)}: {error}") from None
    return by_machine


def _as_interval(value: object, info: ValidationInfo) -> tuple[int, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("expected a pair [start, end]")
    start = as_tick(value[0], clock_in(info), "down")
    end = as_tick(value[1], clock_in(info), "up", is_end=True)
    if end < start:
        raise ValueError(f"ends at {end}, before its start at {start}")
    return start, end


def _read_by(reader: Callable[..., int], rounding: Rounding, **options: bool) -> Any:
    def read(value: object, info: ValidationInfo) -> int:
        return reader(value, clock_in(info), rounding, **options)

    return BeforeValidator(read, json_schema_input_type=int | str)


Length = Annotated[int, _read_by(as_length, "up")]
LengthLimit = Annotated[int, _read_by(as_length, "down")]
Period = Annotated[int, Field(ge=1), _read_by(as_length, "exact")]
NotBefore = Annotated[int, _read_by(as_tick, "up")]
NotAfter = Annotated[int, _read_by(as_tick, "down", is_end=True)]
Due = Annotated[int, Field(ge=-FOREVER, le=FOREVER), _read_by(as_moment, "down", is_end=True)]
Start = Annotated[int, _read_by(as_tick, "down")]
End = Annotated[int, _read_by(as_tick, "up", is_end=True)]
LengthByMachine = Annotated[
    int | dict[str, int],
    BeforeValidator(
        _as_lengths_by_machine, json_schema_input_type=int | str | dict[str, int | str]
    ),
]
Interval = Annotated[
    tuple[int, int],
    BeforeValidator(_as_interval, json_schema_input_type=tuple[int | str, int | str]),
]
