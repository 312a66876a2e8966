"""An order that takes the id of a cancelled or retired one is new, and inherits nothing from it."""

from drumline.shop.live.state import ShopState
from drumline.shop.schedule import Version

_BY_ORDER = ("operations", "orders", "unscheduled", "violations", "overdue")


def without_namesakes(published: Version, state: ShopState) -> Version:
    """The version, less the orders whose ids have been given to others since."""
    newer = {order for order, sequence in state.created.items() if sequence > published.sequence}
    if not newer:
        return published
    kept = {
        key: tuple(entry for entry in getattr(published, key) if entry.order not in newer)
        for key in _BY_ORDER
    }
    return published.model_copy(update=kept)
