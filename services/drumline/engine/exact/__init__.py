"""CP-SAT models that prove small problems and improve parts of large ones.

Importing this package does not import OR-Tools, which is slow to load; a solve does.
"""

from drumline.engine.exact.parts import improve_part
from drumline.engine.exact.sizing import model_size
from drumline.engine.exact.solving import Outcome, solve_exactly

__all__ = ["Outcome", "improve_part", "model_size", "solve_exactly"]
