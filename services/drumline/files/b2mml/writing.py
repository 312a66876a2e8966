"""A schedule as an OperationsSchedule of B2MML version 6."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from drumline.files.exports.timetable import Entry, Timetable
from drumline.shop.orders import Order
from drumline.shop.schedule import Version

_NAMESPACE = "http://www.mesa.org/xml/B2MML-V0600"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def operations_schedule(timetable: Timetable) -> bytes:
    """One request for each order, and in it one segment for each operation."""
    schedule, name = timetable.schedule, timetable.problem.name
    root = Element("OperationsSchedule", xmlns=_NAMESPACE)
    _add(root, "ID", f"{name}-{schedule.version}" if isinstance(schedule, Version) else name)
    scope = SubElement(root, "HierarchyScope")
    _add(scope, "EquipmentID", name)
    _add(scope, "EquipmentElementLevel", "Site")
    _add(root, "OperationsType", "Production")
    _add_span(root, timetable, timetable.entries)
    _add(root, "ScheduleState", "Released")
    by_order = defaultdict[str, list[Entry]](list)
    for entry in timetable.entries:
        by_order[entry.order.id].append(entry)
    reasons = {entry.order: entry.reason for entry in schedule.unscheduled}
    for order in timetable.problem.orders:
        if order.id in by_order or order.id in reasons:
            _add_request(root, timetable, order, by_order[order.id], reasons.get(order.id))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _add_request(
    root: Element, timetable: Timetable, order: Order, entries: list[Entry], reason: str | None
) -> None:
    request = SubElement(root, "OperationsRequest")
    _add(request, "ID", order.id)
    _add(request, "Description", reason)
    _add(request, "OperationsType", "Production")
    _add_span(request, timetable, entries)
    _add(request, "OperationsDefinitionID", order.product)
    _add_state(request, "RequestState", "Unscheduled" if reason else None)
    for entry in entries:
        row, segment = entry.operation, SubElement(request, "SegmentRequirement")
        _add(segment, "ID", row.step)
        _add(segment, "ProcessSegmentID", entry.stage.id)
        _add(segment, "EarliestStartTime", timetable.iso(row.start))
        _add(segment, "LatestEndTime", timetable.iso(row.end))
        _add(segment, "Duration", _duration(timetable, row.end - row.start))
        _add_state(
            segment, "SegmentState", {"running": "Running", "done": "Completed"}.get(row.state)
        )
        _add_parameter(segment, "Setup", row.setup and _duration(timetable, row.setup), "duration")
        _add_parameter(segment, "Load", row.load, "string")
        _add_parameter(segment, "Recipe", entry.step.recipe, "string")
        _add_parameter(segment, "Filler", row.extra, "integer")
        equipment = SubElement(segment, "EquipmentRequirement")
        _add(equipment, "EquipmentClassID", entry.stage.id)
        _add(equipment, "EquipmentID", row.machine)
        material = SubElement(segment, "MaterialRequirement")
        _add(material, "MaterialDefinitionID", order.product)
        _add(material, "MaterialUse", "Produced")
        quantity = SubElement(material, "Quantity")
        _add(quantity, "QuantityString", entry.pieces)
        _add(quantity, "DataType", "integer")
        _add(quantity, "UnitOfMeasure", "EA")


def _add(parent: Element, tag: str, value: object) -> None:
    if value is not None:
        SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", str(value))


def _add_span(parent: Element, timetable: Timetable, entries: list[Entry]) -> None:
    if entries:
        _add(parent, "StartTime", timetable.iso(min(e.operation.start for e in entries)))
        _add(parent, "EndTime", timetable.iso(max(e.operation.end for e in entries)))


def _add_state(parent: Element, tag: str, other: str | None) -> None:
    """The schema knows only Forecast and Released, and has an attribute for the rest."""
    attributes = {"OtherValue": other} if other else {}
    SubElement(parent, tag, attributes).text = "Other" if other else "Released"


def _add_parameter(segment: Element, name: str, value: object, data_type: str) -> None:
    if value:
        parameter = SubElement(segment, "SegmentParameter")
        _add(parameter, "ID", name)
        holder = SubElement(parameter, "Value")
        _add(holder, "ValueString", value)
        _add(holder, "DataType", data_type)


def _duration(timetable: Timetable, ticks: int) -> str:
    minutes, seconds = divmod(ticks * timetable.problem.tick_seconds, 60)
    parts = zip((*divmod(minutes, 60), seconds), "HMS", strict=True)
    return "PT" + ("".join(f"{amount}{unit}" for amount, unit in parts if amount) or "0S")
