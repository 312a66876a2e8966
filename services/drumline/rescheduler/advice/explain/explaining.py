"""An order's chain, the time that it loses by cause, and both in a few words."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from drumline.engine.bounds import lower_bounds
from drumline.engine.repair import repair
from drumline.rescheduler.advice.explain.chain import chain_of
from drumline.rescheduler.advice.explain.layout import listed
from drumline.rescheduler.replanning import Publication
from drumline.runtime.advice import Explanation, Link, LinkKind, Loss, spelled
from drumline.shop.checker.plan import Plan
from drumline.shop.fields import FOREVER
from drumline.shop.routes import RouteStep
from drumline.shop.schedule import OrderResult
from drumline.shop.workload import workload_of

_LOSSES_NAMED = 3
_LOST_TO: dict[LinkKind, str] = {
    "machine": "other orders on {}",
    "setup": "setups on {}",
    "tool": "waiting for {}",
    "load": "loads on {}",
    "lot": "lots on {}",
    "buffer": "the buffer of {}",
    "wait": "rules on waiting before {}",
    "line": "the line {}",
    "downtime": "downtime of {}",
    "shift": "time off shift on {}",
    "pin": "a pin of {}",
    "release": "the release of {}",
    "past": "delays on the floor at {}",
    "plan": "slack in the plan on {}",
}


def explain(publication: Publication, order: str) -> Explanation:
    """The order is one of the plant's, but may be cancelled or unscheduled."""
    version, plan = publication.version, Plan(workload_of(publication.problem), publication.version)
    result = next((result for result in version.orders if result.order == order), None)
    links, lost = list[Link](), list[Loss]()
    if result is None:
        result, summary = OrderResult(order=order), f"{order} is cancelled or wholly scrapped."
    elif result.end is None:
        reason = next(entry.reason for entry in version.unscheduled if entry.order == order)
        summary = f"{order} is unscheduled: {reason}."
        if freed := _without_deadline(plan, order):
            links = chain_of(freed, order)
            lost = _losses(freed, links)
            summary += f" Only its deadline keeps it out of the plan.{_losses_text(plan, lost)}"
        else:
            now = plan.now
            whole = Link(kind="unscheduled", start=now, end=now, order=order, sentence=summary)
            links = list(_lasting_obstacles(plan, order)) or [whole]
    else:
        links = chain_of(plan, order)
        lost = _losses(plan, links)
        summary = _verdict(plan, result, result.end) + _losses_text(plan, lost)
    ending = result.model_dump(include={"order", "end", "due", "late_by"})
    return Explanation(**ending, version=version.version, summary=summary, links=links, lost=lost)


def _verdict(plan: Plan, result: OrderResult, end: int) -> str:
    alone = replace(plan.workload, routes=[r for r in plan.workload.routes if r.id == result.order])
    lasts = (route.steps[-1] for route in alone.routes)
    is_done = all(step.history and step.history.done for step in lasts)
    text = f"{result.order} {'ended' if is_done else 'ends'} at {plan.at(end)}"
    if result.due is None:
        return f"{text}, and has no due date."
    if not result.late_by:
        return f"{text}, in time for its due date of {plan.at(result.due)}."
    text += (
        f", {spelled(result.late_by, plan.problem)} after its due date of {plan.at(result.due)}."
    )
    # The bound supposes that no rule is broken, so a step that has lost its pin may beat it.
    soonest = min(end, int(lower_bounds(alone, ["makespan"])["makespan"]))
    if not is_done and soonest > result.due:
        text += f" Even with the plant to itself, it could not end before {plan.at(soonest)}."
    return text


def _losses(plan: Plan, links: list[Link]) -> list[Loss]:
    steps = {(step.route.id, step.id): step for step in plan.placed}
    ticks = Counter[tuple[LinkKind, str | None]]()
    for link in links:
        if link.kind != "work":
            step = steps[link.order or "", link.step or ""]
            ticks[link.kind, _resource(link, step)] += link.end - link.start
    return [Loss(kind=kind, resource=name, ticks=n) for (kind, name), n in ticks.most_common()]


def _resource(link: Link, step: RouteStep) -> str | None:
    if link.kind in ("pin", "release"):
        return link.order
    is_about_next = link.kind in ("buffer", "wait") or (link.kind == "line" and link.machine)
    if is_about_next and step.feeds:
        return step.feeds.stage.id
    return link.tool or link.machine or step.stage.id


def _losses_text(plan: Plan, lost: list[Loss]) -> str:
    if not lost:
        return " It waits for nothing."
    parts = [
        f"{spelled(loss.ticks, plan.problem)} to {_LOST_TO[loss.kind].format(loss.resource)}"
        for loss in lost[:_LOSSES_NAMED]
    ]
    if len(lost) == 1:
        return f" It loses {parts[0]}."
    total = spelled(sum(loss.ticks for loss in lost), plan.problem)
    return f" It loses {total}{', including' if lost[_LOSSES_NAMED:] else ':'} {listed(parts)}."


def _without_deadline(plan: Plan, order: str) -> Plan | None:
    """The plan with the order in it, if its deadline is all that keeps it out."""
    if not any(o.id == order and o.deadline is not None for o in plan.problem.orders):
        return None
    orders = tuple(
        o.model_copy(update={"deadline": None}) if o.id == order else o for o in plan.problem.orders
    )
    workload = workload_of(plan.problem.model_copy(update={"orders": orders}))
    freed = Plan(workload, repair(workload, plan.schedule))
    return None if order in freed.left_out else freed


def _lasting_obstacles(plan: Plan, order: str) -> Iterator[Link]:
    """The machines and tools that the order cannot do without, and that are out for good."""
    tools, found = {tool.id: tool for tool in plan.problem.tools}, set[str]()
    for step in plan.workload.steps():
        if step.route.id != order or (step.history and step.history.done):
            continue
        only = (
            step.history.machine
            if step.history
            else step.stage.machine(step.pin.machine if step.pin else None)
        )
        machines = [only] if only else [m for m in step.stage.machines if step.runs_on(m.id)]
        about = {"start": plan.now, "end": plan.now, "order": order, "step": step.id}
        if all(any(end >= FOREVER for _, end in m.unavailable) for m in machines):
            for name in (m.id for m in machines if m.id not in found):
                found.add(name)
                sentence = f"{name} is down with no known end, and {step} needs it."
                yield Link.model_validate(
                    about | {"kind": "downtime", "machine": name, "sentence": sentence}
                )
        for name in (*step.route.tools, *step.spec.tools):
            gone = sum(copies for _, end, copies in tools[name].absences() if end >= FOREVER)
            if gone >= tools[name].count and name not in found:
                found.add(name)
                sentence = f"{name} is out of service with no known end, and {step} needs it."
                yield Link.model_validate(
                    about | {"kind": "tool", "tool": name, "sentence": sentence}
                )
