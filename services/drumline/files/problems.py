"""Problems, and schedules to be checked, from files."""

from pathlib import Path

from drumline.files.conventions import DETECT, Conventions
from drumline.files.documents import naming, parsing, reading
from drumline.files.tables.plant_workbook import problem_in_workbook
from drumline.files.tables.workbooks import is_workbook
from drumline.files.text import bytes_of, decode, is_mostly_utf8
from drumline.shop.errors import InputError, parse
from drumline.shop.fields import as_text
from drumline.shop.problem import Problem, parse_problem
from drumline.shop.schedule import Schedule

EXAMPLES = Path(__file__).parents[1] / "examples"
EXAMPLE_NAMES = ("glass", "furniture", "composites", "assembly", "transformers", "mixed")


def read_problem(path: Path, given: Conventions = DETECT) -> Problem:
    """The name of an example stands for that example, unless there is such a file."""
    if str(path) in EXAMPLE_NAMES and not path.is_file():
        path = EXAMPLES / f"{path}.yaml"
    with naming(str(path)):
        raw = bytes_of(path)
        if is_workbook(raw):
            return problem_in_workbook(raw, str(path), _name_from(path), given)
        if path.suffix.lower() in (".csv", ".tsv", ".xml"):
            raise InputError("a plant is JSON, YAML or xlsx; a list of orders goes after --orders")
        # A named code page is mostly meant for the orders that come with the plant.
        text = decode(raw, str(path), None if is_mostly_utf8(raw) else given.encoding)
    with parsing(text, str(path)) as data:
        if isinstance(data, dict):
            # Editors find the JSON Schema by this key.
            data.pop("$schema", None)
            data.setdefault("name", _name_from(path))
        return parse_problem(data)


def read_schedule(path: Path) -> Schedule:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".html", ".xml"):
        raise InputError(f"{path}: only a schedule in JSON or YAML can be checked")
    with reading(path) as data:
        return parse(Schedule, data)


def _name_from(path: Path) -> str:
    try:
        return as_text(path.stem)
    except ValueError:
        return "plant"
