"""Contradictions between the parts of a plant, and between an order and its plant."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from drumline.shop.calendars import ALWAYS
from drumline.shop.errors import Fault, KeyPath, under, unknown
from drumline.shop.fields import MAX_LINE_PIECES, shown
from drumline.shop.orders import Order, Pin, Progress, Step, fed_steps
from drumline.shop.plant import Machine, Plant, Stage, Tool
from drumline.shop.sublots import MAX_SUBLOTS, largest_sublot, step_name, sublots


class PlantIndex:
    """A plant's parts by id, and the checks that need them."""

    def __init__(self, plant: Plant) -> None:
        self.stages = {stage.id: stage for stage in plant.stages}
        self.machines = {m.id: m for stage in plant.stages for m in stage.machines}
        self.tools = {tool.id: tool for tool in plant.tools}
        self.products = {product.id: product for product in plant.products}
        self.shapes: dict[int, tuple[list[tuple[int, int]], list[int]]] = {}
        """By the identity of a product's steps: which feeds which, and their order in a route."""

    def filled(self, order: Order) -> Order:
        return order.with_defaults(self.products.get(order.product or ""))

    def steps_of(self, order: Order) -> dict[str, Step]:
        """By the names that schedules and events use, which in a split order carry the sub-lot."""
        order = self.filled(order)
        return {
            step_name(step.name, number): step
            for number, _ in sublots(order, self.stages)
            for step in order.steps or ()
        }

    def order_faults(self, order: Order) -> Iterator[Fault]:
        if order.product is not None and order.product not in self.products:
            yield Fault(("product",), unknown("product", order.product, self.products))
        elif not (order.steps or (order.product and self.products[order.product].steps)):
            yield Fault(("steps",), "is required, unless the order names a product with steps")
        if order.tools:
            yield from self.tool_faults(order.tools)
        yield from self.route_faults(order.steps or ())
        if order.quantity > MAX_SUBLOTS:
            most = largest_sublot(self.filled(order), self.stages)
            if order.quantity > most * MAX_SUBLOTS:
                cause = f"in sub-lots of {most} pieces, that would be more than {MAX_SUBLOTS}"
                yield Fault(("quantity",), cause)
        if order.pins:
            yield from repeated("pins", [pin.step for pin in order.pins], "step")
        for at, pin in enumerate(order.pins):
            yield from under(("pins", at), self._pin_faults(order, pin))

    def _pin_faults(self, order: Order, pin: Pin) -> Iterator[Fault]:
        steps = self.steps_of(order)
        if pin.machine is None and pin.start is None:
            yield Fault((), "needs a `machine`, a `start` or both")
        if (step := steps.get(pin.step)) is None:
            yield Fault(("step",), unknown("step", pin.step, steps))
        elif (stage := self.stages.get(step.stage)) is None:
            return
        elif stage.is_line:
            yield Fault(("step",), "a line takes pieces as they come; pin the step that feeds it")
        elif pin.machine is not None and stage.machine(pin.machine) is None:
            yield Fault(("machine",), _foreign_machine(stage, pin.machine))
        elif pin.machine is not None and not step.runs_on(pin.machine):
            yield Fault(("machine",), f"{pin.step} may not run on {pin.machine}")

    def progress_faults(self, order: Order, report: Progress) -> Iterator[Fault]:
        steps = self.steps_of(order)
        if report.step not in steps:
            yield Fault(("step",), unknown(f"step of {shown(order.id)}:", report.step, steps))
            return
        stage = self.stages.get(steps[report.step].stage)
        if stage is None:
            return
        if report.machine is None:
            if report.state == "running" and not stage.is_line:
                yield Fault(("machine",), "is required")
        elif stage.machine(report.machine) is None:
            yield Fault(("machine",), _foreign_machine(stage, report.machine))

    def tool_faults(self, names: Sequence[str]) -> Iterator[Fault]:
        yield from repeated("tools", names)
        for at, name in enumerate(names):
            if name not in self.tools:
                yield Fault(("tools", at), unknown("tool", name, self.tools))

    def route_faults(self, steps: tuple[Step, ...]) -> Iterator[Fault]:
        if not steps:
            return
        for at, step in enumerate(steps):
            yield from under(("steps", at), self._step_faults(step))
        names = [step.name for step in steps]
        if twins := list(repeated("steps", names, advice="; give each step its own `id`")):
            yield from twins
            return
        goes_into = dict(zip(names, fed_steps(steps), strict=True))
        feeder_count = Counter(goes_into.values())
        for at, step in enumerate(steps):
            stage = self.stages.get(step.stage)
            if step.feeds is not None and step.feeds not in goes_into:
                yield Fault(("steps", at, "feeds"), unknown("step", step.feeds, names))
            elif step.feeds is not None and _returns_to(step.name, goes_into):
                yield Fault(("steps", at, "feeds"), "the steps feed each other in a circle")
            elif stage and stage.is_line and feeder_count[step.name] != 1:
                found = feeder_count[step.name]
                cause = f"a step on a line needs exactly one feeding step, and has {found}"
                yield Fault(("steps", at), cause)

    def _step_faults(self, step: Step) -> Iterator[Fault]:
        yield from self.tool_faults(step.tools)
        stage = self.stages.get(step.stage)
        if stage is None:
            yield Fault(("stage",), unknown("stage", step.stage, self.stages))
            return
        yield from _pause_faults(stage, step.may_pause)
        for key, ticks in (("duration", step.duration), ("per_piece", step.per_piece)):
            if stage.is_line and ticks:
                yield Fault((key,), "a step on a line takes its time from the stage's `cycle`")
            elif isinstance(ticks, dict):
                for name in ticks:
                    if stage.machine(name) is None:
                        yield Fault((key, name), _foreign_machine(stage, name))
        durations, paces = step.duration, step.per_piece
        if isinstance(durations, dict) and isinstance(paces, dict) and not {*durations} & {*paces}:
            yield Fault(("per_piece",), "shares no machine with `duration`")


