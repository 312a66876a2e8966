"""An order file from the page: what it would do to the plant, or what is wrong with it."""

import logging
from collections import Counter
from contextvars import ContextVar
from typing import Any

from drumline.files.conventions import Conventions
from drumline.files.live_files import file_submission
from drumline.files.submissions import Booked, Submission
from drumline.files.text import notes
from drumline.shop.errors import InputError
from drumline.shop.events import TYPE_PREFIX
from drumline.shop.plant import Plant

_MOST_SHOWN = 200

_notes_taken: ContextVar[list[str]] = ContextVar("notes_taken")


def _to_the_uploader(record: logging.LogRecord) -> bool:
    """The readers log what they assumed of a file, which only its sender can judge."""
    if (taken := _notes_taken.get(None)) is not None:
        taken.append(record.getMessage())
    return taken is None


def take_notes() -> None:
    """From now on, notes on an upload go into its preview and not into the log."""
    notes.addFilter(_to_the_uploader)


def read_upload(
    raw: bytes, name: str, plant: Plant, book: dict[str, Booked], given: Conventions
) -> tuple[Submission, dict[str, Any]]:
    """The events and their preview. A file with faults has no events."""
    remarks: list[str] = []
    faults: list[str] = []
    token = _notes_taken.set(remarks)
    try:
        submission = file_submission(raw, name, plant, book, given)
    except InputError as error:
        submission, faults = Submission(), list(map(str, error.faults))
    finally:
        _notes_taken.reset(token)
    rows = [(event["type"].removeprefix(TYPE_PREFIX), event["data"]) for event in submission.events]
    return submission, {
        "counts": Counter(kind for kind, _ in rows),
        "unchanged": submission.unchanged,
        "rows": [{"type": kind, "data": data} for kind, data in rows[:_MOST_SHOWN]],
        "faults": faults[:_MOST_SHOWN],
        "faultCount": len(faults),
        "notes": [*remarks, *map(str, submission.unusable)][:_MOST_SHOWN],
    }
