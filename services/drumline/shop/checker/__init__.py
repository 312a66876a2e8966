"""The one judge of schedules: a function for each rule, and no code in common with the engine."""

from collections.abc import Callable, Iterator

from drumline.shop.checker import figures, levels, lines, listing, loads, machines, timing
from drumline.shop.checker.plan import Plan
from drumline.shop.schedule import Figures, Schedule, Status, Violation
from drumline.shop.workload import Workload

Rule = Callable[[Plan], Iterator[Violation]]

_LISTING_RULES: tuple[Rule, ...] = (
    listing.operations_are_known,
    listing.orders_are_whole,
    listing.machines_are_eligible,
    listing.filler_only_feeds_lines,
    listing.started_work_stays,
)
_RULES: tuple[Rule, ...] = (
    timing.nothing_is_planned_in_the_past,
    timing.orders_wait_for_release,
    timing.deadlines_are_met,
    timing.pins_are_kept,
    timing.steps_wait_for_their_feeders,
    timing.parts_do_not_wait_too_long,
    machines.machines_do_one_thing_at_a_time,
    machines.setups_follow_the_rules,
    machines.downtime_is_kept_clear,
    machines.work_is_done_on_shift,
    loads.loads_move_as_one,
    loads.loads_are_of_one_family,
    loads.loads_fit_their_machine,
    loads.programmed_ovens_keep_their_runs,
    loads.work_takes_its_time,
    loads.lots_keep_their_members,
    levels.buffers_do_not_overflow,
    levels.tools_are_not_overbooked,
    lines.lines_start_in_time,
    lines.lines_never_run_dry,
    lines.pieces_do_not_wait_too_long,
    lines.line_steps_span_their_pieces,
    figures.figures_are_true,
    figures.status_is_honest,
)

# Work in progress cannot be taken back, so these may be past saving for an order that has started.
_ORDER_LIMITS = frozenset({"deadline", "max_wait", "buffer", "tool", "lot_members", "pin"})
_LINE_LIMITS = frozenset({"line_start", "line_dry"})


class InvalidScheduleError(RuntimeError):
    """The engine made a schedule that breaks a rule with no excuse: a bug, never bad input."""


def violations_of(workload: Workload, schedule: Schedule) -> list[Violation]:
    return _violations(Plan(workload, schedule))


def measure(workload: Workload, schedule: Schedule) -> Figures:
    """The eight objectives of a schedule that lists the right operations."""
    return figures.figures_of(Plan(workload, schedule))


def approve(workload: Workload, draft: Schedule, bound: Figures) -> Schedule:
    """Judge a draft, and fill in its status, its figures and the limits that it cannot keep."""
    plan = Plan(workload, draft)
    violations = _violations(plan)
    started = {route.id for route in workload.routes if route.started}
    published = {route.id for route in workload.routes if route.published}
    now = workload.problem.now
    pinned = ((step, step.pin.start) for step in plan.placed if step.pin)
    missed = {("pin", step.route.id, step.id) for step, at in pinned if at is not None and at < now}
    for violation in violations:
        past_saving = violation.rule in _ORDER_LIMITS and violation.order in started
        past_saving |= violation.rule == "deadline" and violation.order in published
        past_saving |= (violation.rule, violation.order, violation.step) in missed
        if not past_saving and not (violation.rule in _LINE_LIMITS and workload.problem.is_live):
            raise InvalidScheduleError(f"{violation.rule}: {violation.message}")
    measured = figures.figures_of(plan)
    objective: Figures = {name: measured[name] for name in workload.problem.objective}
    status: Status
    if draft.unscheduled or violations:
        status, bound = "partial", {}
    elif any(value > measured[name] for name, value in bound.items()):
        raise InvalidScheduleError(f"bound: {bound} is above a valid schedule's {objective}")
    else:
        first = workload.problem.objective[0]
        status = "optimal" if bound.get(first) == measured[first] else "feasible"
    verdict = {"status": status, "objective": objective, "bound": bound, "figures": measured}
    orders = figures.order_results(plan)
    results = {"orders": orders, "customers": figures.customer_results(orders)}
    return draft.model_copy(update=verdict | results | {"violations": tuple(violations)})


def _violations(plan: Plan) -> list[Violation]:
    for rules in (_LISTING_RULES, _RULES):
        if found := [violation for rule in rules for violation in rule(plan)]:
            return found
    return []
