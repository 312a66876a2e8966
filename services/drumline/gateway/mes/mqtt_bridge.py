"""The connection to an MQTT broker: machine states in, dispatch lists out."""

import asyncio
import logging
import os

import aiomqtt

from drumline.gateway.backends import Backends
from drumline.gateway.mes.dispatch_lists import DispatchLists
from drumline.gateway.mes.machine_states import MachineStates
from drumline.gateway.mes.mqtt_settings import Broker, MqttSettings

_log = logging.getLogger(__name__)
# The client's own log would repeat our warnings.
_quiet = logging.Logger("aiomqtt", logging.CRITICAL)
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.5, 8.0


async def run_bridge(settings: MqttSettings, backends: Backends) -> None:
    """Runs until it is cancelled. A broker that is away never stops the plant."""
    dispatch = settings.dispatch and DispatchLists(settings.dispatch, backends)
    pause, trouble = _FIRST_RETRY_SECONDS, ""
    async with asyncio.TaskGroup() as deliveries:
        states = MachineStates(settings.states, backends, deliveries)
        while True:
            try:
                async with _client(settings.broker) as client, asyncio.TaskGroup() as tasks:
                    await _subscribe(client, settings)
                    if trouble:
                        _log.warning("MQTT: connected to %s", settings.broker.host)
                    pause, trouble = _FIRST_RETRY_SECONDS, ""
                    if dispatch:
                        tasks.create_task(dispatch.publish(client))
                    async for message in client.messages:
                        states.heard(message.topic.value, message.payload)
            except* (aiomqtt.MqttError, OSError, UnicodeError) as errors:
                cause: BaseException = errors
                while isinstance(cause, BaseExceptionGroup):
                    cause = cause.exceptions[0]
                if trouble != (trouble := str(cause)):
                    _log.warning(
                        "MQTT: no connection to %s, retrying: %s", settings.broker.host, cause
                    )
            states.lost_contact()
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LAST_RETRY_SECONDS)


def _client(broker: Broker) -> aiomqtt.Client:
    tls = broker.tls_context()
    return aiomqtt.Client(
        broker.host,
        broker.port or (8883 if tls else 1883),
        username=broker.username,
        password=os.environ[broker.password_env] if broker.password_env else None,
        tls_context=tls,
        keepalive=20,
        logger=_quiet,
    )


async def _subscribe(client: aiomqtt.Client, settings: MqttSettings) -> None:
    for topic in dict.fromkeys(rule.subscription for rule in settings.states):
        granted = await client.subscribe(topic, qos=1)
        if any(getattr(code, "is_failure", code == 0x80) for code in granted):
            _log.warning("MQTT: the broker refused the subscription to %r", topic)
