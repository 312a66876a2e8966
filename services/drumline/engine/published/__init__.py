"""The methods of five publications, runnable by name. Importing this loads no solver."""

from drumline.engine.published.fit import MisfitError
from drumline.engine.published.registry import DEFAULT, METHODS, find_method
from drumline.engine.published.running import Outcome, run_method

__all__ = ["DEFAULT", "METHODS", "MisfitError", "Outcome", "find_method", "run_method"]
