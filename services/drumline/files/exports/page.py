"""A schedule as one HTML page that needs nothing else: the Gantt chart and its tables."""

from base64 import b64encode
from hashlib import sha256

from jinja2 import Environment, PackageLoader, StrictUndefined

from drumline.files import gantt
from drumline.files.exports import listings
from drumline.files.exports.timetable import Timetable
from drumline.files.gantt.chart import chart_of

_START = """\
drawGantt(document.getElementById("gantt"), JSON.parse(document.getElementById("chart").text));
"""
_MOST_ROWS = 1000


def as_html(timetable: Timetable) -> bytes:
    templates = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = gantt.script() + _START
    tables = {
        "Unscheduled": listings.unscheduled(timetable),
        "Violations": listings.violations(timetable),
        "Customers": listings.customers(timetable),
        "Orders": listings.orders(timetable),
    }
    page = templates.get_template("page.html").render(
        name=timetable.problem.name,
        summary=listings.summary(timetable).rows,
        tables={title: t.without_empty_columns() for title, t in tables.items() if t.rows},
        most_rows=_MOST_ROWS,
        shown=timetable.shown,
        chart=chart_of(timetable),
        stylesheet=gantt.stylesheet(),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    return page.encode()
