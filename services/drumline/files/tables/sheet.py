"""What a sheet of a plant's workbook is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from drumline.files.tables.headings import Column, folded


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    key: str
    """The list that its rows go into."""
    help: str
    columns: tuple[Column, ...]
    parents: Mapping[str, str] = field(default_factory=dict)
    """The columns that say whose list that is, each with the sheet that it refers to."""
    nested: tuple[str, ...] = ()
    """With "buffer" here, the column buffer_capacity is `capacity` inside `buffer`, and a
    yes in the column buffer is an empty one."""
    is_span: bool = False
    """Its rows become [start, end] pairs."""

    @property
    def names(self) -> set[str]:
        return {folded(self.name), folded(self.name).removesuffix("s"), folded(self.key)} - {""}


def link(thing: str, help: str, *, required: bool = True) -> Column:
    return Column(thing, "text", help, f"{thing} id", required=required)
