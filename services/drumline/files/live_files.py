"""A file for a live plant, read whole and judged before anything is sent."""

from collections.abc import Mapping

from drumline.files.b2mml.messages import is_xml, read_message
from drumline.files.b2mml.requests import cancelled_orders, requested_orders
from drumline.files.b2mml.responses import add_progress
from drumline.files.conventions import DETECT, Conventions
from drumline.files.documents import naming
from drumline.files.order_files import read_orders
from drumline.files.submissions import Booked, Submission
from drumline.shop.plant import Plant


def file_submission(
    raw: bytes, name: str, plant: Plant, book: Mapping[str, Booked], given: Conventions = DETECT
) -> Submission:
    if is_xml(raw):
        return b2mml_submission(raw, name, plant, book, given.encoding)
    submission = Submission()
    with naming(name):
        submission.add_orders(read_orders(raw, name, plant, given), book)
    return submission


def b2mml_submission(
    raw: bytes, name: str, plant: Plant, book: Mapping[str, Booked], encoding: str | None = None
) -> Submission:
    submission = Submission()
    with naming(name):
        message = read_message(raw, name, encoding)
        if message.is_performance:
            add_progress(submission, message, name, plant, book)
        else:
            submission.add_orders(requested_orders(message, name, plant), book)
            submission.add_cancellations(cancelled_orders(message, name), book)
    return submission
