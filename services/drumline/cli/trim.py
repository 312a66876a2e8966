"""`drumline trim`: delete from Kafka the inbox messages that the order intake has answered."""

from argparse import Namespace

from drumline.cli.logs import log_errors_as_bad_input, required_kafka
from drumline.cli.main import EXIT_OK
from drumline.cli.summaries import counted
from drumline.runtime.kafka.upkeep import trim


def run(arguments: Namespace) -> int:
    with log_errors_as_bad_input():
        freed = trim(required_kafka(arguments.kafka))
    for topic, offsets in freed.items():
        print(f"{topic}: {counted(offsets, 'offset')} deleted")
    return EXIT_OK
