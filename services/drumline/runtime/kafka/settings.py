"""How to reach Kafka, and what this deployment's topics and groups are called there."""

import re
import ssl
import zlib
from dataclasses import dataclass, field
from typing import Any

from drumline.runtime.access import load_certificate, trusting
from drumline.runtime.settings import (
    bad_variable,
    choice_variable,
    number_variable,
    secret,
    variable,
)
from drumline.shop.errors import InputError

_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_SERVER = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):([0-9]{1,5})", re.ASCII)


@dataclass(frozen=True)
class KafkaSettings:
    servers: tuple[str, ...]
    prefix: str = "drumline"
    partitions: int | None = None
    replication: int | None = None
    tls: ssl.SSLContext | None = None
    mechanism: str = "PLAIN"
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"Kafka at {','.join(self.servers)}"

    def named(self, name: str) -> str:
        """A topic's or a consumer group's name in Kafka."""
        return f"{self.prefix}.{name}"

    def client_options(self) -> dict[str, Any]:
        """What aiokafka and kafka-python both take."""
        protocol = ("SASL_" if self.user else "") + ("SSL" if self.tls else "PLAINTEXT")
        sasl = {
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.user,
            "sasl_plain_password": self.password,
        }
        return {
            "bootstrap_servers": list(self.servers),
            "security_protocol": protocol,
            "ssl_context": self.tls,
        } | (sasl if self.user else {})


def partition_of(plant: str, partitions: int) -> int:
    """Part of the stored format: a plant's facts are found by it."""
    return zlib.crc32(plant.encode(errors="replace")) % partitions


def read_kafka_settings(servers: str | None) -> KafkaSettings | None:
    """The servers come from `--kafka`, or else from DRUMLINE_KAFKA. None if neither is given."""
    place, given = "--kafka" if servers is not None else "DRUMLINE_KAFKA", servers
    if given is None and (given := variable("KAFKA")) is None:
        return None
    addresses = tuple(address.strip() for address in given.split(","))
    for address in addresses:
        if not (found := _SERVER.fullmatch(address)) or not 0 < int(found[1]) < 2**16:
            # What was given is not shown: a URL could hold a password.
            raise InputError(f"{place}: expected HOST:PORT, or several with commas between them")
    prefix = variable("KAFKA_PREFIX") or KafkaSettings.prefix
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", prefix):
        raise bad_variable("KAFKA_PREFIX", f"expected letters, digits and ._-, got {prefix!r}")
    user, password = variable("KAFKA_USER"), secret("KAFKA_PASSWORD")
    if bool(user) != bool(password):
        raise bad_variable("KAFKA_USER", "must be set together with DRUMLINE_KAFKA_PASSWORD")
    return KafkaSettings(
        servers=addresses,
        prefix=prefix,
        partitions=number_variable("KAFKA_PARTITIONS", 1, 256),
        replication=number_variable("KAFKA_REPLICATION", 1, 15),
        tls=_tls(has_user=bool(user)),
        mechanism=choice_variable("KAFKA_MECHANISM", _MECHANISMS) or KafkaSettings.mechanism,
        user=user,
        password=password,
    )


def _tls(*, has_user: bool) -> ssl.SSLContext | None:
    """A password travels in the clear only where the protocol is set to say so."""
    has_files = any(variable(f"KAFKA_{name}") for name in ("CA", "CERT", "KEY"))
    implied = "SASL_SSL" if has_user else "SSL" if has_files else "PLAINTEXT"
    protocol = choice_variable("KAFKA_PROTOCOL", _PROTOCOLS) or implied
    if protocol.startswith("SASL") != has_user:
        cause = f"{protocol} {'takes no' if has_user else 'needs'} DRUMLINE_KAFKA_USER"
        raise bad_variable("KAFKA_PROTOCOL", cause)
    if not protocol.endswith("SSL"):
        if has_files:
            raise bad_variable("KAFKA_PROTOCOL", f"{protocol} takes no certificates")
        return None
    context = trusting("KAFKA_CA")
    load_certificate(context, "KAFKA")
    return context
