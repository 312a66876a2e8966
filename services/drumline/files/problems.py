"""Problems and schedules as files."""

import json
from pathlib import Path

from drumline.files.documents import reading, write_atomically
from drumline.shop.consistency import PlantIndex, line_overloads, repeated
from drumline.shop.errors import Fault, InputError, parse, refuse, under
from drumline.shop.fields import Document, as_text, shown
from drumline.shop.orders import Order
from drumline.shop.problem import Problem, parse_problem
from drumline.shop.schedule import Schedule

EXAMPLES = Path(__file__).parents[1] / "examples"
EXAMPLE_NAMES = ("glass", "furniture", "composites", "assembly", "transformers", "mixed")


class _OrderFile(Document):
    orders: tuple[Order, ...]


def read_problem(path: Path) -> Problem:
    """The name of an example stands for that example, unless there is such a file."""
    if str(path) in EXAMPLE_NAMES and not path.is_file():
        path = EXAMPLES / f"{path}.yaml"
    with reading(path) as data:
        if isinstance(data, dict) and "name" not in data:
            data = {"name": _name_from(path)} | data
        return parse_problem(data)


def with_orders_from(problem: Problem, path: Path) -> Problem:
    """The problem with a file's orders added: a list of them, or a mapping with `orders`."""
    with reading(path) as data:
        document = {"orders": data} if isinstance(data, list) else data
        added = parse(_OrderFile, document).orders
        index, taken = PlantIndex(problem), {order.id for order in problem.orders}
        faults = list(repeated("orders", [order.id for order in added], "id"))
        for at, order in enumerate(added):
            faults += under(("orders", at), index.order_faults(order))
            if order.id in taken:
                faults.append(Fault(("orders", at, "id"), f"the problem has {shown(order.id)} too"))
        refuse([*faults, *line_overloads(index, problem.orders + added)], document)
    return problem.model_copy(update={"orders": problem.orders + added})


def read_schedule(path: Path) -> Schedule:
    with reading(path) as data:
        return parse(Schedule, data)


def check_writable(path: Path) -> None:
    """Refuse a destination before any time is spent on what would go there."""
    if path.suffix.lower() in (".csv", ".xlsx", ".html", ".yaml", ".yml"):
        raise InputError(f"{path}: schedules are written as JSON; name a .json file")
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"{path}: cannot be written: {cause}")


def write_schedule(path: Path, schedule: Schedule) -> None:
    """JSON with one operation on each line, which is easy to read, search and compare."""

    def rendered(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {rendered(item)}" for item in value) + "\n  ]"
        return json.dumps(value, ensure_ascii=False)

    entries = (f'  "{key}": {rendered(value)}' for key, value in schedule.to_dict().items())
    write_atomically(path, ("{\n" + ",\n".join(entries) + "\n}\n").encode())


def _name_from(path: Path) -> str:
    try:
        return as_text(path.stem)
    except ValueError:
        return "plant"
