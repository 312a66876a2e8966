"""Drumline keeps a factory's schedule alive.

The names below are the whole public Python interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drumline.api import check, load, solve
    from drumline.shop.errors import InputError
    from drumline.shop.problem import Problem
    from drumline.shop.schedule import Schedule, Violation

__all__ = ["InputError", "Problem", "Schedule", "Violation", "check", "load", "solve"]


def __getattr__(name: str) -> Any:
    # Importing on first use keeps `drumline --help` from loading the engine.
    if name in __all__:
        return getattr(import_module("drumline.api"), name)
    raise AttributeError(f"module 'drumline' has no attribute {name!r}")
