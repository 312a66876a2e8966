"""How long a large order file takes to read and judge, in each form that people save.

uv run python benchmarks/order_files.py [ROWS]
"""

import csv
import random
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

import drumline
from drumline.files.order_files import with_orders_from

TARGET_ROWS, TARGET_SECONDS = 50_000, 5.0
ORIGIN = datetime(2026, 1, 5, 6)
HEADINGS = ("Order no", "Item", "Customer", "Qty", "Release date", "Due date", "Weight")
PRODUCTS = [f"P{number:04}" for number in range(200)]
PLANT = {
    "origin": ORIGIN.isoformat(),
    "timezone": "Europe/Berlin",
    "stages": [{"id": name, "machines": [{"id": f"{name}-1"}]} for name in ("cut", "paint")],
    "products": [
        {"id": name, "steps": [{"stage": "cut", "per_piece": 2}, {"stage": "paint", "duration": 9}]}
        for name in PRODUCTS
    ],
}

Row = tuple[str, str, str, int, datetime, datetime, float]


def orders(count: int) -> list[Row]:
    """Nearly every time differs, which is the slow case."""
    generator, rows = random.Random(1), []
    for number in range(count):
        release = ORIGIN + timedelta(minutes=generator.randrange(300 * 1440))
        due = release + timedelta(minutes=generator.randrange(30 * 1440))
        customer, weight = f"Müller {generator.randrange(900)}", generator.randint(2, 9) / 2
        product, quantity = generator.choice(PRODUCTS), generator.randint(1, 500)
        rows.append((f"{number:07}", product, customer, quantity, release, due, weight))
    return rows


def write_text(path: Path, rows: list[Row], encoding: str, delimiter: str, times: str) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(HEADINGS)
        for *head, release, due, weight in rows:
            decimal = str(weight).replace(".", "," if delimiter == ";" else ".")
            writer.writerow([*head, release.strftime(times), due.strftime(times), decimal])


def write_workbook(path: Path, rows: list[Row]) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADINGS, *rows]):
            sheet.write_row(at, 0, row)


def main(count: int) -> int:
    rows, plant, slowest, first = orders(count), drumline.load(PLANT), 0.0, None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_text(folder / "utf-8-iso.csv", rows, "utf-8", ",", "%Y-%m-%dT%H:%M")
        write_text(folder / "cp1252-german.csv", rows, "cp1252", ";", "%d.%m.%Y %H:%M")
        write_text(folder / "utf-16-american.tsv", rows, "utf-16", "\t", "%m/%d/%Y %I:%M %p")
        write_workbook(folder / "workbook.xlsx", rows)
        for path in sorted(folder.iterdir()):
            began, cpu_before = time.perf_counter(), time.process_time()
            read = with_orders_from(plant, path).orders
            seconds, cpu = time.perf_counter() - began, time.process_time() - cpu_before
            first, slowest = first or read, max(slowest, seconds)
            if len(read) != count or read != first:
                sys.exit(f"{path.name} gave other orders")
            print(f"{path.name:22} {count} rows {seconds:6.2f} s, {cpu:.2f} s of it computing")
    return int(count <= TARGET_ROWS and slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else TARGET_ROWS))
