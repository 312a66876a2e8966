"""Takes a backup's records out of Kafka and puts them in, and frees the inbox's disk."""

from collections.abc import Iterable, Iterator
from contextlib import closing

from kafka import KafkaProducer
from kafka.admin import OffsetSpec

from drumline.runtime.kafka.admin import administering, browse, members_of
from drumline.runtime.kafka.settings import KafkaSettings, partition_of
from drumline.runtime.kafka.topics import JSON_HEADERS, prepare
from drumline.runtime.limits import MAX_MESSAGE_BYTES
from drumline.runtime.log import LogError, Record, Topic
from drumline.runtime.service import ServiceName

# The longest that a broker allows by default.
_TRANSACTION_MS = 15 * 60_000
_BYTES_IN_FLIGHT = 2**23


def essentials(settings: KafkaSettings) -> Iterator[Record]:
    """Versions are read first, so that none can reflect a fact that is left behind."""
    versions = browse(settings, Topic.SCHEDULES, None, history=True, follow=False)
    yield from {record.plant: record for record in versions}.values()
    yield from browse(settings, Topic.FACTS, None, history=True, follow=False)


def restore(settings: KafkaSettings, records: Iterable[Record]) -> None:
    """In one transaction, so that a restore that is cut short can simply be run again."""
    partitions = prepare(settings)
    with administering(settings) as admin:
        if running := [name for name in ServiceName if members_of(admin, settings, name)]:
            raise LogError(f"{settings}: stop every service first; running: {', '.join(running)}")
        producer = KafkaProducer(
            transactional_id=settings.named("restore"),
            transaction_timeout_ms=_TRANSACTION_MS,
            max_request_size=MAX_MESSAGE_BYTES,
            batch_size=2**18,
            linger_ms=50,
            **settings.client_options(),
        )
        with closing(producer):
            # This also aborts what an earlier attempt left open.
            producer.init_transactions()
            if next(browse(settings, Topic.FACTS, None, history=True, follow=False), None):
                advice = "restore into an empty Kafka, or under another DRUMLINE_KAFKA_PREFIX"
                raise LogError(f"{settings.named(Topic.FACTS)}: already holds plants; {advice}")
            producer.begin_transaction()
            try:
                _send(producer, settings, partitions, records)
            except BaseException:
                producer.abort_transaction()
                raise
            producer.commit_transaction()


def trim(settings: KafkaSettings) -> dict[str, int]:
    """Gives the offsets freed in each topic. The group's offset never passes a waiting message."""
    group = settings.named(ServiceName.ORDER_INTAKE)
    freed = {settings.named(topic): 0 for topic in ServiceName.ORDER_INTAKE.inputs}
    with administering(settings) as admin:
        if not set(freed) <= set(admin.list_topics()):
            raise LogError(f"{settings} has no {settings.prefix}.* topics; has Drumline run there?")
        offsets = admin.list_group_offsets(group)[group]
        done = {place: at.offset for place, at in offsets.items() if place.topic in freed}
        starts = admin.list_partition_offsets(dict.fromkeys(done, OffsetSpec.EARLIEST))
        if cuts := {place: end for place, end in done.items() if end > starts[place].offset}:
            admin.delete_records(cuts)
    for place, end in cuts.items():
        freed[place.topic] += end - starts[place].offset
    return freed


def _send(
    producer: KafkaProducer, settings: KafkaSettings, partitions: int, records: Iterable[Record]
) -> None:
    in_flight = 0
    for record in records:
        producer.send(
            settings.named(record.topic),
            record.value,
            record.key.encode(),
            headers=JSON_HEADERS if record.topic.is_json else None,
            partition=partition_of(record.key, partitions),
        )
        if (in_flight := in_flight + len(record.value)) > _BYTES_IN_FLIGHT:
            producer.flush()
            in_flight = 0
