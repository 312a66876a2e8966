"""`drumline status`: who runs each service on Kafka, and how far behind it is."""

import json
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from drumline.cli.logs import log_errors_as_bad_input, required_kafka
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.runtime.kafka.admin import administering, lag_of, members_of
from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.kafka.topics import verify
from drumline.runtime.service import ServiceName


def run(arguments: Namespace) -> int:
    settings = required_kafka(arguments.kafka)
    with log_errors_as_bad_input(), administering(settings) as admin:
        layout = verify(admin, settings)
        names = ServiceName if layout.partitions else ()
        services = {name: _service(admin, settings, name, layout.partitions) for name in names}
    if arguments.json:
        print(json.dumps(layout._asdict() | {"services": services}, indent=2))
    else:
        print("\n".join([*_table(services), *layout.warnings, *layout.faults]))
    is_whole = not layout.faults and not any(s["unowned"] for s in services.values())
    return EXIT_OK if is_whole else EXIT_NOT_VALID


def _service(admin: Any, settings: KafkaSettings, name: ServiceName, count: int) -> dict[str, Any]:
    members = sorted(members_of(admin, settings, name))
    owned = {partition for member in members for partition in member.partitions}
    return {
        "replicas": [{"name": m.client_id, "partitions": m.partitions} for m in members],
        "unowned": sorted(set(range(count)) - owned),
        "lag": lag_of(admin, settings, name, count),
    }


def _table(services: dict[ServiceName, Any]) -> Iterator[str]:
    for name, service in services.items():
        yield f"{name:<16} lag: " + ", ".join(f"{t} {lag}" for t, lag in service["lag"].items())
        for replica in service["replicas"]:
            role = _listed(replica["partitions"]) if replica["partitions"] else "standby"
            yield f"  {replica['name']}  {role}"
        if service["unowned"]:
            yield f"  nobody runs {_listed(service['unowned'])}"


def _listed(partitions: list[int]) -> str:
    return f"partition{'s' * (len(partitions) > 1)} {', '.join(map(str, partitions))}"
