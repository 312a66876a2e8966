"""Follows an order back from its end: each step, what it waits for last, and so on."""

from collections.abc import Iterator

from drumline.rescheduler.advice.explain.causes import Cause, entry_of, last_cause
from drumline.rescheduler.advice.explain.idleness import idle_links, stopped
from drumline.rescheduler.advice.explain.layout import Layout, Stop, link, listed, place_of
from drumline.runtime.advice import Link, LinkKind
from drumline.shop.checker.plan import Placed, Plan

_KINDS: dict[str, LinkKind] = {
    "discrete": "machine",
    "batch": "load",
    "lot": "lot",
    "continuous": "line",
}


def chain_of(plan: Plan, order: str) -> list[Link]:
    """From now, or from when the order began or is released, to its end, with no gaps."""
    own = [placed for step, placed in plan.placed.items() if step.route.id == order]
    last = max(reversed(own), key=lambda placed: placed.row.end)
    first_start = min(placed.row.start for placed in own)
    present = min(plan.now, first_start)
    begin = max(present, min(last.step.route.order.release, first_start))
    links, cursor = list[Link](), last.row.end
    for earlier in _backwards(Layout(plan), last, begin):
        # What the plant does before the order's release is no loss to it, but the release can be.
        is_own_release = earlier.kind == "release" and earlier.order == order
        start = max(earlier.start, present if is_own_release else begin)
        if start < cursor:
            links.append(earlier.model_copy(update={"start": start, "end": cursor}))
            cursor = start
    return links[::-1]


def _backwards(layout: Layout, last: Placed, begin: int) -> Iterator[Link]:
    """Links, the latest first. Each lasts until the start of the one that came before it."""
    cause, seen = Cause(last.row.end, then=last), set[Placed]()
    while (placed := cause.then) and placed not in seen and placed.row.end >= begin:
        seen.add(placed)
        yield from reversed(list(_at_work(layout, placed, last.row.order, cause)))
        cause = last_cause(layout, placed)
        yield from idle_links(layout, placed, max(cause.tick, begin), cause.precedes_setup)
        yield from cause.links
    # Time is only left if steps of no length have led round in a circle.
    yield link("plan", begin, placed or last, "The plan has it no sooner.")


def _at_work(layout: Layout, placed: Placed, order: str, reached: Cause) -> Iterator[Link]:
    """The step's own time, in order: its work, its pauses, and whatever draws it out."""
    start, end = entry_of(placed), placed.row.end
    work = _work(layout, placed, order, reached)
    left, excess = _excess(layout, placed, order)
    stops = layout.stops(placed, start, end, shifts=placed.step.may_pause)
    for stop in [*stops, Stop(end, end, "work")]:
        if left:
            yield work.model_copy(update={"start": start})
        if left < stop.start - start:
            yield excess.model_copy(update={"start": start + left})
        if stop.start < stop.end:
            yield stopped(placed, stop, f"{placed} rests")
        left, start = max(0, left - (stop.start - start)), stop.end


def _work(layout: Layout, placed: Placed, order: str, reached: Cause) -> Link:
    members, place, kind = layout.members(placed), place_of(placed), placed.step.stage.kind
    if kind == "continuous":
        sentence = f"The last piece of {placed.step.route.name} passes through {place}"
    elif placed.row.order == order or kind == "discrete":
        sentence = f"{placed} runs on {place}" if placed.row.machine else f"{placed} is done"
    else:
        orders = listed(member.step.route.name for member in members)
        sentence = f"{place} runs the {_KINDS[kind]} of {orders}"
    if placed.row.order == order:
        return link("work", 0, placed, f"{sentence}.")
    sentence += f" with {placed.row.extra} pieces of filler" if placed.row.extra else ""
    kind = reached.shared.step.stage.kind if reached.shared else kind
    return link(_KINDS[kind], 0, placed, f"{sentence}, {reached.bearing}.")


def _excess(layout: Layout, placed: Placed, order: str) -> tuple[int, Link]:
    """The ticks that count as the step's work, and the reason for any more that it takes."""
    step, row, kind = placed.step, placed.row, placed.step.stage.kind
    overrun = link("past", 0, placed, f"{placed} takes longer than its standard time.")
    if kind == "continuous" or (row.order != order and kind != "discrete"):
        return row.end - row.start, overrun
    if row.order != order:
        return placed.work, overrun
    mates = layout.members(placed)[1:]
    machine = step.stage.machine(row.machine)
    if row.extra and step.feeds:
        sentence = f"{placed} adds {row.extra} pieces of filler to keep {step.feeds.stage.id} fed."
        excess = link("line", 0, placed, sentence)
    elif kind == "lot" and mates:
        others = listed(mate.step.route.name for mate in mates)
        excess = link(
            "lot", 0, placed, f"{placed} stays until the rest of its lot is done: {others}."
        )
    elif machine and machine.runs:
        excess = link(
            "load", 0, placed, f"The run of {machine.id} lasts longer than {placed} needs."
        )
    elif (longest := max(mates, key=lambda m: m.work, default=placed)).work > placed.work:
        excess = link(
            "load", 0, placed, f"{placed} shares its load with {longest}, which takes longer."
        )
    else:
        excess = overrun
    return step.work(row.machine), excess
