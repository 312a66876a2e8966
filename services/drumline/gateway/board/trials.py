"""A what-if as the page shows it: with a chart in place of its schedule and problem."""

import json

from pydantic_core import to_json

from drumline.gateway.board.views import chart_with_moves
from drumline.shop.errors import parse
from drumline.shop.problem import Problem
from drumline.shop.schedule import Move, Version


def trial_view(answer_json: str) -> bytes:
    """The live plan would be searched as well, so a searched trial is nearer to what follows."""
    answer = json.loads(answer_json)
    trial = answer["searched"] or answer
    problem, version = parse(Problem, trial["problem"]), Version.model_validate(trial["schedule"])
    moves = list(map(Move.model_validate, trial["difference"]["moves"]))
    return to_json(
        {
            "version": trial["version"],
            "sequence": trial["sequence"],
            "isSearched": trial is not answer,
            "difference": trial["difference"],
            "chart": chart_with_moves(problem, version, moves, "Moved by the what-if"),
        }
    )
