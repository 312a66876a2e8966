"""Events tried on a copy of the plant, by the same steps as the live plant takes."""

from collections.abc import Sequence
from typing import Any

from drumline.engine.budget import Budget, after
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.improving import improved, search_better
from drumline.rescheduler.replanning import Publication, repaired
from drumline.runtime.admission import event_from_proto, refuse_other_subject
from drumline.runtime.advice import WhatIf
from drumline.runtime.worker import Cancelled
from drumline.shop.errors import InputError, under
from drumline.shop.live.fold import apply
from drumline.shop.live.state import ShopState
from drumline.shop.live.unsaid import completed
from drumline.v1.order_intake_pb2 import Event


def what_if(
    standing: Standing, events: Sequence[Event], search_seconds: float, gone: Cancelled
) -> WhatIf:
    state = _after(standing, events)
    repair = repaired(state, standing.live.version, "what-if")
    better = _searched(state, repair, after(search_seconds, gone)) if search_seconds else None
    searched = standing.trial_of(better) if better else None
    return WhatIf.model_construct(**dict(standing.trial_of(repair)), searched=searched)


def _searched(state: ShopState, repair: Publication, stop: Budget) -> Publication | None:
    candidate = search_better(repair, stop, 0)
    return improved(state, repair, candidate) if candidate else None


def _after(standing: Standing, events: Sequence[Event]) -> ShopState:
    state, seen = standing.state, set[tuple[str, str]]()
    rows = {(row.order, row.step): row for row in standing.live.version.operations}

    def planned_row(order: str, step: str) -> dict[str, Any] | None:
        return (
            row.model_dump(mode="json", by_alias=True) if (row := rows.get((order, step))) else None
        )

    for at, message in enumerate(events):
        try:
            event = event_from_proto(message, id="what-if", source="what-if")
            refuse_other_subject(event, state.plant.name)
            if not message.id or (event.source, event.id) not in seen:
                fact = standing.admission.fact_of(state, event)
                state = apply(state, completed(state, fact, planned_row))
            seen.add((event.source, event.id))
        except InputError as error:
            raise InputError(under(("events", at), error.faults)) from None
    return state
