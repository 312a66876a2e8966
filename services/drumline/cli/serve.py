"""`drumline serve`: one service, or the gateway, alone on Kafka."""

import asyncio
from argparse import Namespace

from drumline.cli.main import EXIT_OK
from drumline.cli.platform import DEFAULT_PORT, Setup, listen_on, run_until_stopped, running
from drumline.gateway.mes.mqtt_settings import read_mqtt_settings
from drumline.runtime.access import read_access
from drumline.runtime.admission import Clock
from drumline.runtime.kafka.settings import read_kafka_settings
from drumline.runtime.service import ServiceName
from drumline.runtime.settings import bad_variable, choice_variable, file_variable, number_variable
from drumline.shop.errors import InputError, unknown

_GATEWAY = "gateway"
_NAMES = [_GATEWAY, *map(str, ServiceName)]
_LAST_PORT = 2**16 - 1


def run(arguments: Namespace) -> int:
    name = arguments.service.replace("_", "-")
    if name not in _NAMES:
        raise InputError(unknown("service", arguments.service, _NAMES))
    if (kafka := read_kafka_settings(None)) is None:
        raise bad_variable("KAFKA", "is required, as HOST:PORT; without Kafka, use `drumline up`")
    clock: Clock = "events" if choice_variable("CLOCK", ("wall", "events")) == "events" else "wall"
    access, is_gateway = read_access(None), name == _GATEWAY
    bridge = file_variable("MQTT") if is_gateway else None
    mqtt = read_mqtt_settings(bridge) if bridge else None
    given, grpc_port = (number_variable(key, 0, _LAST_PORT) for key in ("PORT", "GRPC_PORT"))
    # Each has two ports of its own, so that all can run on one machine with nothing set.
    port = DEFAULT_PORT + 2 * _NAMES.index(name) if given is None else given
    or_any = given is None and not is_gateway
    with listen_on(access.host, port, or_any=or_any, option="DRUMLINE_PORT") as listener:
        services = () if is_gateway else (ServiceName(name),)
        setup = Setup(kafka, clock, access, listener, grpc_port, services, is_gateway, mqtt)
        return run_until_stopped(_serve(name, setup))


async def _serve(name: str, setup: Setup) -> int:
    async with running(setup) as platform:
        print(f"The {name} is up: {platform}, log in {setup.log}. Ctrl-C stops it.")
        await asyncio.Event().wait()
    return EXIT_OK
