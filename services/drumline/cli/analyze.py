"""`drumline analyze`: the capacity picture before solving."""

from argparse import Namespace
from collections.abc import Iterator

from drumline.cli.columns import aligned
from drumline.cli.main import EXIT_OK
from drumline.cli.summaries import counted
from drumline.engine.capacity import Demand, bottleneck, demands_of
from drumline.engine.published import MisfitError
from drumline.engine.published.glass.shop import fed_line
from drumline.files.problems import read_problem
from drumline.shop.fields import plain
from drumline.shop.plant import Stage
from drumline.shop.routes import RouteStep
from drumline.shop.workload import workload_of

_MOST_TOOLS = 20
_THEOREMS = {
    1: "until a feeder finishes, any order of batches keeps the line fed",
    2: "until a feeder finishes, the line is fed if each feeder's batches so far average Θ",
    3: "without filler, the line runs dry in any order of batches",
}


def run(arguments: Namespace) -> int:
    problem = read_problem(arguments.problem)
    workload = workload_of(problem)
    orders = counted(len({route.id for route in workload.routes}), "order")
    print(f"{problem.name}: {orders}, ticks of {problem.tick_seconds} s")
    for text in _load_lines(demands_of(workload)):
        print(text)
    for line in (stage for stage in problem.stages if stage.is_line):
        on_line = (step for step in workload.steps() if step.stage.id == line.id)
        feeders = [feeder for step in on_line for feeder in step.feeders if not feeder.history]
        for text in _fed_line_lines(line, feeders) if feeders else ():
            print(text)
    return EXIT_OK


def _load_lines(demands: list[Demand]) -> Iterator[str]:
    if (worst := bottleneck(demands)) is None:
        yield "  there is no work to start"
        return
    longest = max(demand.span or 0 for demand in demands)
    stages = [demand for demand in demands if demand.kind != "tool"]
    tools = [demand for demand in demands if demand.kind == "tool"]
    tools.sort(key=lambda tool: (tool.span is not None, -(tool.span or 0)))
    rows: list[list[object]] = [["resource", "kind", "units", "work", "setups", "ticks", "load"]]
    for each in stages + tools[:_MOST_TOOLS]:
        row = [each.name, each.kind, each.units, each.work, each.setups]
        if each.span is None:
            rows.append([*row, "never", "-"])
        else:
            rows.append([*row, each.span, f"{each.span / max(1, longest):.0%}"])
    yield from aligned(rows, 2)
    if len(tools) > _MOST_TOOLS:
        yield f"  and {counted(len(tools) - _MOST_TOOLS, 'tool')} with no greater load"
    need = (
        "can never do all its work" if worst.span is None else f"needs {worst.span} ticks or more"
    )
    yield f"bottleneck: {'tool' if worst.kind == 'tool' else 'stage'} {worst.name}, which {need}"


def _fed_line_lines(line: Stage, feeders: list[RouteStep]) -> Iterator[str]:
    try:
        shop = fed_line(line, feeders)
    except MisfitError as misfit:
        yield f"line {line.id} has no threshold Θ. In the way: {misfit.feature}"
        return
    threshold = shop.threshold
    large = sum(size >= threshold for size in shop.sizes)
    yield f"line {line.id}, fed by {shop.cutting.id}: Θ = {plain(round(threshold, 3))} pieces"
    yield f"  batches of Θ or more: {large} of {len(feeders)}"
    yield f"  Theorem {shop.theorem} applies: {_THEOREMS[shop.theorem]}"
    if shop.shortfall:
        yield f"  an average of Θ takes at least {counted(shop.shortfall, 'piece')} of filler"