def plant_faults(plant: Plant) -> Iterator[Fault]:
    index = PlantIndex(plant)
    yield from repeated("objective", plant.objective)
    yield from repeated("stages", [stage.id for stage in plant.stages], "id")
    yield from repeated("tools", [tool.id for tool in plant.tools], "id")
    yield from repeated("products", [product.id for product in plant.products], "id")
    machines: set[str] = set()
    for at, stage in enumerate(plant.stages):
        yield from under(("stages", at), _stage_faults(stage, machines))
        for number, rule in enumerate(stage.setups):
            yield from under(("stages", at, "setups", number), index.tool_faults(rule.tools))
    yield from _calendar_faults(plant)
    for at, tool in enumerate(plant.tools):
        yield from under(("tools", at), _outage_faults(tool))
    for at, product in enumerate(plant.products):
        yield from under(("products", at), index.tool_faults(product.tools or ()))
        yield from under(("products", at), index.route_faults(product.steps or ()))


def line_overloads(index: PlantIndex, orders: Iterable[Order]) -> Iterator[Fault]:
    """Lines are simulated piece by piece, so their pieces are limited."""
    lines = {name for name, stage in index.stages.items() if stage.is_line}
    pieces: Counter[str] = Counter()
    for order in orders if lines else ():
        for step in index.filled(order).steps or ():
            pieces[step.stage] += order.quantity
    for line in sorted(lines):
        if pieces[line] > MAX_LINE_PIECES:
            cause = f"{pieces[line]} pieces go onto {shown(line)}; the limit is {MAX_LINE_PIECES}"
            yield Fault((), cause)


def repeated(key: str, names: Sequence[str], *inner: str, advice: str = "") -> Iterator[Fault]:
    first: dict[str, int] = {}
    for at, name in enumerate(names):
        if first.setdefault(name, at) != at:
            cause = f"{shown(name)} is already used by {key}[{first[name]}]{advice}"
            yield Fault((key, at, *inner), cause)


def _foreign_machine(stage: Stage, name: str) -> str:
    return unknown(f"machine of stage {shown(stage.id)}:", name, (m.id for m in stage.machines))


