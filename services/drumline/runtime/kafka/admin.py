"""What an operator asks of Kafka, through kafka-python: who runs what, the lag, and records."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from kafka import KafkaConsumer, TopicPartition
from kafka.admin import KafkaAdminClient, MemberToRemove, OffsetSpec
from kafka.errors import (
    CoordinatorLoadInProgressError,
    CoordinatorNotAvailableError,
    KafkaError,
    KafkaTimeoutError,
)

from drumline.runtime.kafka.settings import KafkaSettings, partition_of
from drumline.runtime.log import LogError, Record, Topic, record_of
from drumline.runtime.service import ServiceName

_PATIENCE_MS = 10_000
_POLL_MS = 500


class Member(NamedTuple):
    client_id: str
    member_id: str
    partitions: list[int]


@contextmanager
def administering(settings: KafkaSettings) -> Iterator[Any]:
    with _as_log_errors(settings), closing(KafkaAdminClient(**_options(settings))) as admin:
        yield admin


def members_of(admin: Any, settings: KafkaSettings, service: ServiceName) -> list[Member]:
    return [
        Member(member["client_id"], member["member_id"], _assigned(member["member_assignment"]))
        for member in _described(admin, settings.named(service))["members"]
    ]


def evict(admin: Any, settings: KafkaSettings, service: ServiceName, client_id: str) -> None:
    """Spare a restarted process the wait until its group has given up on its former self."""
    try:
        members = members_of(admin, settings, service)
        if dead := [MemberToRemove(m.member_id) for m in members if m.client_id == client_id]:
            admin.remove_group_members(settings.named(service), dead)
    except KafkaError as error:
        logging.getLogger(__name__).info("%s: its group could not be asked: %s", service, error)


def lag_of(
    admin: Any, settings: KafkaSettings, service: ServiceName, partitions: int
) -> dict[Topic, int]:
    """Offsets that the service has yet to deal with. Each transaction takes one for itself."""
    group = settings.named(service)
    done = {place: at.offset for place, at in admin.list_group_offsets(group)[group].items()}
    lag = {}
    for topic in service.inputs:
        places = [TopicPartition(settings.named(topic), p) for p in range(partitions)]
        ends = admin.list_partition_offsets(dict.fromkeys(places, OffsetSpec.LATEST))
        lag[topic] = sum(max(0, ends[p].offset - max(0, done.get(p, 0))) for p in places)
    return lag


def browse(
    settings: KafkaSettings, topic: Topic, plant: str | None, *, history: bool, follow: bool
) -> Iterator[Record]:
    """Committed records, read without joining a group. `plant` only spares other partitions."""
    name = settings.named(topic)
    options = _options(settings) | {
        "isolation_level": "read_committed",
        "auto_offset_reset": "earliest",
        "allow_auto_create_topics": False,
    }
    with _as_log_errors(settings), closing(KafkaConsumer(**options)) as consumer:
        if name not in consumer.topics():
            raise LogError(f"{settings} has no topic {name}; has Drumline run there?")
        places = [TopicPartition(name, p) for p in sorted(consumer.partitions_for_topic(name))]
        if plant and topic.is_keyed_by_plant and topic is not Topic.INBOX:
            places = [places[partition_of(plant, len(places))]]
        consumer.assign(places)
        ends = consumer.end_offsets(places)
        for place, start in (consumer.beginning_offsets(places) if history else ends).items():
            consumer.seek(place, start)
        while follow or any(consumer.position(place) < ends[place] for place in places):
            for messages in consumer.poll(_POLL_MS).values():
                yield from (record_of(topic, message) for message in messages)


def _described(admin: Any, group: str) -> Any:
    """A new cluster sets up its coordinators only when it is first asked for one."""
    deadline = time.monotonic() + _PATIENCE_MS / 1000
    while True:
        try:
            return admin.describe_groups([group])[group]
        except (CoordinatorNotAvailableError, CoordinatorLoadInProgressError):
            if time.monotonic() > deadline:
                raise
        time.sleep(0.1)


def _assigned(assignment: Any) -> list[int]:
    topics = assignment["assigned_partitions"] if isinstance(assignment, dict) else ()
    return sorted({partition for topic in topics for partition in topic["partitions"]})


def _options(settings: KafkaSettings) -> dict[str, Any]:
    own = {"client_id": "drumline", "bootstrap_timeout_ms": _PATIENCE_MS}
    return settings.client_options() | own


class _LastFailure(logging.Handler):
    """kafka-python only logs why a connection failed, and then raises a timeout."""

    cause = ""

    def emit(self, record: logging.LogRecord) -> None:
        arguments = record.args if isinstance(record.args, tuple) else ()
        for error in arguments:
            if isinstance(error, Exception) and not isinstance(error, KafkaTimeoutError):
                self.cause = str(error)


@contextmanager
def _as_log_errors(settings: KafkaSettings) -> Iterator[None]:
    logger, failure = logging.getLogger("kafka"), _LastFailure(logging.WARNING)
    logger.propagate = False
    logger.addHandler(failure)
    try:
        yield
    except KafkaError as error:
        cause = failure.cause if isinstance(error, KafkaTimeoutError) else ""
        if cause and settings.user:
            # A broker that refuses a login may just hang up.
            cause += f"; are the password and the mechanism right for {settings.user!r}?"
        raise LogError(f"{settings} cannot be used: {cause or error}") from None
    finally:
        logger.removeHandler(failure)
