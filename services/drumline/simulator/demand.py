"""New orders like those that the plant already has, at a rate that loads its bottleneck."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from statistics import fmean
from typing import Any

from drumline.shop.consistency import PlantIndex
from drumline.shop.fields import exact
from drumline.shop.hours import Shifts
from drumline.shop.orders import Order
from drumline.shop.plant import Machine
from drumline.shop.problem import Problem
from drumline.shop.routes import Route, RouteStep, routes_of
from drumline.simulator.chance import Chance

ORDER_PREFIX = "SIM-"
_ALLOWANCE = (1.2, 2.4)
"""An order is due so many times its unhindered lead time after it arrives."""
_MOST_MODELS = 500
_WEEKS_SECONDS = 4 * 7 * 86400
_NOT_COPIED = ("id", "release", "due", "deadline", "promised", "pins")


class Demand:
    def __init__(self, problem: Problem) -> None:
        index, self._shifts, self._problem = PlantIndex(problem), Shifts(problem), problem
        own = [order for order in problem.orders if "-remake-" not in order.id][:_MOST_MODELS]
        products = [Order(id=p.id, product=p.id) for p in problem.products if p.steps]
        self._orders = own or products
        self._models = [routes_of(index, order) for order in self._orders]
        self._families = Counter(routes[0].family for routes in self._models)

    def model(self, at: int) -> dict[str, Any]:
        """The data of an order like that one, with no id and no dates."""
        data = self._orders[at].model_dump(mode="json", exclude_unset=True, exclude_none=True)
        return {key: value for key, value in data.items() if key not in _NOT_COPIED}

    def arrivals(self, chance: Chance) -> Iterator[dict[str, Any]]:
        """Orders without end, by their `release`. They come as a Poisson process."""
        busiest = max(self.ticks_per_order().values(), default=0)
        if not (busiest and chance.load):
            return
        names = (order.id.removeprefix(ORDER_PREFIX) for order in self._problem.orders)
        last = max((int(name) for name in names if name.isdecimal() and len(name) < 19), default=0)
        random, time = chance.about("arrivals", last), float(self._problem.now)
        for number in count(last + 1):
            time += random.expovariate(chance.load / busiest)
            at, release = random.randrange(len(self._orders)), int(time)
            lead_time = max(map(self._lead_time, self._models[at]))
            due = release + max(1, round(lead_time * random.uniform(*_ALLOWANCE)))
            yield self.model(at) | {"id": f"{ORDER_PREFIX}{number}", "release": release, "due": due}

    def ticks_per_order(self) -> dict[str, float]:
        """For each stage, programme and tool, how long the mean order keeps all of it busy."""
        busy: dict[str, float] = defaultdict(float)
        by_choice: dict[frozenset[str], float] = defaultdict(float)
        for route in (route for routes in self._models for route in routes):
            holds = [(name, self._lead_time(route)) for name in route.tools]
            for step in route.steps:
                holds += [(name, self._elapsed(step)) for name in step.spec.tools]
                if rate := self._programmed_rate(step):
                    busy[f"{step.stage.id} {step.family}"] += 1 / rate
                elif step.stage.is_line:
                    busy[step.stage.id] += self._elapsed(step)
                elif machines := _machines(step):
                    ticks = fmean(self._machine_time(step, machine) for machine in machines)
                    by_choice[frozenset(machine.id for machine in machines)] += ticks
            for name, ticks in holds:
                tool = next(tool for tool in self._problem.tools if tool.id == name)
                busy[name] += (ticks + tool.turnaround) / tool.count
        for stage in self._problem.stages:
            for choice in {frozenset(machine.id for machine in stage.machines), *by_choice}:
                if stage.machine(min(choice)) and not stage.is_line:
                    ticks = sum(own for other, own in by_choice.items() if other <= choice)
                    busy[stage.id] = max(busy[stage.id], ticks / len(choice))
        return {name: ticks / max(1, len(self._models)) for name, ticks in busy.items()}

    def _machine_time(self, step: RouteStep, machine: Machine) -> float:
        """Ovens are taken to be full, and orders to follow each other in a random order."""
        work, stage = step.work(machine.id), step.stage
        setup = fmean(rule.duration for rule in stage.setups) if stage.setups and work else 0
        if stage.kind == "discrete":
            setup *= 1 - self._families[step.route.family] / self._families.total()
        sharers = _sharers(step, machine) if stage.kind == "batch" else 1
        return (work + setup) / sharers / self._share_on_shift(step, machine)

    def _programmed_rate(self, step: RouteStep) -> float:
        """How many such steps the ovens' programmes take in a tick."""
        return sum(_runs_per_tick(step, oven) * _sharers(step, oven) for oven in _machines(step))

    def _lead_time(self, route: Route) -> float:
        ends: dict[RouteStep, float] = {}
        for step in route.steps:
            ready = max((ends[f] + f.spec.min_wait for f in step.feeders), default=0)
            runs = sum(_runs_per_tick(step, oven) for oven in _machines(step))
            ends[step] = ready + (0.5 / runs if runs else 0) + self._elapsed(step)
        return ends[route.steps[-1]]

    def _elapsed(self, step: RouteStep) -> float:
        if step.stage.is_line:
            ticks = step.route.quantity * (step.stage.cycle or 1) / len(step.stage.machines)
            return ticks / self._share_on_shift(step, step.stage.machines[0])
        lengths = [
            max(
                [
                    step.work(m.id),
                    *(r.end - r.start for r in m.runs or () if r.recipe == step.family),
                ]
            )
            / self._share_on_shift(step, m)
            for m in _machines(step)
        ]
        return fmean(lengths or [0])

    def _share_on_shift(self, step: RouteStep, machine: Machine) -> float:
        now, span = self._problem.now, max(1, _WEEKS_SECONDS // self._problem.tick_seconds)
        worked = self._shifts.hours(machine.id, step.spec.tools).worked(now, now + span)
        return worked / span or 1


def _machines(step: RouteStep) -> list[Machine]:
    return [machine for machine in step.stage.machines if step.runs_on(machine.id)]


def _runs_per_tick(step: RouteStep, oven: Machine) -> float:
    runs = sum(run.recipe == step.family for run in oven.runs or ())
    return runs / oven.repeat if oven.repeat else 0


def _sharers(step: RouteStep, oven: Machine) -> int:
    """How many such steps fill an oven. One with no limit is taken to be loaded with ten."""
    volume = step.route.size * step.route.quantity
    return max(1, exact(oven.capacity) // volume) if oven.capacity and volume else 10
