"""Recognises the lines whose feeders can be sequenced as a fluid. None of this needs numba."""

from statistics import fmean

from drumline.engine.bounds.resources import works_of
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep
from drumline.shop.workload import Workload


def is_fed_line(workload: Workload) -> bool:
    """The whole plant is one line and its feeders."""
    lines = fed_lines(workload)
    stages = {lines[0][0].stage.id, lines[0][0].route.steps[-1].stage.id} if lines else set()
    return bool(lines) and all(step.stage.id in stages for step in workload.steps())


def fed_lines(workload: Workload) -> list[list[RouteStep]]:
    """For each line, the steps to come that feed it, if that is all that their stage does."""
    lines = []
    for line in (stage for stage in workload.problem.stages if stage.is_line):
        fed = (s for s in workload.steps() if s.feeds and s.feeds.stage is line)
        if len(feeders := [step for step in fed if not step.history]) > 2:
            own = [s for s in workload.steps() if s.stage is feeders[0].stage and not s.history]
            if own == feeders and _outrun(feeders, line):
                lines.append(feeders)
    return lines


def paces_of(feeder: RouteStep) -> dict[str, int]:
    """The ticks between its pieces, on each machine that may take it."""
    return {machine: feeder.per_piece(machine) for machine in works_of(feeder)}


def usual_rates(feeders: list[RouteStep]) -> list[float]:
    """Each machine's pieces in a tick, over all that it may take."""
    paces, rates = list(map(paces_of, feeders)), []
    for machine in feeders[0].stage.machines:
        own = [pace[machine.id] for pace in paces if machine.id in pace]
        rates.append(1 / fmean(own) if own else 0.0)
    return rates


def _outrun(feeders: list[RouteStep], line: Stage) -> bool:
    """They give their pieces one by one, and together faster than the line takes them."""
    stage = feeders[0].stage
    lasting = {m.id for m in stage.machines if all(end < FOREVER for _, end in m.unavailable)}
    if stage.kind != "discrete" or not all(
        all(paces.values()) and lasting.intersection(paces) for paces in map(paces_of, feeders)
    ):
        return False
    rates = zip(stage.machines, usual_rates(feeders), strict=True)
    supply = sum(rate for machine, rate in rates if machine.id in lasting)
    return supply * (line.cycle or 1) > len(line.machines) + 1e-9
