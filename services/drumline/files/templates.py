"""Plants to start from."""

from pathlib import Path

from drumline.files import yaml_text
from drumline.files.problems import EXAMPLE_NAMES, EXAMPLES
from drumline.files.tables.plant_writing import as_workbook
from drumline.shop.errors import InputError, unknown

_TEMPLATE = Path(__file__).with_name("template.yaml")


def template(example: str | None, *, as_xlsx: bool) -> bytes:
    if example is not None and example not in EXAMPLE_NAMES:
        raise InputError(f"--example: {unknown('example', example, EXAMPLE_NAMES)}")
    text = (EXAMPLES / f"{example}.yaml" if example else _TEMPLATE).read_text("utf-8")
    if not as_xlsx:
        return text.encode()
    problem = yaml_text.parse(text)
    assert isinstance(problem, dict)
    return as_workbook(problem)
