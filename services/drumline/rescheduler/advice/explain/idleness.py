"""Why a step does not start as soon as the last thing that it waits for is out of the way."""

from collections.abc import Iterator

from drumline.rescheduler.advice.explain.causes import down_beside, entry_of
from drumline.rescheduler.advice.explain.layout import Layout, Stop, link, place_of
from drumline.runtime.advice import Link, spelled
from drumline.shop.checker.plan import Placed


def idle_links(layout: Layout, placed: Placed, ready: int, precedes_setup: bool) -> Iterator[Link]:
    """From the step's start back to `ready`, the latest first."""
    end, setup_start = entry_of(placed), layout.setup_start(placed)
    # A setup can be done before the parts come, so it only counts if it could not be earlier.
    is_forced = setup_start <= layout.plan.now or layout.stops(placed, setup_start - 1, setup_start)
    if setup_start < placed.row.start and (precedes_setup or is_forced):
        sentence = f"{place_of(placed)} is set up for {placed.step.family}, to run {placed}."
        begin, end = max(ready, setup_start), setup_start
        for stop in reversed(layout.stops(placed, begin, placed.row.start)):
            yield link("setup", stop.end, placed, sentence)
            yield stopped(placed, stop, "its setup rests")
        yield link("setup", begin, placed, sentence)
    if ready >= end:
        return
    if pin := _pin(layout, placed, ready):
        yield pin
        return
    held_back, following = _held_back(layout, placed), None
    for stop in [*reversed(layout.stops(placed, ready, end)), Stop(ready, ready, "plan")]:
        if stop.end < end:
            yield from _open_time(layout, placed, stop.end, following, held_back)
        if stop.start < stop.end:
            yield stopped(placed, stop, f"{placed} waits")
        end, following = stop.start, stop


def stopped(placed: Placed, stop: Stop, effect: str) -> Link:
    state = "down" if stop.kind == "downtime" else "off shift"
    return link(stop.kind, stop.start, placed, f"{place_of(placed)} is {state}, and {effect}.")


def _pin(layout: Layout, placed: Placed, start: int) -> Link | None:
    for member in layout.members(placed):
        if member.step.pin and member.step.pin.start == placed.row.start:
            when = layout.plan.at(placed.row.start)
            return link("pin", start, member, f"{member} is pinned to start at {when}.")
    return None


def _open_time(
    layout: Layout, placed: Placed, start: int, following: Stop | None, held_back: Link | None
) -> Iterator[Link]:
    """A stretch in which the step's machine could work, up to a stop or to the step itself."""
    now, place, stage = layout.plan.now, place_of(placed), placed.step.stage
    machine = stage.machine(placed.row.machine)
    if stage.is_line:
        sentence = f"The last piece of {placed.step.route.name} queues for {place}"
        yield link(
            "line", start, placed, f"{sentence}{down_beside(placed, start, placed.row.end)}."
        )
        return
    if machine and machine.runs:
        run = f"a run of {placed.step.family} on {place} with room for it"
        yield link("load", start, placed, f"{placed} waits for {run}.")
        return
    present = max(start, now) if placed.planned else start
    if following and _is_too_short(layout, placed, following.start - present, following):
        stop = "goes down" if following.kind == "downtime" else "goes off shift"
        yield link(
            following.kind, present, placed, f"{placed} would not end before {place} {stop}."
        )
    elif placed.planned:
        sentence = f"The plan starts {placed} later than its parts, machine and tools ask for."
        idle = link("plan", present, placed, sentence)
        if held_back:
            yield idle.model_copy(update={"start": max(present, held_back.start)})
        yield (held_back or idle).model_copy(update={"start": present})
    yield link("past", start, placed, f"The floor did not start {placed} at once.")


def _is_too_short(layout: Layout, placed: Placed, ticks: int, following: Stop) -> bool:
    if following.kind == "shift" and (placed.step.may_pause or placed.step.stage.unattended):
        return ticks <= placed.row.setup
    return ticks < placed.row.end - layout.setup_start(placed)


def _held_back(layout: Layout, placed: Placed) -> Link | None:
    """Why the step's output must not be made sooner. The link starts where that reason ends."""
    reasons = [r for member in layout.members(placed) for r in _limits_after(layout, member)]
    return max(reasons, key=lambda reason: reason.start, default=None)


def _limits_after(layout: Layout, placed: Placed) -> Iterator[Link]:
    step, row = placed.step, placed.row
    if step.feeds is None or (fed := layout.plan.placed.get(step.feeds)) is None:
        return
    stage, held = fed.step.stage, f"{placed} is held back"
    limit = f"only {spelled(step.max_wait, layout.plan.problem)}" if step.max_wait else "no time"
    no_room = f"{held}, since the buffer of {stage.id} has no room for its output"
    too_long = f"{held}, since its output may wait {limit} for {fed.step.id}."
    if stage.is_line:
        if stage.buffer and stage.buffer.capacity is not None:
            yield link("buffer", row.start, placed, f"{no_room}.")
        if step.max_wait is not None:
            yield link("wait", row.start, placed, too_long)
        return
    buffer = layout.buffer(stage)
    if buffer and (claim := buffer.last_in_the_way(placed.volume, row.end)) and claim.by:
        sentence = f"{no_room} until {claim.by.step.route.name} leaves it."
        yield link("buffer", row.start - (row.end - claim.end), placed, sentence)
    if step.max_wait is not None:
        spare = step.max_wait - (fed.row.start - row.end)
        yield link("wait", row.start - spare, placed, too_long)
