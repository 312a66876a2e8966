"""The Gantt chart: `chart.py` makes its data, and the scripts here draw that in any page."""

from importlib.resources import files

_SCRIPTS = ("time.js", "plot.js", "gantt.js")


def script() -> str:
    """Defines `drawGantt(element, chart)`, and nothing else."""
    parts = "\n".join(files(__name__).joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    return f'const drawGantt = (() => {{\n"use strict";\n{parts}\nreturn drawGantt;\n}})();\n'


def stylesheet() -> str:
    return files(__name__).joinpath("gantt.css").read_text("utf-8")
