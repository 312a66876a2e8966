"""What the interval model and the time-indexed model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

from ortools.sat.python import cp_model

from drumline.engine.bounds.resources import machine_states
from drumline.engine.exact.coverage import volume_scale
from drumline.engine.exact.drafts import Placement
from drumline.engine.exact.scope import Rows, Scope
from drumline.shop.fields import exact
from drumline.shop.routes import RouteStep

Sum = cp_model.LinearExprT
Flag = cp_model.IntVar
Values = Callable[[Sum], int]


def total(terms: Iterator[Sum] | Sequence[Sum]) -> Sum:
    return cp_model.LinearExpr.sum(list(terms))


class Formulation(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope, self.workload, self.problem = scope, scope.workload, scope.workload.problem
        self.model = cp_model.CpModel()
        self.always = self.model.new_constant(1)
        self.states = machine_states(self.workload)
        self.volume_scale = volume_scale(self.workload)
        self.volumes = {
            route: int(route.size * route.quantity * self.volume_scale)
            for route in self.workload.routes
        }

    def flag(self) -> Flag:
        return self.model.new_bool_var("")

    def number(self, least: int, most: int) -> cp_model.IntVar:
        return self.model.new_int_var(least, max(least, most), "")

    def room(self, capacity: float | None, wanted: int) -> int:
        """A capacity in the model's units, or what is wanted of it if that is less."""
        return wanted if capacity is None else min(wanted, int(exact(capacity) * self.volume_scale))

    @abstractmethod
    def build(self) -> Iterator[None]:
        """State the plant, pausing often so that the caller can give up."""

    @abstractmethod
    def overrun(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        """No less than the ticks from `tick` to the last end of some planned steps."""

    @abstractmethod
    def overruns(self, steps: Sequence[RouteStep], tick: int) -> Sum:
        """1 if any of them ends after `tick`."""

    @abstractmethod
    def hint(self, rows: Rows) -> None:
        """Suggest the decisions of a schedule. The other variables follow from them."""

    @abstractmethod
    def placements(self, value: Values) -> dict[RouteStep, Placement]:
        """A solution's decisions."""

    def setup_ticks(self) -> Sum:
        return 0

    def ranks(self) -> Sum:
        return 0

    def buffer_peaks(self) -> Sum:
        return 0
