"""`drumline restore`: a backup into an empty log of either kind."""

from argparse import Namespace
from pathlib import Path

from drumline.cli.logs import chosen_log, log_errors_as_bad_input, plants_text
from drumline.cli.main import EXIT_OK
from drumline.runtime.backups import essentials, restore_folder, verify


def run(arguments: Namespace) -> int:
    log, file = chosen_log(arguments), arguments.file
    with log_errors_as_bad_input():
        if isinstance(log, Path):
            sequences = restore_folder(file, log)
        else:
            from drumline.runtime.kafka.upkeep import restore

            sequences = verify(file)
            restore(log, essentials(file))
    print(f"{log} holds {plants_text(sequences)}")
    return EXIT_OK
