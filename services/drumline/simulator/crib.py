"""The physical copies of the tools."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from drumline.shop.fields import FOREVER
from drumline.shop.plant import Tool
from drumline.simulator.site import Site


class Copy(NamedTuple):
    tool: str
    number: int


class Crib:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.tools: dict[str, Tool] = {}
        self._back_at: dict[Copy, int] = {}

    def has(self, names: Iterable[str]) -> bool:
        return all(
            len(list(islice(self._free(name), number))) == number
            for name, number in Counter(names).items()
        )

    def take(self, names: Iterable[str]) -> list[Copy]:
        """Work that the floor finds under way has its tools, even if none seems to be free."""
        taken = []
        for name in names:
            if copy := next(self._free(name), None):
                self._back_at[copy] = FOREVER
                taken.append(copy)
        return taken

    def give_back(self, copies: Iterable[Copy], *, after_setup: bool = False) -> None:
        for copy in copies:
            rest = 0 if after_setup else self.tools[copy.tool].turnaround
            self._back_at[copy] = self._site.now + rest

    def _free(self, name: str) -> Iterator[Copy]:
        tool, site = self.tools[name], self._site
        for number in range(1, tool.count + 1):
            copy = Copy(name, number)
            away = [o.end for o in tool.out if o.number in (None, number) and o.start <= site.now]
            if site.has_reached(max([self._back_at.get(copy, 0), *away])):
                yield copy
