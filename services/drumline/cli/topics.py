"""`drumline topics`: create the topics that are missing, and verify them all."""

from argparse import Namespace

from drumline.cli.logs import log_errors_as_bad_input, required_kafka
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.summaries import counted
from drumline.runtime.kafka.admin import administering
from drumline.runtime.kafka.topics import create_missing, verify


def run(arguments: Namespace) -> int:
    settings = required_kafka(arguments.kafka)
    with log_errors_as_bad_input(), administering(settings) as admin:
        for name in create_missing(admin, settings):
            print(f"created {name}")
        layout = verify(admin, settings)
    for line in (*layout.warnings, *layout.faults):
        print(line)
    shape = f"{counted(layout.partitions, 'partition')}, replication {layout.replication}"
    verdict = counted(len(layout.faults), "fault") if layout.faults else "in order"
    print(f"{settings.prefix}.* in {settings}: {shape}; {verdict}")
    return EXIT_NOT_VALID if layout.faults else EXIT_OK
