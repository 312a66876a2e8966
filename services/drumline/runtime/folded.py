"""The states that the intake has just computed, so that services beside it need not fold again.

A stored fact has one history, so whoever reads it would come to this same state.
"""

from collections import OrderedDict

from drumline.runtime.log import Record
from drumline.shop.live.state import ShopState

MOST_STATES = 1000
_MOST_ORDERS = 1000

_states: OrderedDict[tuple[str, bytes], ShopState] = OrderedDict()


def is_worth_keeping(state: ShopState) -> bool:
    """Each state has its own table of orders, so many large ones would take too much memory."""
    return len(state.orders) <= _MOST_ORDERS


def remember(stored_fact: Record, state: ShopState) -> None:
    _states[stored_fact.plant, stored_fact.value] = state
    if len(_states) > MOST_STATES:
        _states.popitem(last=False)


def state_after(stored_fact: Record) -> ShopState | None:
    return _states.get((stored_fact.plant, stored_fact.value))
