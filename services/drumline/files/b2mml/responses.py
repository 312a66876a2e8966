"""The responses of a performance message, as events about operations."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

from drumline.files.b2mml.messages import (
    RESPONSES,
    Message,
    code_of,
    moment,
    pieces,
    produced,
    segments,
    text,
    texts,
)
from drumline.files.submissions import Booked, Submission, at_place
from drumline.shop.consistency import PlantIndex
from drumline.shop.errors import Fault, unknown
from drumline.shop.fields import shown
from drumline.shop.plant import Plant

_ORDER_IDS = (
    "ProductionRequestID",
    "OperationsRequestID",
    "SegmentResponse/OperationsRequestID",
    "ID",
)
_STEP_IDS = (
    "SegmentRequirementID",
    "ID",
    "ProductSegmentID",
    "OperationsSegmentID",
    "ProcessSegmentID",
)
_PLACES = ("Location//EquipmentID", "HierarchyScope//EquipmentID")
_MOST_SUGGESTIONS = 5
_OVER = ("completed", "closed")
_NOT_BEGUN = ("ready", "waiting", "cancelled", "aborted")


def add_progress(
    submission: Submission, message: Message, name: str, plant: Plant, book: Mapping[str, Booked]
) -> None:
    reader, faults = _ResponseReader(submission, message, plant), submission.unusable
    for count, response in enumerate(message.all(RESPONSES), 1):
        ids = texts(response, *_ORDER_IDS)
        place = f"{name}: {response.tag} {shown(ids[0]) if ids else f'number {count}'}"
        if not ids or ids[0] not in book:
            # Looking for a near name among thousands is too slow to do for every response.
            known = book if len(faults) < _MOST_SUGGESTIONS else ()
            cause = unknown("order", ids[0], known) if ids else "names no request"
            faults.append(Fault((), cause, source=place))
            continue
        faults += reader.read(response, book[ids[0]], place)


class _ResponseReader:
    def __init__(self, submission: Submission, message: Message, plant: Plant) -> None:
        self._submission, self._index, self._zone = submission, PlantIndex(plant), plant.clock.zone
        self._written = text(message.root, "ApplicationArea/CreationDateTime", ".//PublishedDate")

    def read(self, response: Element, booked: Booked, place: str) -> list[Fault]:
        stages = {name: step.stage for name, step in self._index.steps_of(booked.order).items()}
        faults, within_a_step = [], set[Element]()
        parts = list(segments(response, "SegmentResponse"))
        for part in parts:
            names, inner = texts(part, *_STEP_IDS), list(segments(part, "SegmentResponse"))
            here = f"{place}, segment {shown(names[0] if names else '')}"
            try:
                if step := _step_named(names, stages):
                    within_a_step.update(inner)
                    self._report(part, booked, step, here)
                elif not inner and part not in within_a_step:
                    raise ValueError(unknown("step", names[-1] if names else "", stages))
            except ValueError as error:
                faults.append(Fault((), str(error), source=here))
        if not parts:
            faults.append(
                Fault((), "has no SegmentResponse to say which step it is about", source=place)
            )
        return faults

    def _report(self, part: Element, booked: Booked, step: str, place: str) -> None:
        state, known = code_of(part, "SegmentState"), booked.steps.get(step)
        start, end = (
            self._time(text(part, "ActualStartTime")),
            self._time(text(part, "ActualEndTime")),
        )
        is_over = state in _OVER or (end is not None and not state)
        good = pieces(produced(part, "Actual"))
        scrap = pieces(
            m for m in part.findall("MaterialActual") if "scrap" in code_of(m, "MaterialUse")
        )
        about = {"order": booked.order.id, "step": step} | self._machine(part)
        as_of, sent = end or self._time(self._written), len(self._submission.events)

        def add(kind: str, time: datetime | None, **data: Any) -> None:
            report, where = about | data, at_place(place)
            self._submission.add(
                f"operation.{kind}", report, where, identity=(report, time), time=time
            )

        # A report with no times, such as of material used, still shows that the work has begun.
        if known is None and (start or not (is_over or state in _NOT_BEGUN)):
            add("started", start or as_of)
        if scrap:
            add("scrapped", as_of, pieces=scrap)
        if is_over and known != "done":
            add("finished", as_of, **({} if good is None else {"pieces": good}))
        elif good and known != "done":
            add("progressed", as_of, pieces=good)
        self._submission.unchanged += len(self._submission.events) == sent

    def _machine(self, part: Element) -> dict[str, str]:
        used = [e for e in texts(part, "EquipmentActual/EquipmentID") if e not in self._index.tools]
        machines = [
            name for name in (*used, *texts(part, *_PLACES)) if name in self._index.machines
        ]
        if used and not machines:
            raise ValueError(unknown("machine", used[0], self._index.machines))
        return {"machine": machines[0]} if machines else {}

    def _time(self, written: str | None) -> datetime | None:
        return moment(written, self._zone) if written else None


def _step_named(names: list[str], stages: Mapping[str, str]) -> str | None:
    """By the step's id, or else by its stage if the order passes that only once."""
    if step := next((name for name in names if name in stages), None):
        return step
    at_stage = [step for step, stage in stages.items() if stage in names]
    if len(at_stage) > 1:
        raise ValueError(f"could be any of the steps {', '.join(at_stage)}; give one as its ID")
    return at_stage[0] if at_stage else None
