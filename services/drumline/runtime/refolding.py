"""The first release's snapshots lack the tools' cycles, which are counted again from the facts."""

import asyncio

from drumline.runtime.log import Log, Record, Topic
from drumline.runtime.records import decode, fact_from
from drumline.shop.events import PLANT_OPENED
from drumline.shop.live.fold import apply_stored
from drumline.shop.live.state import ShopState
from drumline.v1.records_pb2 import FactRecord


async def with_whole_cribs(
    log: Log, position: int, states: dict[str, ShopState]
) -> dict[str, ShopState]:
    """A plant whose early facts have been trimmed keeps what its snapshot shows."""
    lacking = {plant for plant, state in states.items() if state.crib.is_partial}
    whole: dict[str, ShopState] = {}
    if lacking:
        async for batch in log.read(Topic.FACTS, 0, position):
            own = [r for r in batch.records if r.plant in lacking and r.offset < position]
            await asyncio.to_thread(_fold, whole, own)
            if batch.position >= position:
                break
    return states | whole


def _fold(states: dict[str, ShopState], records: list[Record]) -> None:
    for record in records:
        fact = fact_from(decode(FactRecord, record))
        if record.plant in states or fact.type == PLANT_OPENED:
            states[record.plant] = apply_stored(states.get(record.plant), fact)
