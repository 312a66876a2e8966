"""The operations as CSV or TSV."""

import csv
import io
import re
from datetime import datetime

from drumline.files.exports.listings import Value, operations
from drumline.files.exports.timetable import Timetable

# Where the list separator is a semicolon, a spreadsheet begins a new cell after one.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[-+=@\uff0b\uff0d\uff1d\uff20])")


def as_csv(timetable: Timetable, delimiter: str = ",") -> bytes:
    """With a byte-order mark, without which Excel does not take it for UTF-8."""
    text, listing = io.StringIO(), operations(timetable)
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(listing.keys)
    writer.writerows([_cell(timetable, value) for value in row] for row in listing.rows)
    return text.getvalue().encode("utf-8-sig")


def as_tsv(timetable: Timetable) -> bytes:
    return as_csv(timetable, "\t")


def _cell(timetable: Timetable, value: Value) -> Value:
    if isinstance(value, datetime):
        return timetable.shown(value)
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
