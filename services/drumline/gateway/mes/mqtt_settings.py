"""The file that says which broker to use, and what a plant's topics and states mean."""

import os
import re
import ssl
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from pydantic import BeforeValidator, Field, StrictBool

from drumline.files.documents import reading
from drumline.shop.errors import Fault, parse, refuse, under
from drumline.shop.fields import Count, Document, Numeral, Text, as_text, shown

_PLACEHOLDER = re.compile(r"\{(plant|machine)\}")


def state_text(value: object) -> str:
    """States are compared as text, whatever their case and their JSON type."""
    if isinstance(value, Numeral):
        value = value.spelling
    if not isinstance(value, str | int | float):
        raise ValueError(f"expected text, a number, true or false, got {shown(value)}")
    return re.sub(r"^(-?\d+)\.0+$", r"\1", str(value).strip().casefold())


_States = Annotated[frozenset[Annotated[str, BeforeValidator(state_text)]], Field(min_length=1)]
_Name = Annotated[str, BeforeValidator(as_text)]


class Broker(Document):
    host: Text
    port: Annotated[Count, Field(le=65535)] | None = None
    username: Text | None = None
    password_env: Text | None = None
    tls: StrictBool = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None

    def tls_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.ca_file or self.cert_file):
            return None
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.cert_file:
            context.load_cert_chain(self.cert_file, self.key_file)
        return context


class StateRule(Document):
    topic: Text
    plant: Text | None = None
    machine: Text | None = None
    names: dict[_Name, Text] = {}  # noqa: RUF012 (pydantic copies defaults)
    field: Text | None = None
    down: _States
    up: _States
    debounce_seconds: Annotated[float, Field(ge=0, le=86400)] = 60

    @property
    def subscription(self) -> str:
        return _PLACEHOLDER.sub("+", self.topic)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        special = {"{plant}": "(?P<plant>[^/]+)", "{machine}": "(?P<machine>[^/]+)", "+": "[^/]*"}
        levels = [special.get(level) or re.escape(level) for level in self.topic.split("/")]
        return re.compile("/".join(levels))

    def subject(self, topic: str) -> tuple[str, str] | None:
        """The plant and machine that a topic speaks of, if this rule is for it."""
        if not (found := self._pattern.fullmatch(topic)):
            return None
        machine = self.machine or found["machine"]
        return self.plant or found["plant"], self.names.get(machine, machine)


class Dispatch(Document):
    topic: Text = "drumline/{plant}/dispatch/{machine}"
    length: Count = 20

    def topic_of(self, plant: str, machine: str) -> str:
        names = {"plant": plant, "machine": machine}
        return _PLACEHOLDER.sub(lambda found: _as_level(names[found[1]]), self.topic)


class MqttSettings(Document):
    broker: Broker
    states: tuple[StateRule, ...] = ()
    dispatch: Annotated[Dispatch | None, BeforeValidator(lambda given: _dispatch(given))] = (
        Dispatch()
    )


def read_mqtt_settings(path: Path) -> MqttSettings:
    with reading(path) as data:
        settings = parse(MqttSettings, data)
        refuse(_faults(settings))
    return settings


def _dispatch(given: Any) -> Any:
    return {} if given is True else None if given is False else given


def _as_level(name: str) -> str:
    """An id must not add levels or wildcards to a topic."""
    return "".join(quote(c, safe="") if c in "/+#%" or not c.isprintable() else c for c in name)


def _faults(settings: MqttSettings) -> Iterator[Fault]:
    broker = settings.broker
    if broker.password_env and broker.password_env not in os.environ:
        yield Fault(("broker", "password_env"), f"the variable {broker.password_env} is not set")
    if broker.password_env and not broker.username:
        yield Fault(("broker", "username"), "is required with a password")
    try:
        broker.tls_context()
    except OSError as error:
        yield Fault(("broker",), f"the TLS files cannot be used: {error.strerror}")
    for at, rule in enumerate(settings.states):
        yield from under(("states", at), _rule_faults(rule))
    if settings.dispatch:
        topic = settings.dispatch.topic
        has_both = set(_PLACEHOLDER.findall(topic)) == {"plant", "machine"}
        if not has_both or re.search(r"[+#{}]", _PLACEHOLDER.sub("", topic)):
            cause = "must have {plant} and {machine}, and no wildcard or other placeholder"
            yield Fault(("dispatch", "topic"), cause)


def _rule_faults(rule: StateRule) -> Iterator[Fault]:
    levels = rule.topic.split("/")
    for level in levels:
        if level not in ("+", "{plant}", "{machine}") and re.search(r"[+#{}]", level):
            cause = f"{shown(level)} must be plain text, or else +, {{plant}} or {{machine}} alone"
            yield Fault(("topic",), cause)
    for key, given in (("plant", rule.plant), ("machine", rule.machine)):
        if levels.count(f"{{{key}}}") + (given is not None) != 1:
            yield Fault((key,), f"must be given once: here, or as {{{key}}} in the topic")
    for state in sorted(rule.down & rule.up):
        yield Fault(("up",), f"{shown(state)} is also listed under `down`")
