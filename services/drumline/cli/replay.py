"""`drumline replay`: a plant's state after any event, from its facts alone. It writes nothing."""

import json
import sys
from argparse import Namespace

from drumline.cli.logs import chosen_log, log_errors_as_bad_input, records_of
from drumline.cli.main import EXIT_OK
from drumline.runtime.facts import fold_stored
from drumline.runtime.log import Topic
from drumline.runtime.records import decode, fact_from
from drumline.shop.errors import InputError
from drumline.shop.fields import shown
from drumline.v1.records_pb2 import FactRecord


def run(arguments: Namespace) -> int:
    log, plant, state = chosen_log(arguments), arguments.plant, None
    with log_errors_as_bad_input():
        for record in records_of(log, Topic.FACTS, plant, history=True, follow=False):
            state = fold_stored(state, plant, fact_from(decode(FactRecord, record)))
            if state.sequence == arguments.to:
                break
    if state is None:
        raise InputError(f"{log} holds no plant {shown(plant)}")
    if arguments.to not in (None, state.sequence):
        raise InputError(f"--to: is {arguments.to}, but {plant} is at sequence {state.sequence}")
    print(f"{plant} at sequence {state.sequence}, tick {state.now}", file=sys.stderr)
    print(json.dumps(state.problem().to_dict(), indent=2))
    return EXIT_OK
