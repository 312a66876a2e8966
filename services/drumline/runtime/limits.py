"""How much the platform takes. Nesting is limited where JSON is read, in `shop/json_text.py`."""

from drumline.shop.errors import InputError

MAX_BODY_BYTES = 32 * 2**20
MAX_MESSAGE_BYTES = 64 * 2**20
"""Of a gRPC request, and of a record in Kafka."""
MAX_INBOX_BYTES = 8 * 2**20
MAX_BATCH = 10_000
MAX_OPEN_ORDERS = 20_000


def refuse_large_batch(events: int) -> None:
    if events > MAX_BATCH:
        raise InputError(f"the batch has {events} events, and the limit is {MAX_BATCH}")
