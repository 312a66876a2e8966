"""The physical copies of the tools."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from drumline.shop.events import FOR_SERVICE
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Tool
from drumline.simulator.site import Activity, Site


class Copy(NamedTuple):
    tool: str
    number: int


class Crib:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.tools: dict[str, Tool] = {}
        self._back_at: dict[Copy, int] = {}
        self._cycles: dict[Copy, int] = {}
        self._serviced_at: dict[Copy, int] = {}

    def has(self, names: Iterable[str]) -> bool:
        return all(
            len(list(islice(self._free(name), number))) == number
            for name, number in Counter(names).items()
        )

    def take(self, names: Iterable[str], planned: Collection[Copy] = ()) -> list[Copy]:
        """The planned copies if they are free, and otherwise any that are."""
        taken = []
        for name in names:
            wanted = (copy for copy in planned if copy.tool == name and self._is_free(copy))
            if copy := next(chain(wanted, self._free(name)), None):
                self._back_at[copy] = FOREVER
                taken.append(copy)
        return taken

    def put_back(self, copies: Iterable[Copy]) -> None:
        """After a setup or lost work, a copy needs no rest and is none the worse."""
        self._back_at |= dict.fromkeys(copies, self._site.now)

    def take_in(self, copies: Iterable[Copy]) -> None:
        site = self._site
        for copy in copies:
            tool = self.tools[copy.tool]
            cycles, rest = self._cycles.get(copy, tool.cycles or 0) + 1, tool.turnaround
            if cycles >= (tool.service_after or FOREVER):
                length = site.mean_repair if tool.service_time is None else tool.service_time
                cycles, rest = 0, max(rest, length)
                if tool.service_time is None:
                    site.env.process(self._service(copy, length))
            self._cycles[copy], self._back_at[copy] = cycles, site.now + rest

    def _service(self, copy: Copy, length: int) -> Activity:
        """The plant does not know how long it takes, and has to be told."""
        names = {"tool": copy.tool, "copy": copy.number}
        self._site.report("tool.out", **names, reason=FOR_SERVICE)
        yield self._site.env.timeout(length)
        self._serviced_at[copy] = self._site.now
        self._site.report("tool.back", **names)

    def _free(self, name: str) -> Iterator[Copy]:
        numbers = range(1, self.tools[name].count + 1)
        return filter(self._is_free, (Copy(name, number) for number in numbers))

    def _is_free(self, copy: Copy) -> bool:
        outages = (
            outage.end
            for outage in self.tools[copy.tool].out
            if outage.number in (None, copy.number)
            and self._serviced_at.get(copy, 0) <= outage.start <= self._site.now
        )
        return self._site.has_reached(max([self._back_at.get(copy, 0), *outages]))
