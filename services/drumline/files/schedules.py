"""Schedules as files, in the format that the file's name asks for."""

import json
from collections.abc import Callable
from pathlib import Path

from drumline.files.b2mml.writing import operations_schedule
from drumline.files.destinations import check_writable, write_atomically
from drumline.files.exports.delimited import as_csv, as_tsv
from drumline.files.exports.page import as_html
from drumline.files.exports.timetable import Timetable
from drumline.files.exports.workbook import as_xlsx
from drumline.shop.errors import InputError
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule

_WRITERS: dict[str, Callable[[Timetable], bytes]] = {
    ".csv": as_csv,
    ".tsv": as_tsv,
    ".xlsx": as_xlsx,
    ".html": as_html,
    ".htm": as_html,
    ".xml": operations_schedule,
}
_NOT_WRITTEN = (".yaml", ".yml", ".xls", ".xlsm", ".ods", ".pdf", ".png", ".svg")


def check_destination(path: Path, problem: Problem) -> None:
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError(f"{path}: name a .json, .csv, .tsv, .xlsx, .html or .xml file")
    if suffix == ".xml" and problem.clock.origin is None:
        raise InputError(f"{path}: B2MML has clock times, so the plant needs an `origin`")
    check_writable(path)


def write_schedule(path: Path, problem: Problem, schedule: Schedule) -> None:
    write_atomically(path, schedule_bytes(path.suffix.lower(), problem, schedule))


def schedule_bytes(suffix: str, problem: Problem, schedule: Schedule) -> bytes:
    writer = _WRITERS.get(suffix)
    return writer(Timetable(problem, schedule)) if writer else _as_json(schedule)


def _as_json(schedule: Schedule) -> bytes:
    """With one operation on each line, which is easy to read, search and compare."""

    def rendered(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {rendered(item)}" for item in value) + "\n  ]"
        return json.dumps(value, ensure_ascii=False)

    entries = (f'  "{key}": {rendered(value)}' for key, value in schedule.to_dict().items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()
