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