def _returns_to(name: str, goes_into: dict[str, str | None]) -> bool:
    following = goes_into[name]
    for _ in goes_into:
        if following is None or following == name:
            break
        following = goes_into.get(following)
    return following == name


def _calendar_faults(plant: Plant) -> Iterator[Fault]:
    names = [calendar.id for calendar in plant.calendars]
    yield from repeated("calendars", names, "id")
    if names and plant.origin is None:
        yield Fault(("origin",), "is required with calendars, to say which day tick 0 is")
    for at, calendar in enumerate(plant.calendars):
        if calendar.id == ALWAYS:
            yield Fault(("calendars", at, "id"), f"{ALWAYS!r} is the calendar that never closes")
        days = [str(special.day) for special in calendar.special_days]
        yield from under(("calendars", at), repeated("special_days", days, "date"))
    users: list[tuple[KeyPath, str | None]] = [((), plant.calendar)]
    users += [(("tools", at), tool.calendar) for at, tool in enumerate(plant.tools)]
    for at, stage in enumerate(plant.stages):
        users.append((("stages", at), stage.calendar))
        users += [(("stages", at, "machines", n), m.calendar) for n, m in enumerate(stage.machines)]
    for path, name in users:
        if name is not None and name not in (*names, ALWAYS):
            yield Fault((*path, "calendar"), unknown("calendar", name, (*names, ALWAYS)))


def _pause_faults(stage: Stage, may_pause: bool | None) -> Iterator[Fault]:
    if may_pause and stage.kind == "batch":
        yield Fault(("may_pause",), "an oven cannot pause; `unattended` lets it run past a shift")
    elif may_pause and stage.unattended:
        yield Fault(("may_pause",), "work at an unattended stage runs on, and does not pause")


def _stage_faults(stage: Stage, machines_so_far: set[str]) -> Iterator[Fault]:
    yield from _pause_faults(stage, stage.may_pause)
    if stage.is_line and stage.unattended:
        yield Fault(("unattended",), "for a line that never closes, set `calendar: always`")
    if stage.is_line:
        if stage.cycle is None:
            yield Fault(("cycle",), "is required on a continuous stage")
        if stage.setups:
            yield Fault(("setups",), "a continuous stage has no setups")
    else:
        given = {"cycle": stage.cycle, "start_by": stage.start_by, "filler": stage.filler or None}
        for key, value in given.items():
            if value is not None:
                yield Fault((key,), "only applies to a stage of kind `continuous`")
    for at, rule in enumerate(stage.setups):
        if rule.machine is not None and stage.machine(rule.machine) is None:
            yield Fault(("setups", at, "machine"), _foreign_machine(stage, rule.machine))
    for at, machine in enumerate(stage.machines):
        if machine.id in machines_so_far:
            cause = f"{shown(machine.id)} is already used by another machine"
            yield Fault(("machines", at, "id"), cause)
        machines_so_far.add(machine.id)
        yield from under(("machines", at), _machine_faults(stage, machine))


def _machine_faults(stage: Stage, machine: Machine) -> Iterator[Fault]:
    if machine.runs and stage.kind != "batch":
        yield Fault(("runs",), "only applies to a stage of kind `batch`")
    if machine.repeat and not machine.runs:
        yield Fault(("repeat",), "there are no `runs` to repeat")
    if machine.capacity is not None and stage.is_line:
        yield Fault(("capacity",), "a lane takes one piece in each slot, so it has no capacity")
    first: dict[int, int] = {}
    for at, run in enumerate(machine.runs or ()):
        if run.end <= run.start:
            yield Fault(("runs", at, "end"), f"must be after the run's start, {run.start}")
        phase = run.start % machine.repeat if machine.repeat else run.start
        if first.setdefault(phase, at) != at:
            yield Fault(("runs", at, "start"), f"starts together with runs[{first[phase]}]")


def _outage_faults(tool: Tool) -> Iterator[Fault]:
    for at, outage in enumerate(tool.out):
        if outage.number is not None and outage.number > tool.count:
            yield Fault(("out", at, "copy"), f"the tool has copies 1 to {tool.count}")
        if outage.end < outage.start:
            yield Fault(("out", at, "end"), f"is before the start, {outage.start}")
