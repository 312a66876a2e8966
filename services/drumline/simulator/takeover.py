"""Brings the floor into line with a live plant: at the start, and when others have sent events."""

from collections import defaultdict

from drumline.shop.fields import FOREVER
from drumline.shop.hours import Shifts
from drumline.shop.problem import Problem
from drumline.shop.routes import History, Route
from drumline.shop.workload import Workload, workload_of
from drumline.simulator.book import Job, Part
from drumline.simulator.works import Works


def move_in(works: Works, problem: Problem) -> None:
    """Machines are as the floor before left them, and its open breakdowns are now ours to mend."""
    started = [(step.history, step) for step in workload_of(problem).steps() if step.history]
    for history, step in sorted(started, key=lambda pair: pair[0].start):
        if history.machine and (step.stage.kind != "discrete" or step.work(history.machine.id)):
            works.stations[history.machine.id].family = step.family
    shifts, site = Shifts(problem), works.site
    for station in works.stations.values():
        stops = station.machine.unavailable
        known = tuple((a, b) for a, b in stops if b < FOREVER or not 0 < a <= problem.now)
        if known != stops:
            mended = station.machine.model_copy(update={"unavailable": known})
            station.describe(station.stage, mended, shifts)
            station.is_broken = True
            site.env.process(station.break_down(site.mean_repair, site.mean_repair))


def take_over(works: Works, problem: Problem) -> None:
    """What the floor has started itself stays as the floor knows it."""
    works.describe(problem)
    workload = workload_of(problem)
    _match_orders(works, workload)
    found = [
        (job, step.history)
        for step in workload.steps()
        if step.history and (job := works.book.jobs.get((step.route.id, step.id)))
        if job.start is None
    ]
    _adopt(works, found)
    _fill_lines(works, workload, found)
    for route in workload.routes:
        if route.abandoned and (part := _part_of(works, route)):
            works.book.give_up(part)


def _match_orders(works: Works, workload: Workload) -> None:
    book, problem = works.book, workload.problem
    orders = {order.id: order for order in problem.orders}
    for name, ticket in list(book.tickets.items()):
        is_original = name == ticket.order.id
        is_unwanted = name not in orders or name in problem.cancelled
        is_changed = is_original and not is_unwanted and orders[name] != ticket.order
        if is_unwanted or (is_changed and not any(part.is_started for part in ticket.parts)):
            # A finished order may have retired while its remake is still on the floor.
            own = [part for part in ticket.parts if part.route.id == name and not part.is_over]
            ticket.is_cancelled |= is_original and bool(own)
            for part in own:
                book.give_up(part)
        elif is_changed:
            ticket.order = orders[name]
    for route in workload.routes:
        is_open = any(not (step.history and step.history.done) for step in route.steps)
        if is_open and route.id not in book.tickets:
            book.enter(orders[route.id])
            book.tickets[route.id].is_cancelled = route.id in problem.cancelled
    for route in workload.routes:
        if (found := _part_of(works, route)) and not route.abandoned:
            found.route.quantity = route.quantity


def _part_of(works: Works, route: Route) -> Part | None:
    job = works.book.jobs.get((route.id, route.steps[0].id))
    return job.part if job else None


def _adopt(works: Works, found: list[tuple[Job, History]]) -> None:
    now = works.site.now
    loads: dict[str, list[tuple[Job, History]]] = defaultdict(list)
    for job, history in found:
        machine = history.machine.id if history.machine else None
        works.book.begin(job, machine)
        job.start, job.extra = history.start, history.extra
        if machine and not history.done:
            loads[machine].append((job, history))
    for job, history in found:
        if history.done:
            works.book.end(job)
            job.end, job.made = history.end, job.pieces
    for machine, members in loads.items():
        station, (job, history) = works.stations[machine], members[0]
        since, work = history.remaining
        hours = station.hours(job.step.spec.tools if job.step.may_pause else None)
        works.resume(station, [job for job, _ in members], work - hours.worked(since, now))


def _fill_lines(works: Works, workload: Workload, found: list[tuple[Job, History]]) -> None:
    """No event tells how many pieces wait for a line, so its past is played again."""
    now, adopted = works.site.now, {job for job, _ in found}
    for name, line in works.lines.items():
        pieces: list[tuple[int, int, Job | None]] = []
        for at, step in enumerate(workload.steps()):
            if step.history and step.feeds and step.feeds.stage.id == name:
                job = works.book.jobs.get((step.route.id, step.id))
                made = [t for t in step.pieces_off_machine(step.history.extra) if t <= now]
                if job and job in adopted and not step.history.done:
                    # The piece that ends the step is still to come, however overdue it is.
                    made = made[: job.pieces - 1]
                    job.made = len(made)
                if workload.is_on_line(step.feeds):
                    pieces += [(tick, at, job if job in adopted else None) for tick in made]
        since = workload.running_lines.get(name)
        slot = float(now + 1 if since is None else since)
        for tick, _, feeder in sorted(pieces, key=lambda piece: piece[:2]):
            slot = max(slot, tick)
            if feeder and feeder.feeds and feeder.feeds.end is None:
                is_unreported = feeder.feeds.start is None and not line.holds(feeder.feeds)
                if slot > now or is_unreported:
                    line.receive(feeder, 1)
            slot += (line.stage.cycle or 1) / len(line.lanes)
        on_line = [job for job, h in found if job.step.stage.id == name and not h.done]
        if since is not None and on_line:
            line.take_over(since, on_line)
