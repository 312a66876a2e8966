"""The Gantt chart: `chart.py` makes its data, and the modules in `static/` draw that in a page."""

import re
from importlib.resources import files

STATIC = files(__name__) / "static"

_IMPORT = re.compile(r'^import [^;]* from "\./(.+?)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def script() -> str:
    """Defines `echarts` and `drawGantt`, for a page that can load no other file."""
    modules: dict[str, str] = {}
    _gather("gantt.js", modules)
    own = "\n".join(modules.values())
    return (
        f"/*\n{_text('vendor/LICENSES.txt').replace('*/', '* /')}*/\n"
        f"{_text('vendor/echarts.min.js')}\n"
        f'const drawGantt = (() => {{\n"use strict";\n{own}\nreturn drawGantt;\n}})();\n'
    )


def stylesheet() -> str:
    return _text("gantt.css")


def _gather(name: str, modules: dict[str, str]) -> None:
    """Each module after those that it imports. They share one scope, so their names must differ."""
    source = _text(name)
    for imported in _IMPORT.findall(source):
        if imported not in modules:
            _gather(imported, modules)
    modules[name] = _EXPORT.sub("", _IMPORT.sub("", source))


def _text(name: str) -> str:
    return STATIC.joinpath(name).read_text("utf-8")
