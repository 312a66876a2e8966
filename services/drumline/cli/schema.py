"""`drumline schema`: the JSON Schema of the problem format."""

import json
from argparse import Namespace

from drumline.cli.main import EXIT_OK
from drumline.files.schema import problem_schema


def run(_: Namespace) -> int:
    print(json.dumps(problem_schema(), indent=2))
    return EXIT_OK
