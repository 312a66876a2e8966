"""One version of a plant, as each of the board's screens needs it."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic_core import to_json

from drumline.files.exports.timetable import Timetable
from drumline.files.gantt.chart import chart_of
from drumline.gateway.board.page import edition
from drumline.shop.fields import FOREVER
from drumline.shop.plant import Machine, Stage
from drumline.shop.problem import Problem
from drumline.shop.schedule import Move, Version

Screen = Literal["plan", "machine", "tools"]

_VERSIONS_SHOWN = 40
_JOBS_SHOWN = 8


class View:
    def __init__(
        self, problem: Problem, version: Version, history: list[dict[str, Any]], moves: Version
    ) -> None:
        """`moves` is the latest version that moved anything, so its marks outlast routine ones."""
        self._chart = chart_with_moves(
            problem, version, moves.moves, f"Moved in version {moves.version}"
        )
        self._head = _head(problem, version) | {
            "clock": self._chart["clock"],
            "history": [entry for entry in history if _is_news(entry, version)][:_VERSIONS_SHOWN],
        }
        self._problem = problem
        self._plan_json = to_json(self._head | {"chart": self._chart})

    def json(self, screen: Screen, machine: str | None) -> bytes:
        if screen == "plan":
            return self._plan_json
        if screen == "tools":
            return to_json(self._head)
        jobs = {
            own.id: self._jobs(stage, own, _JOBS_SHOWN if own.id == machine else 1)
            for stage in self._problem.stages
            for own in stage.machines
        }
        return to_json(self._head | {"jobs": jobs})

    def _jobs(self, stage: Stage, machine: Machine, most: int) -> list[list[dict[str, Any]]]:
        """What is running and what comes next. The members of a load are one job."""
        name = None if stage.is_line else machine.id
        lane = next(
            n for n in self._chart["lanes"] if (n["stage"], n["machine"]) == (stage.id, name)
        )
        waiting = (bar for bar in lane["bars"] if bar["state"] != "done")
        jobs: dict[object, list[dict[str, Any]]] = {}
        for at, bar in enumerate(sorted(waiting, key=lambda bar: bar["state"] != "running")):
            if (key := bar.get("load", at)) in jobs or len(jobs) < most:
                jobs.setdefault(key, []).append(
                    bar | {"order": self._chart["orders"][bar["order"]]}
                )
        return list(jobs.values())


def chart_with_moves(
    problem: Problem, version: Version, moves: Sequence[Move], label: str
) -> dict[str, Any]:
    return chart_of(Timetable(problem, version)) | {
        "moves": [vars(move) for move in moves],
        "movesLabel": label,
    }


def _is_news(entry: dict[str, Any], current: Version) -> bool:
    is_routine = entry["cause"] == "time passed" and not entry["moved"]
    return entry["version"] <= current.version and not is_routine


def _head(problem: Problem, version: Version) -> dict[str, Any]:
    dated = [result for result in version.orders if result.due is not None]
    keys = {"plant", "version", "now", "sequence", "status", "figures", "bound", "unscheduled"}
    return version.model_dump(include=keys) | {
        "edition": edition(),
        "objective": problem.objective,
        "onTime": [sum(r.end is not None and not r.late_by for r in dated), len(dated)],
        "isWeighted": any(order.weight != 1 for order in problem.orders),
        "alerts": [vars(alert) for alert in sorted(version.alerts, key=lambda alert: alert.at)],
        "products": [product.id for product in problem.products if product.steps],
        "tools": [{"id": tool.id, "count": tool.count} for tool in problem.tools],
        "machines": [
            _machine(stage, machine, version.now)
            for stage in problem.stages
            for machine in stage.machines
        ],
    }


def _machine(stage: Stage, machine: Machine, now: int) -> dict[str, Any]:
    back = max((end for start, end in machine.unavailable if start <= now < end), default=None)
    return {
        "id": machine.id,
        "stage": stage.id,
        "kind": stage.kind,
        "isDown": back is not None,
        "until": back if back is not None and back < FOREVER else None,
    }
