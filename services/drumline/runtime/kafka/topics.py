"""Creates the topics, and verifies that none is set up in a way that would lose something."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from kafka.admin import ConfigResource
from kafka.errors import NoError, TopicAlreadyExistsError, for_code

from drumline.runtime.kafka.admin import administering
from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.limits import MAX_INBOX_BYTES, MAX_MESSAGE_BYTES
from drumline.runtime.log import LogError, Topic

JSON_HEADERS = [("content-type", b"application/cloudevents+json")]

_PARTITIONS = 4
_SAFE_REPLICATION = 3
_UNLIMITED = "-1"
_CREATION_SECONDS = 30
# Nothing that a service needs is in these, so how long they last is the operator's choice.
_ONLY_FOR_READERS = (Topic.RECEIPTS, Topic.REJECTED, Topic.ALERTS)

_logger = logging.getLogger(__name__)


class Layout(NamedTuple):
    partitions: int
    replication: int
    faults: list[str]
    """What could lose an event or block a partition. No service starts with one."""
    warnings: list[str]


def prepare(settings: KafkaSettings) -> int:
    """Create and verify the topics for whoever will write to them. Gives their partitions."""
    with administering(settings) as admin:
        created = create_missing(admin, settings)
        layout = verify(admin, settings)
    if layout.faults:
        raise LogError("\n".join(layout.faults))
    for warning in layout.warnings if created else ():
        _logger.warning(warning)
    return layout.partitions


def create_missing(admin: Any, settings: KafkaSettings) -> list[str]:
    """New topics follow those that exist. Services that start together may all call this."""
    found = _described(admin, settings)
    if not (missing := [topic for topic in Topic if topic not in found]):
        return []
    brokers = len(admin.describe_cluster()["brokers"])
    partitions = _usual_count(found) or settings.partitions or _PARTITIONS
    replication = settings.replication or min(_SAFE_REPLICATION, brokers)
    shape = {"num_partitions": partitions, "replication_factor": replication}
    wanted = {settings.named(t): shape | {"configs": _config(t, replication)} for t in missing}
    created = []
    for outcome in admin.create_topics(wanted, raise_errors=False)["topics"]:
        if (error := for_code(outcome["error_code"])) is NoError:
            created.append(outcome["name"])
        elif error is not TopicAlreadyExistsError:
            cause = outcome["error_message"] or error.__name__
            raise LogError(f"{settings}: {outcome['name']} cannot be created: {cause}")
    deadline = time.monotonic() + _CREATION_SECONDS
    while len(_described(admin, settings)) < len(Topic) and time.monotonic() < deadline:
        time.sleep(0.1)
    return sorted(created)


def verify(admin: Any, settings: KafkaSettings) -> Layout:
    found = _described(admin, settings)
    if not found:
        absent = f"{settings} has no {settings.prefix}.* topics; `drumline topics` creates them"
        return Layout(0, 0, [absent], [])
    partitions = _usual_count(found)
    replication = min(len(p["replica_nodes"]) for parts in found.values() for p in parts)
    resources = [ConfigResource("topic", settings.named(topic)) for topic in found]
    configs = admin.describe_configs(resources, config_filter="all")["topic"]
    faults = [f"{settings.named(topic)}: is missing" for topic in Topic if topic not in found]
    for topic, parts in sorted(found.items()):
        name = settings.named(topic)
        config = {key: entry["value"] for key, entry in configs[name].items()}
        faults += [f"{name}: {fault}" for fault in _config_faults(topic, config)]
        if len(parts) != partitions:
            faults.append(f"{name}: has {len(parts)} partitions, and the others have {partitions}")
        copies = min(len(part["replica_nodes"]) for part in parts)
        if copies < (settings.replication or 0):
            faults.append(f"{name}: has replication {copies}, not {settings.replication}")
        if copies >= _SAFE_REPLICATION and int(config["min.insync.replicas"]) < 2:
            faults.append(f"{name}: min.insync.replicas is 1, and must be at least 2")
    if settings.partitions not in (None, partitions):
        cause = f"is {settings.partitions}, but the topics have {partitions}, which cannot change"
        faults.append(f"DRUMLINE_KAFKA_PARTITIONS: {cause}")
    thin = f"replication is {replication}: a broker that loses its disk or power can lose events"
    return Layout(partitions, replication, faults, [thin] * (replication < _SAFE_REPLICATION))


def _described(admin: Any, settings: KafkaSettings) -> dict[Topic, list[Any]]:
    by_name = {settings.named(topic): topic for topic in Topic}
    topics = admin.describe_topics(list(by_name))
    return {by_name[entry["name"]]: entry["partitions"] for entry in topics if entry["partitions"]}


def _usual_count(found: Mapping[Topic, list[Any]]) -> int:
    return Counter(map(len, found.values())).most_common(1)[0][0] if found else 0


def _config(topic: Topic, replication: int) -> dict[str, str]:
    config = {
        "cleanup.policy": "compact" if topic.is_compacted else "delete",
        "retention.ms": _ms(topic.retention) if topic.retention else _UNLIMITED,
        "retention.bytes": _UNLIMITED,
        "max.message.bytes": str(MAX_INBOX_BYTES if topic is Topic.INBOX else MAX_MESSAGE_BYTES),
        "min.insync.replicas": str(2 if replication >= _SAFE_REPLICATION else 1),
        "unclean.leader.election.enable": "false",
        # The broker repacks what an MES sends, so no codec that we lack can block the inbox.
        "compression.type": "gzip" if topic is Topic.INBOX else "producer",
    }
    if topic.is_compacted:
        config |= {"segment.ms": _ms(timedelta(hours=1)), "segment.bytes": str(2**27)}
    if topic is Topic.SCHEDULES:
        config["min.compaction.lag.ms"] = _ms(timedelta(minutes=10))
    return config


def _config_faults(topic: Topic, config: Mapping[str, str]) -> Iterator[str]:
    def fault(key: str, wanted: str) -> str:
        return f"{key} is {config[key]}, and must be {wanted}"

    needed = _config(topic, 1)
    if int(config["max.message.bytes"]) < MAX_MESSAGE_BYTES and topic is not Topic.INBOX:
        yield fault("max.message.bytes", f"at least {MAX_MESSAGE_BYTES}")
    readable = ("gzip", "uncompressed", needed["compression.type"])
    if config["compression.type"] not in readable:
        yield fault("compression.type", needed["compression.type"])
    if topic in _ONLY_FOR_READERS:
        return
    for key in ("cleanup.policy", "unclean.leader.election.enable"):
        if config[key] != needed[key]:
            yield fault(key, needed[key])
    if topic.is_compacted:
        return
    if config["retention.bytes"] != _UNLIMITED:
        yield fault("retention.bytes", _UNLIMITED)
    kept, least = config["retention.ms"], needed["retention.ms"]
    if kept != _UNLIMITED and (least == _UNLIMITED or int(kept) < int(least)):
        yield fault("retention.ms", _UNLIMITED if least == _UNLIMITED else f"at least {least}")


def _ms(span: timedelta) -> str:
    return str(span // timedelta(milliseconds=1))
