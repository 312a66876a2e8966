"""Whether a plant is of the kind that a publication describes, and if not, what is in the way."""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

from drumline.shop.calendars import ALWAYS
from drumline.shop.errors import InputError
from drumline.shop.fields import Document, exact, shown
from drumline.shop.plant import Machine, Stage
from drumline.shop.routes import Route, RouteStep
from drumline.shop.workload import Workload

# Keys that constrain no schedule, or that every shop's reader looks at. Any other key is in the
# way unless a shop names it, so a feature that the format gains is never silently ignored.
_COMMON_KEYS = {
    "problem": {"name", "origin", "tick_seconds", "objective", "stages", "tools", "products"}
    | {"orders", "timezone", "calendars", "live"},
    "stage": {"id", "kind", "machines", "buffer", "may_pause", "unattended", "interrupted"},
    "machine": {"id"},
    "setup": {"duration"},
    "buffer": set(),
    "tool": {"id", "count", "turnaround", "service_after", "service_time", "cycles"},
    "order": {"id", "product", "customer", "quantity", "due", "weight", "family", "size", "steps"}
    | {"max_sublot", "promised"},
    "step": {"id", "stage", "duration", "per_piece", "recipe", "feeds", "may_pause"},
}
_LARGEST_WHOLE = 10**12


class MisfitError(InputError):
    """The problem is sound, but the method was not made for it."""

    def __init__(self, feature: str, method: str = "the method") -> None:
        super().__init__(f"{method} does not fit this problem. In the way: {feature}")
        self.feature = feature


def require_only(workload: Workload, kinds: Collection[str], keys: Collection[str]) -> None:
    """Refuse live state, sub-lots, and any kind of stage or key that is not named."""
    if workload.problem.is_live:
        raise MisfitError("live state (`now` or `progress`)")
    for stage in used_stages(workload):
        if stage.kind not in kinds:
            raise MisfitError(f"{named(stage)}, of kind `{stage.kind}`")
    for route in workload.routes:
        if route.sublot is not None:
            raise MisfitError(f"{named(route)}, which is split into sub-lots")
    for part, document, place in _documents(workload):
        for key, spec in type(document).model_fields.items():
            if key not in document.model_fields_set or key in _COMMON_KEYS[part]:
                continue
            value = getattr(document, key)
            is_neutral = value in (spec.default, ()) or (key, value) == ("calendar", ALWAYS)
            if f"{part}.{key}" not in keys and not is_neutral:
                raise MisfitError(f"`{spec.alias or key}` on {place}")


def _documents(workload: Workload) -> Iterator[tuple[str, Document, str]]:
    yield "problem", workload.problem, "the problem"
    for stage in used_stages(workload):
        yield "stage", stage, named(stage)
        yield from (("machine", m, f"machine {shown(m.id)}") for m in stage.machines)
        yield from (("setup", rule, f"a setup of {named(stage)}") for rule in stage.setups)
        if stage.buffer:
            yield "buffer", stage.buffer, f"the buffer of {named(stage)}"
    for route in workload.routes:
        yield "order", route.order, named(route)
        yield from (("step", step.spec, named(step)) for step in route.steps)
    held = {name for step in workload.steps() for name in (*step.spec.tools, *step.route.tools)}
    yield from (("tool", t, f"tool {shown(t.id)}") for t in workload.problem.tools if t.id in held)


def used_stages(workload: Workload) -> list[Stage]:
    used = {step.stage.id for step in workload.steps()}
    return [stage for stage in workload.problem.stages if stage.id in used]


def named(thing: Stage | Route | RouteStep) -> str:
    if isinstance(thing, RouteStep):
        return f"step {shown(str(thing))}"
    return f"{'order' if isinstance(thing, Route) else 'stage'} {shown(thing.id)}"


def flow_line(workload: Workload) -> list[Stage]:
    """The stages that every order goes through, one after another."""
    first = workload.routes[0]
    stages = [step.stage for step in first.steps]
    for route in workload.routes:
        for step in route.steps:
            if len(step.feeders) > 1:
                raise MisfitError(f"an assembly at {named(step)}")
        if [step.stage.id for step in route.steps] != [stage.id for stage in stages]:
            raise MisfitError(f"{named(route)}, whose route differs from that of {named(first)}")
    if len({stage.id for stage in stages}) < len(stages):
        raise MisfitError(f"{named(first)}, which visits a stage twice")
    return stages


def identical_work(step: RouteStep) -> int:
    """The step's work, where its stage's machines must be interchangeable."""
    machines = step.stage.machines
    works = {step.work(m.id) if step.runs_on(m.id) else None for m in machines}
    if len(works) > 1:
        raise MisfitError(f"{named(step)}, which does not run alike on all machines of its stage")
    if not (work := works.pop()):
        raise MisfitError(f"{named(step)}, which takes no time")
    return work


def volume_of(route: Route) -> Fraction:
    return route.size * route.quantity


def can_take(machine: Machine, step: RouteStep) -> bool:
    fits = machine.capacity is None or volume_of(step.route) <= exact(machine.capacity)
    return fits and step.runs_on(machine.id)


def whole_scale(amounts: Sequence[Fraction], what: str) -> int:
    """The least factor that makes all the amounts whole, since the solvers count in integers."""
    scale = math.lcm(*(amount.denominator for amount in amounts))
    if scale * max(amounts, default=0) > _LARGEST_WHOLE:
        raise MisfitError(f"{what} with more than 12 digits between the largest and the finest")
    return scale
