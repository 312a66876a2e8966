"""One version of a plant, as each of the board's screens needs it."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic_core import to_json

from drumline.files.exports.timetable import Timetable
from drumline.files.gantt.chart import chart_of
from drumline.gateway.board.page import edition
from drumline.shop.fields import FOREVER
from drumline.shop.intervals import merged
from drumline.shop.plant import Machine, Stage
from drumline.shop.problem import Problem
from drumline.shop.schedule import Move, Version

Screen = Literal["plan", "machine", "tools"]
_Data = dict[str, Any]

_VERSIONS_SHOWN = 40
_JOBS_SHOWN = 8
_ROUTINE = ("time passed", "operation.started", "operation.finished", "operation.progressed")


class View:
    def __init__(
        self, problem: Problem, version: Version, history: list[_Data], marked: Version
    ) -> None:
        """The moves are those of `marked`, so that they outlast versions which move nothing."""
        label = f"Moved in version {marked.version}"
        self._chart = chart_with_moves(problem, version, marked.moves, label)
        self._head = _head(problem, version) | {"clock": self._chart["clock"]}
        plan = _standing(problem, version) | {
            "history": _history(history, version),
            "chart": self._chart,
        }
        self._plan_json = to_json(self._head | plan)

    def json(self, screen: Screen, machine: str | None) -> bytes:
        if screen == "plan":
            return self._plan_json
        if screen == "tools":
            return to_json(self._head)
        lanes = {(lane["stage"], lane["machine"]): lane for lane in self._chart["lanes"]}
        jobs = {}
        for own in self._head["machines"]:
            lane = lanes.get((own["stage"], own["id"])) or lanes[own["stage"], None]
            jobs[own["id"]] = self._jobs(lane, _JOBS_SHOWN if own["id"] == machine else 1)
        return to_json(self._head | {"jobs": jobs})

    def _jobs(self, lane: _Data, most: int) -> list[list[_Data]]:
        """What is running and what comes next. The members of a load are one job."""
        waiting = (bar for bar in lane["bars"] if bar["state"] != "done")
        jobs: dict[object, list[_Data]] = {}
        for at, bar in enumerate(sorted(waiting, key=lambda bar: bar["state"] != "running")):
            if (key := bar.get("load", at)) in jobs or len(jobs) < most:
                order = self._chart["orders"][bar["order"]]
                jobs.setdefault(key, []).append(bar | {"order": order})
        return list(jobs.values())


def chart_with_moves(
    problem: Problem, version: Version, moves: Sequence[Move], label: str
) -> _Data:
    marks = {"moves": [vars(move) for move in moves], "movesLabel": label}
    return chart_of(Timetable(problem, version)) | marks


def _history(summaries: list[_Data], current: Version) -> list[_Data]:
    """The latest few, and behind them the latest that are not routine."""
    shown: list[_Data] = []
    news = 0
    for entry in summaries:
        # A cause names its most telling event first.
        is_routine = entry["cause"].startswith(_ROUTINE) and not entry["moved"]
        if (
            entry["version"] <= current.version
            and (len(shown) if is_routine else news) < _VERSIONS_SHOWN
        ):
            shown.append(entry | {"isRoutine": is_routine})
            news += not is_routine
    return shown


def _head(problem: Problem, version: Version) -> _Data:
    return version.model_dump(include={"plant", "version", "now", "sequence"}) | {
        "edition": edition(),
        "tools": [{"id": tool.id, "count": tool.count} for tool in problem.tools],
        "machines": [
            _machine(stage, machine, version.now)
            for stage in problem.stages
            for machine in stage.machines
        ],
    }


def _standing(problem: Problem, version: Version) -> _Data:
    return version.model_dump(include={"figures", "bound", "alerts"}) | {
        "objective": problem.objective,
        "onTime": _on_time(problem, version),
        "isWeighted": any(order.weight != 1 for order in problem.orders),
        "products": [product.id for product in problem.products if product.steps],
    }


def _on_time(problem: Problem, version: Version) -> tuple[int, int]:
    """How many orders keep their due date and deadline, and how many have either."""
    dates = {o.id: [d for d in (o.due, o.deadline) if d is not None] for o in problem.orders}
    kept = [
        result.end is not None and result.end <= min(own)
        for result in version.orders
        if (own := dates.get(result.order))
    ]
    return sum(kept), len(kept)


def _machine(stage: Stage, machine: Machine, now: int) -> _Data:
    back = next((end for start, end in merged(machine.unavailable) if start <= now < end), None)
    return {
        "id": machine.id,
        "stage": stage.id,
        "kind": stage.kind,
        "isDown": back is not None,
        "until": back if back is not None and back < FOREVER else None,
    }
