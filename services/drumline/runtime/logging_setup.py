"""What a process says on standard error: as text or as JSON, and from which level up."""

import json
import logging

from pythonjsonlogger.core import RESERVED_ATTRS
from pythonjsonlogger.json import JsonFormatter

from drumline.runtime.settings import choice_variable


def configure_logging() -> None:
    """The level is Drumline's own. Libraries would tell of every request at `info`."""
    level = choice_variable("LOG_LEVEL", ("info", "warning", "error")) or "warning"
    is_json = choice_variable("LOG_FORMAT", ("text", "json")) == "json"
    handler = logging.StreamHandler()
    handler.setFormatter(_json_formatter() if is_json else _TextFormatter())
    logging.raiseExceptions = False
    logging.basicConfig(level="ERROR" if level == "error" else "WARNING", handlers=[handler])
    logging.getLogger("drumline").setLevel(level.upper())
    logging.captureWarnings(is_json)


def _json_formatter() -> logging.Formatter:
    names = {"levelname": "level", "name": "logger", "exc_info": "traceback"}
    return JsonFormatter(["levelname", "name", "message"], rename_fields=names, timestamp="time")


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        """Fields are quoted, so that a user's text cannot pass for a line of its own."""
        fields = {key: value for key, value in vars(record).items() if key not in RESERVED_ATTRS}
        shown = [f"{key}={json.dumps(value, default=str)}" for key, value in fields.items()]
        return " ".join([record.levelname, record.message, *shown])
