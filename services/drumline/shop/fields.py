"""The value types that every document is built from."""

import math
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cache, lru_cache
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

FOREVER = 10**12
"""The last tick. An interval that ends here lasts until further notice."""

MAX_QUANTITY = 10**6
MAX_LINE_PIECES = 5 * 10**6
MAX_TEXT = 200

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Document(BaseModel):
    """Part of a user's document: immutable, and strict about its keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    def to_dict(self) -> dict[str, Any]:
        """The document as plain JSON data."""
        return self.model_dump(mode="json", exclude_none=True)

    @classmethod
    def trusted(cls, fields: dict[str, Any]) -> Self:
        """From every field, in order and unchecked. Much quicker than `model_construct`."""
        document = cls.__new__(cls)
        object.__setattr__(document, "__dict__", fields)
        object.__setattr__(document, "__pydantic_fields_set__", _all_fields(cls))
        object.__setattr__(document, "__pydantic_extra__", None)
        object.__setattr__(document, "__pydantic_private__", None)
        return document


@cache
def _all_fields(kind: type[Document]) -> set[str]:
    return set(kind.model_fields)


class Numeral:
    """Mixed into a number that remembers its spelling, so that an id such as 00123 survives."""

    spelling: str


def shown(value: object) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 10**60:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def as_text(value: object, *, longest: int = MAX_TEXT) -> str:
    if isinstance(value, Numeral):
        value = value.spelling
    if not isinstance(value, str):
        raise ValueError(f"expected text, got {shown(value)}")
    if not value.strip():
        raise ValueError("must not be empty")
    if len(value) > longest:
        raise ValueError(f"is longer than {longest} characters")
    if _UNPRINTABLE.search(value):
        raise ValueError(f"{shown(value)} has a control character")
    return value


def as_whole(value: object) -> int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise ValueError(f"expected a whole number, got {shown(value)}")
    return int(value)


def as_ticks(value: object) -> int:
    ticks = as_whole(value)
    if not 0 <= ticks <= FOREVER:
        raise ValueError(f"must be from 0 to {FOREVER}, got {shown(ticks)}")
    return ticks


def as_instant(value: object, zone: tzinfo = UTC) -> datetime:
    """An ISO 8601 timestamp. One with no offset is in `zone`."""
    try:
        instant = value if isinstance(value, datetime) else datetime.fromisoformat(as_text(value))
        if instant.tzinfo is None:
            offset = instant.replace(tzinfo=zone).utcoffset()
            instant = instant.replace(tzinfo=timezone(offset or timedelta()))
        instant.astimezone(UTC)
    except (ValueError, OverflowError):
        example = "2026-01-05T06:00:00Z"
        raise ValueError(f"expected a timestamp such as {example}, got {shown(value)}") from None
    return instant


def _as_amount(value: object) -> int | float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number, got {shown(value)}")
    if not 0 <= value <= FOREVER or math.isnan(value):
        raise ValueError(f"must be from 0 to {FOREVER}, got {shown(value)}")
    return int(value) if isinstance(value, int) else float(value)


@lru_cache(maxsize=4096)
def exact(amount: float) -> Fraction:
    """A size or capacity as the decimal that was written, so that three of 0.1 fit into 0.3."""
    return Fraction(str(amount))


def plain(amount: Fraction | float) -> int | float:
    """A total as JSON shows it: whole where it is whole."""
    return int(amount) if amount == int(amount) else float(amount)


Text = Annotated[str, BeforeValidator(as_text)]
StepName = Annotated[str, BeforeValidator(lambda value: as_text(value, longest=MAX_TEXT + 5))]
"""A step's id, followed in a split order by the number of its sub-lot."""
Ticks = Annotated[int, BeforeValidator(as_ticks)]
SignedTicks = Annotated[int, Field(ge=-FOREVER, le=FOREVER), BeforeValidator(as_whole)]
PositiveTicks = Annotated[int, Field(ge=1, le=FOREVER), BeforeValidator(as_whole)]
Count = Annotated[int, Field(ge=1, le=MAX_QUANTITY), BeforeValidator(as_whole)]
Pieces = Annotated[int, Field(ge=0, le=MAX_LINE_PIECES), BeforeValidator(as_whole)]
Amount = Annotated[int | float, BeforeValidator(_as_amount)]
Instant = Annotated[datetime, BeforeValidator(lambda value: as_instant(value))]
