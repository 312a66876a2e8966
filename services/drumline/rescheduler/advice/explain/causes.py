"""What a step waits for last: its parts, its machine, a tool or a release."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from drumline.rescheduler.advice.explain.layout import Layout, link, listed, place_of, setup_tools
from drumline.runtime.advice import Link
from drumline.shop.checker.levels import Claim
from drumline.shop.checker.plan import Placed


@dataclass(frozen=True)
class Cause:
    tick: int
    """When it is out of the way."""
    precedes_setup: bool = False
    links: tuple[Link, ...] = ()
    """What happens between `then` and `tick`, the latest first."""
    then: Placed | None = None
    """The step to follow next."""
    bearing: str = ""
    """How that step bears on this one, as the end of a sentence."""
    shared: Placed | None = None
    """The step whose load or lot waits for it, if it feeds another member."""
    closes: int | None = None
    """A run is only a cause if all else was ready by this tick."""


def last_cause(layout: Layout, placed: Placed) -> Cause:
    """Of two that end together, the parts count last, since they may be made just in time."""
    start, setup_start = entry_of(placed), layout.setup_start(placed)
    causes = [
        *_machine(layout, placed),
        *_tools(layout, placed),
        *_parts(layout, placed),
        *_releases(layout, placed),
    ]

    def slack(cause: Cause) -> int:
        since = cause.tick if cause.closes is None else cause.closes
        return max(0, (setup_start if cause.precedes_setup else start) - since)

    # The floor may have broken a rule, and what it did not wait for is no cause.
    waited_for = sorted((c for c in causes if c.tick <= start or placed.planned), key=slack)
    last = next(iter(waited_for), Cause(0))
    if last.then or not last.links or _is_own_release(last.links[0], placed):
        return last
    # An outage, or another member's release, leads to no step. The next cause does.
    before = next((cause for cause in waited_for if cause.then), Cause(0))
    links = (last.links[0].model_copy(update={"start": before.tick}), *before.links)
    return replace(before, tick=last.tick, precedes_setup=last.precedes_setup, links=links)


def _is_own_release(waiting: Link, placed: Placed) -> bool:
    return waiting.kind == "release" and waiting.order == placed.row.order


def entry_of(placed: Placed) -> int:
    """When a step needs the last of its parts: on a line, at the slot of its last piece."""
    cycle = placed.step.stage.cycle if placed.step.stage.is_line else None
    return max(placed.row.start, placed.row.end - cycle) if cycle else placed.row.start


def down_beside(placed: Placed, start: int, end: int) -> str:
    """Names the step's other machines that would have shared the work, but are down."""
    names = [
        machine.id
        for machine in placed.step.stage.machines
        if machine.id != placed.row.machine and placed.step.runs_on(machine.id)
        if any(a < end and start < b for a, b in machine.unavailable)
    ]
    return f", while {listed(names)} {'is' if len(names) == 1 else 'are'} down" if names else ""


def _machine(layout: Layout, placed: Placed) -> Iterator[Cause]:
    load = layout.load_of.get(placed)
    earlier = layout.before.get(load) if load else None
    if load and load.machine.runs:
        # A programme's runs come at fixed times, so only one that the step could use is in its way.
        while earlier and earlier.first.step.family != placed.step.family:
            earlier = layout.before.get(earlier)
        if earlier:
            row = earlier.first.row
            bearing = f"and {placed} is not in it"
            yield Cause(row.end, then=earlier.first, bearing=bearing, closes=row.start)
    elif earlier:
        last = max(earlier.members, key=lambda member: member.row.end)
        bearing = f"ahead of {placed}{down_beside(placed, last.row.start, last.row.end)}"
        yield Cause(last.row.end, precedes_setup=True, then=last, bearing=bearing)


def _parts(layout: Layout, placed: Placed) -> Iterator[Cause]:
    is_lot = placed.step.stage.kind == "lot"
    for member in layout.members(placed):
        for feeder in filter(None, map(layout.plan.placed.get, member.step.feeders)):
            end, rest = feeder.row.end, feeder.step.spec.min_wait
            sentence = f"The output of {feeder} must rest before {member.step.id}."
            resting = link("wait", end, feeder, sentence, machine=None, load=None)
            if member is placed:
                yield Cause(end + rest, is_lot, (resting,), feeder, f"and {placed} waits for it")
            else:
                bearing = f"and {placed} waits to share a {'lot' if is_lot else 'load'} with it"
                yield Cause(end + rest, is_lot, (resting,), feeder, bearing, shared=placed)


def _releases(layout: Layout, placed: Placed) -> Iterator[Cause]:
    for member in layout.members(placed):
        if release := member.step.route.order.release:
            sentence = f"{member.row.order} is not yet released"
            sentence += "." if member is placed else f", and {placed} waits to go with it."
            waiting = link("release", 0, member, sentence, machine=None, load=None)
            yield Cause(release, placed.step.stage.kind == "lot", (waiting,))


def _tools(layout: Layout, placed: Placed) -> Iterator[Cause]:
    needed = Counter[str]()
    for member in layout.members(placed):
        route = member.step.route
        needed.update(member.step.spec.tools)
        needed.update(route.tools if route.tools and layout.opener(route) is member else ())
    wants = [(name, copies, False) for name, copies in needed.items()]
    wants += [(name, 1, True) for name in setup_tools(layout.load_of.get(placed))]
    for name, copies, for_setup in wants:
        tick = layout.setup_start(placed) if for_setup else placed.row.start
        if claim := layout.copies[name].last_in_the_way(copies, tick):
            user = f"the setup of {placed}" if for_setup else str(placed)
            links = tuple(_holding(layout, name, claim, placed, user))
            yield Cause(claim.end, for_setup, links, claim.by)


def _holding(layout: Layout, tool: str, claim: Claim, placed: Placed, user: str) -> Iterator[Link]:
    names = {"tool": tool, "machine": None, "load": None}
    if (holder := claim.by) is None:
        sentence = f"{tool} is out of service, and {user} needs it."
        yield link("tool", claim.start, placed, sentence, **names)
        return
    which = tool if layout.tools[tool].count == 1 else f"the next free copy of {tool}"
    if claim.start < holder.row.start:
        who = f"The setup of {holder} on {place_of(holder)}"
    else:
        who = holder.step.route.name if tool in holder.step.route.tools else str(holder)
        sentence = f"After {who}, {which} is in turnaround, and {user} needs it."
        yield link("tool", claim.end - layout.tools[tool].turnaround, holder, sentence, **names)
    yield link("tool", claim.start, holder, f"{who} holds {which}, and {user} needs it.", **names)
