"""Events tried on a copy of the plant, by the same steps as the live plant takes."""

from collections.abc import Sequence
from typing import Any

from drumline.engine.budget import after
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.improving import improved, search_better
from drumline.rescheduler.replanning import Publication, repaired
from drumline.runtime.admission import event_from_proto, refuse_other_subject
from drumline.runtime.advice import WhatIf
from drumline.shop.errors import InputError, under
from drumline.shop.live.fold import apply
from drumline.shop.live.state import ShopState
from drumline.shop.live.unsaid import completed
from drumline.v1.order_intake_pb2 import Event


def tried(standing: Standing, events: Sequence[Event]) -> tuple[ShopState, Publication]:
    """The state after the events, and the version that their repair would publish."""
    state = _after(standing, events)
    return state, repaired(state, standing.live.version, "what-if")


def searched(state: ShopState, repair: Publication, seconds: float) -> Publication | None:
    candidate = search_better(repair, after(seconds), 0)
    return improved(state, repair, candidate) if candidate else None


def answer_of(standing: Standing, repair: Publication, better: Publication | None) -> WhatIf:
    bettered = standing.trial_of(better) if better else None
    return WhatIf.model_construct(**dict(standing.trial_of(repair)), searched=bettered)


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
