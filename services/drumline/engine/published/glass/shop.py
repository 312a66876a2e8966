"""A fed line in the paper's terms, its threshold Θ, and its three theorems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from drumline.engine.published.fit import MisfitError, flow_line, named, require_only
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep
from drumline.shop.workload import Workload

_KEYS = {"stage.setups", "stage.cycle", "stage.start_by", "stage.filler"}


@dataclass(frozen=True)
class FedLine:
    cutting: Stage
    line: Stage
    batches: Sequence[RouteStep]
    """The steps that feed the line."""
    pace: int
    """Alpha: a cutter's ticks for one piece."""
    setup: int
    """Delta."""

    @property
    def cutters(self) -> int:
        return len(self.cutting.machines)

    @property
    def sizes(self) -> list[int]:
        return [step.route.quantity for step in self.batches]

    @property
    def beat(self) -> Fraction:
        """Beta: the ticks from one slot of the line to the next."""
        return Fraction(self.line.cycle or 0, len(self.line.machines))

    @property
    def threshold(self) -> Fraction:
        """Θ: the batch size at which a cutter gains on the line what its next setup loses."""
        return self.setup / (self.cutters * self.beat - self.pace)

    @property
    def theorem(self) -> int:
        """1 if every batch reaches Θ, 3 if none does and some cutter needs a setup, else 2."""
        large = [size >= self.threshold for size in self.sizes]
        if all(large):
            return 1
        return 2 if any(large) or len(large) <= self.cutters else 3

    @property
    def shortfall(self) -> int:
        """The pieces that the batches lack of an average of Θ, less each cutter's last batch."""
        sizes = sorted(self.sizes)
        last = sum(size < self.threshold for size in sizes[: self.cutters])
        return max(0, math.ceil(sum(self.threshold - size for size in sizes[last:])))


def read(workload: Workload) -> FedLine:
    if not any(step.stage.is_line for step in workload.steps()):
        raise MisfitError("the lack of a `continuous` stage to feed")
    require_only(workload, ("discrete", "continuous"), _KEYS)
    stages = flow_line(workload)
    if len(stages) != 2:
        raise MisfitError(f"routes of {len(stages)} steps, not one that feeds a line")
    return fed_line(stages[1], [route.steps[0] for route in workload.routes])


def fed_line(line: Stage, batches: Sequence[RouteStep]) -> FedLine:
    """The paper's view of a line and the steps that feed it, whatever else the plant has."""
    cutting = batches[0].stage
    pace = batches[0].per_piece(cutting.machines[0].id)
    if cutting.kind != "discrete":
        raise MisfitError(f"{named(cutting)}, of kind `{cutting.kind}`, which feeds the line")
    for step in batches:
        if step.stage.id != cutting.id:
            raise MisfitError(f"{named(step.stage)}, a second stage that feeds the line")
        for cutter in cutting.machines:
            if not step.runs_on(cutter.id) or step.per_piece(cutter.id) != pace:
                raise MisfitError(f"{named(step)}, which breaks the one pace of all cutters")
            if not pace or step.work(cutter.id) != pace * step.route.quantity:
                raise MisfitError(f"{named(step)}, whose time is not all `per_piece`")
    rule = cutting.setups[0] if cutting.setups else None
    if rule and (rule.from_family or rule.to_family or rule.machine):
        raise MisfitError(f"setups of {named(cutting)} that depend on the family or the machine")
    shop = FedLine(cutting, line, batches, pace, rule.duration if rule else 0)
    if shop.cutters * shop.beat <= pace:
        raise MisfitError(f"{named(cutting)}, which is no faster than the line that it feeds")
    return shop
