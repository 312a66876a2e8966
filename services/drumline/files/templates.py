"""Plants to start from."""

import re
from datetime import date, timedelta
from pathlib import Path

from drumline.files import yaml_text
from drumline.files.problems import EXAMPLE_NAMES, EXAMPLES
from drumline.files.tables.plant_writing import as_workbook
from drumline.shop.errors import InputError, unknown

_TEMPLATE = Path(__file__).with_name("template.yaml")
_TEMPLATE_MONDAY = date(2026, 1, 5)


def template(example: str | None, *, as_xlsx: bool, earliest: date = _TEMPLATE_MONDAY) -> bytes:
    """The sample plant's week is moved to begin on the first Monday from `earliest` on."""
    if example is not None and example not in EXAMPLE_NAMES:
        raise InputError(f"--example: {unknown('example', example, EXAMPLE_NAMES)}")
    text = (EXAMPLES / f"{example}.yaml" if example else _TEMPLATE).read_text("utf-8")
    if example is None:
        shift = earliest + timedelta(days=-earliest.weekday() % 7) - _TEMPLATE_MONDAY
        text = re.sub(r"\d{4}-\d\d-\d\d", lambda day: str(date.fromisoformat(day[0]) + shift), text)
    if not as_xlsx:
        return text.encode()
    problem = yaml_text.parse(text)
    assert isinstance(problem, dict)
    return as_workbook(problem)
