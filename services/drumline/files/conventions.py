"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DateForm = Literal["dmy", "mdy", "ymd", "serial", "ticks"]


@dataclass(frozen=True)
class Conventions:
    """Whatever is left open is worked out from the file, or asked for if it cannot be."""

    encoding: str | None = None
    dates: DateForm | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a heading in an order table to the key that it holds, or to "" to ignore it."""


DETECT = Conventions()


def heading_and_key(text: str) -> tuple[str, str]:
    """One entry of `columns`, as a user writes it. Raises `ValueError`."""
    heading, _, key = text.rpartition("=")
    if not heading.strip():
        raise ValueError(f"expected HEADING=KEY, as in Menge=quantity, got {text!r}")
    return heading, key.strip().lower()
