"""Sends a stream of events while things die, and says what must be true afterwards."""

import json
import threading
import time
from itertools import islice

import httpx
from kafka.errors import KafkaError

from tests.support.processes import Up, eventually
from tests.support.streams import stream, streamed_plant

_BATCH, _PAUSE_SECONDS, _MOST_SECONDS = 10, 0.1, 600


class Sender:
    """Sends over HTTP, and sends again whatever was not acknowledged, as a client must."""

    def __init__(self, gateway, plant, after=()):
        self.gateway, self.plant = gateway, plant
        self.sent, self.acknowledged = list(after), {}
        self._stopping, self._error = threading.Event(), None
        self._thread = threading.Thread(target=self._send_all, daemon=True)
        self._deadline = time.monotonic() + _MOST_SECONDS

    def __enter__(self):
        if not self.sent:
            eventually(self._open)
        self._thread.start()
        return self

    def __exit__(self, failure, *_):
        self._stopping.set()
        if failure:
            self._deadline = 0
        self._thread.join()
        assert failure or self._error is None, self._error

    def wait_for(self, events):
        """Until that many more are sent, and the schedule and the tools reflect them."""
        goal = len(self.sent) + events

        def is_reflected():
            assert self._error is None, self._error
            path = f"/v1/plants/{self.plant}"
            schedule = self.gateway.http.get(f"{path}/schedule?sequence={goal}&wait=2")
            return schedule.is_success and self.gateway.http.get(f"{path}/tools").is_success

        eventually(is_reflected)

    def _open(self):
        plant = streamed_plant(self.plant)
        return self.gateway.http.put(f"/v1/plants/{self.plant}", json=plant).is_success

    def _send_all(self):
        events = islice(stream(self.plant), len(self.sent), None)
        try:
            while not self._stopping.wait(_PAUSE_SECONDS):
                batch = list(islice(events, _BATCH))
                while not self._send(batch):
                    assert time.monotonic() < self._deadline, "the stream ran out of time"
                    time.sleep(_PAUSE_SECONDS)
                self.sent += batch
        except Exception as error:
            self._error = error

    def _send(self, batch):
        try:
            response = self.gateway.post(self.plant, batch)
        except httpx.TransportError:
            return False
        if response.status_code in (503, 504):
            return False
        assert response.status_code == 202, response.text
        for event, answer in zip(batch, response.json(), strict=True):
            self.acknowledged[event["id"]] = answer["sequence"]
        return True


class InboxSender(Sender):
    """Sends over Kafka alone, and every batch twice."""

    def __init__(self, gateway, plant, kafka, producer):
        super().__init__(gateway, plant)
        self._inbox, self._producer = kafka.topic("inbox"), producer

    def _send(self, batch):
        try:
            key, values = self.plant.encode(), [json.dumps(event).encode() for event in batch * 2]
            for delivery in [self._producer.send(self._inbox, value, key) for value in values]:
                delivery.get(60)
        except KafkaError:
            return False
        return True


def shop_state(gateway, plant, sequence):
    """What the intake, the rescheduler and the tool tracker each hold, without the plan."""

    def get(path):
        def answer():
            response = gateway.http.get(f"/v1/plants/{plant}/{path}")
            return response.is_success and response.json()

        return eventually(answer)

    problem = get(f"problem?sequence={sequence}")
    del problem["setups_begun"]
    return {"problem": problem, "orders": get("orders"), "tools": get("tools")}


def assert_as_if_undisturbed(folder, gateway, senders):
    (folder := folder / "undisturbed").mkdir()
    with Up(folder, "--clock", "events") as calm:
        for sender in senders:
            plant, count = sender.plant, len(sender.sent)
            calm.http.put(f"/v1/plants/{plant}", json=streamed_plant(plant))
            for start in range(0, count, 1000):
                assert calm.post(plant, sender.sent[start : start + 1000]).status_code == 202
            assert shop_state(gateway, plant, count) == shop_state(calm, plant, count)
            assert all(sequence == int(name) for name, sequence in sender.acknowledged.items())


def assert_each_applied_once(facts, sender):
    """`facts` is the output of `drumline tail facts`."""
    stored = [json.loads(line) for line in facts.splitlines()]
    applied = [(f["sequence"], f["id"]) for f in stored if f["plant"] == sender.plant and f["id"]]
    assert applied == [(int(event["id"]), event["id"]) for event in sender.sent]


def assert_one_line_of_versions(kafka, plant):
    versions = [event["data"] for event in kafka.read("schedules") if event["subject"] == plant]
    assert [version["version"] for version in versions] == list(range(1, len(versions) + 1))
    sequences = [version["sequence"] for version in versions]
    assert sequences == sorted(sequences)
    return versions
