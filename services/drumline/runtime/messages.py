"""Schedules and problems as gRPC carries them."""

from collections.abc import Iterable
from typing import Any

from drumline.shop.fields import plain
from drumline.shop.json_text import parse_json
from drumline.shop.problem import Problem, parse_problem
from drumline.shop.schedule import (
    CustomerResult,
    Figures,
    LineStart,
    Move,
    OpenAlert,
    Operation,
    OrderResult,
    Schedule,
    ToolCopy,
    Unscheduled,
    Version,
    Violation,
)
from drumline.v1 import schedule_pb2 as pb

_VERSION_KEYS = ("plant", "version", "now", "sequence", "cause", "moved", "frozen_until")


def problem_to_json(problem: Problem) -> str:
    return problem.model_dump_json(exclude_none=True)


def problem_from_json(text: str) -> Problem:
    return parse_problem(parse_json(text))


def figures_to_proto(figures: Figures) -> list[pb.Figure]:
    return [pb.Figure(name=name, value=value) for name, value in figures.items()]


def schedule_to_proto(schedule: Schedule) -> pb.Schedule:
    return pb.Schedule(
        status=schedule.status,
        objective=figures_to_proto(schedule.objective),
        bound=figures_to_proto(schedule.bound),
        figures=figures_to_proto(schedule.figures),
        operations=map(_operation_to_proto, schedule.operations),
        lines=[pb.LineStart(**vars(line)) for line in schedule.lines],
        unscheduled=[pb.Unscheduled(**vars(entry)) for entry in schedule.unscheduled],
        violations=[pb.Violation(**vars(violation)) for violation in schedule.violations],
        orders=[pb.OrderResult(**vars(result)) for result in schedule.orders],
        customers=[pb.CustomerResult(**vars(result)) for result in schedule.customers],
    )


def schedule_from_proto(message: pb.Schedule) -> Schedule:
    return Schedule.model_construct(**_schedule_fields(message))


def version_to_proto(version: Version) -> pb.ScheduleVersion:
    head = {key: getattr(version, key) for key in _VERSION_KEYS}
    return pb.ScheduleVersion(
        schedule=schedule_to_proto(version),
        moves=[pb.Move(**vars(move)) for move in version.moves],
        change=figures_to_proto(version.change),
        overdue=[pb.Move(**vars(move)) for move in version.overdue],
        alerts=[pb.Alert(**vars(alert)) for alert in version.alerts],
        published_at=version.published_at,
        **head,
    )


def version_from_proto(message: pb.ScheduleVersion) -> Version:
    head = {key: getattr(message, key) for key in _VERSION_KEYS}
    return Version.model_construct(
        **_schedule_fields(message.schedule),
        moves=tuple(Move(**fields_of(move)) for move in message.moves),
        change=_figures(message.change),
        overdue=tuple(Move(**fields_of(move)) for move in message.overdue),
        alerts=tuple(OpenAlert(**fields_of(alert)) for alert in message.alerts),
        published_at=message.published_at or None,
        **head,
    )


def fields_of(message: Any) -> dict[str, Any]:
    """A flat message's fields, with None for those that are absent."""
    return {
        field.name: None
        if field.has_presence and not message.HasField(field.name)
        else getattr(message, field.name)
        for field in message.DESCRIPTOR.fields
    }


def _schedule_fields(message: pb.Schedule) -> dict[str, Any]:
    return {
        "status": message.status,
        "objective": _figures(message.objective),
        "bound": _figures(message.bound),
        "figures": _figures(message.figures),
        "operations": tuple(map(_operation_from_proto, message.operations)),
        "lines": tuple(LineStart(**fields_of(line)) for line in message.lines),
        "unscheduled": tuple(Unscheduled(**fields_of(entry)) for entry in message.unscheduled),
        "violations": tuple(Violation(**fields_of(entry)) for entry in message.violations),
        "orders": tuple(OrderResult.model_construct(**fields_of(m)) for m in message.orders),
        "customers": tuple(CustomerResult(**fields_of(entry)) for entry in message.customers),
    }


def _operation_to_proto(row: Operation) -> pb.Operation:
    tools = [pb.ToolCopyUse(tool=use.tool, copy=use.number) for use in row.tools]
    fields: dict[str, Any] = vars(row) | {"tools": tools}
    return pb.Operation(**fields)


def _operation_from_proto(row: pb.Operation) -> Operation:
    return Operation.trusted(
        {
            "order": row.order,
            "step": row.step,
            "machine": row.machine or None,
            "start": row.start,
            "end": row.end,
            "setup": row.setup,
            "load": row.load or None,
            "extra": row.extra,
            "state": row.state,
            "pieces": row.pieces if row.HasField("pieces") else None,
            "sublot": row.sublot or None,
            "tools": tuple(ToolCopy(tool=use.tool, copy=use.copy) for use in row.tools),
        }
    )


def _figures(messages: Iterable[pb.Figure]) -> Figures:
    return {figure.name: plain(figure.value) for figure in messages}
