"""`drumline backup`: the log as one file, taken while the services run."""

from argparse import Namespace
from pathlib import Path

from drumline.cli.logs import chosen_log, log_errors_as_bad_input, plants_text
from drumline.cli.main import EXIT_OK
from drumline.runtime.backups import back_up_folder, back_up_records


def run(arguments: Namespace) -> int:
    log, file = chosen_log(arguments), arguments.file
    with log_errors_as_bad_input():
        if isinstance(log, Path):
            sequences = back_up_folder(log, file)
        else:
            from drumline.runtime.kafka.upkeep import essentials

            sequences = back_up_records(essentials(log), log, file)
    print(f"{file} holds {plants_text(sequences)}")
    return EXIT_OK
