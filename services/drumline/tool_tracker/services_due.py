"""Takes a copy out for service by an ordinary event, sent through the inbox."""

import json

from drumline.runtime.log import Record, Topic
from drumline.runtime.service import ServiceName
from drumline.shop.events import FOR_SERVICE, TYPE_PREFIX
from drumline.shop.live import tool_service
from drumline.shop.live.state import ShopState
from drumline.shop.plant import Tool


def service_events(state: ShopState) -> list[Record]:
    return [_event(state, tool, number) for tool, number in tool_service.due(state)]


def _event(state: ShopState, tool: Tool, number: int) -> Record:
    """Its id follows from the facts, so one sent again after a restart is a mere repeat.

    It has no time, since the plant may not be on the wall clock.
    """
    data: dict[str, object] = {"tool": tool.id, "copy": number, "reason": FOR_SERVICE}
    if tool.service_time is not None:
        data["until"] = f"{tool.service_time * state.plant.tick_seconds}s"
    event = {
        "specversion": "1.0",
        "type": f"{TYPE_PREFIX}tool.out",
        "source": f"drumline/{ServiceName.TOOL_TRACKER}",
        "id": f"{tool.id}/{number}/service-{state.crib.copy(tool, number).services + 1}",
        "subject": state.plant.name,
        "data": data,
    }
    return Record(Topic.INBOX, state.plant.name, json.dumps(event).encode())
