"""A problem: a plant, its orders, and how far the floor has come."""

from collections.abc import Iterator

from drumline.shop.clock import NotBefore, Start
from drumline.shop.consistency import PlantIndex, line_overloads, plant_faults, repeated
from drumline.shop.errors import Fault, parse, refuse, under, unknown
from drumline.shop.fields import Document, Text
from drumline.shop.orders import Order, Progress
from drumline.shop.plant import Plant


class SetupBegun(Document):
    """A machine has been changing over to a family since `start`."""

    machine: Text
    family: Text | None = None
    start: Start


class SetUpFor(Document):
    """A machine's family now, where `progress` no longer shows what it last ran."""

    machine: Text
    family: Text


class Problem(Plant):
    """Build one with `drumline.load`, which also checks that its parts agree."""

    orders: tuple[Order, ...] = ()
    now: NotBefore = 0
    progress: tuple[Progress, ...] = ()
    cancelled: tuple[Text, ...] = ()
    setups_begun: tuple[SetupBegun, ...] = ()
    set_up_for: tuple[SetUpFor, ...] = ()

    @property
    def families_now(self) -> dict[str, str]:
        return {entry.machine: entry.family for entry in self.set_up_for}

    @property
    def plant(self) -> Plant:
        """The plant alone. Keys that were left out stay marked as left out."""
        values = {key: getattr(self, key) for key in Plant.model_fields}
        return Plant.model_construct(self.model_fields_set & set(values), **values)

    @property
    def is_live(self) -> bool:
        return self.now > 0 or bool(self.progress)


def parse_problem(data: object) -> Problem:
    problem = parse(Problem, data)
    refuse(problem_faults(problem), data)
    return problem


def problem_faults(problem: Problem) -> list[Fault]:
    """Every contradiction. Faults of the plant come alone, since the rest would echo them."""
    return list(plant_faults(problem)) or list(_order_book_faults(problem))


def _order_book_faults(problem: Problem) -> Iterator[Fault]:
    index = PlantIndex(problem)
    orders = {order.id: order for order in problem.orders}
    yield from repeated("orders", [order.id for order in problem.orders], "id")
    for at, order in enumerate(problem.orders):
        yield from under(("orders", at), index.order_faults(order))
    yield from line_overloads(index, problem.orders)
    yield from repeated("progress", [f"{p.order}/{p.step}" for p in problem.progress], "step")
    for at, report in enumerate(problem.progress):
        if report.order in orders:
            yield from under(("progress", at), index.progress_faults(orders[report.order], report))
        else:
            yield Fault(("progress", at, "order"), unknown("order", report.order, orders))
        yield from under(("progress", at), _time_faults(report, problem.now))
    for at, name in enumerate(problem.cancelled):
        if name not in orders:
            yield Fault(("cancelled", at), unknown("order", name, orders))
    for at, entry in enumerate(problem.set_up_for):
        if entry.machine not in index.machines:
            cause = unknown("machine", entry.machine, index.machines)
            yield Fault(("set_up_for", at, "machine"), cause)
    for at, setup in enumerate(problem.setups_begun):
        if setup.machine not in index.machines:
            cause = unknown("machine", setup.machine, index.machines)
            yield Fault(("setups_begun", at, "machine"), cause)
        if setup.start > problem.now:
            yield Fault(("setups_begun", at, "start"), f"is after now, which is {problem.now}")


def _time_faults(report: Progress, now: int) -> Iterator[Fault]:
    if report.state == "done" and report.end is None:
        yield Fault(("end",), "is required for a step that is done")
    if report.state == "running" and report.end is not None:
        yield Fault(("end",), "a running step has no end yet; give `pieces` to say how far it is")
    if report.start > now:
        yield Fault(("start",), f"is after now, which is {now}")
    for key, tick in (("end", report.end), ("counted_at", report.counted_at)):
        if tick is not None and not report.start <= tick <= now:
            yield Fault((key,), f"must be from the start, {report.start}, to now, {now}")
