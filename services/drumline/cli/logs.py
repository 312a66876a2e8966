"""Which log a command means, and reading it for an operator."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from drumline.runtime import sqlite_log
from drumline.runtime.kafka.settings import KafkaSettings, read_kafka_settings
from drumline.runtime.log import LogError, Record, Topic
from drumline.shop.errors import InputError

_DEFAULT_FOLDER = Path("drumline-data")


def chosen_log(arguments: Namespace) -> Path | KafkaSettings:
    """`--kafka` comes first, then `--data`, then DRUMLINE_KAFKA."""
    if arguments.kafka is None and arguments.data is not None:
        return Path(arguments.data)
    return read_kafka_settings(arguments.kafka) or _DEFAULT_FOLDER


def required_kafka(servers: str | None) -> KafkaSettings:
    if (settings := read_kafka_settings(servers)) is None:
        raise InputError("say where Kafka is, with --kafka HOST:PORT or DRUMLINE_KAFKA")
    return settings


@contextmanager
def log_errors_as_bad_input() -> Iterator[None]:
    try:
        yield
    except LogError as error:
        raise InputError(str(error)) from None


def plants_text(sequences: Mapping[str, int]) -> str:
    return ", ".join(f"{plant} up to event {last}" for plant, last in sorted(sequences.items()))


def records_of(
    log: Path | KafkaSettings, topic: Topic, plant: str | None, *, history: bool, follow: bool
) -> Iterator[Record]:
    if isinstance(log, Path):
        records = sqlite_log.browse(log, topic, history=history, follow=follow)
    else:
        from drumline.runtime.kafka.admin import browse

        records = browse(log, topic, plant, history=history, follow=follow)
    return (record for record in records if plant in (None, record.key))
