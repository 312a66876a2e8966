"""Trimming the inbox, and a restore that is cut short."""

import json
from itertools import islice

import pytest

from drumline.runtime.kafka import upkeep
from drumline.runtime.log import Record, Topic
from tests.support.processes import Up, eventually, run
from tests.support.streams import stream, streamed_plant


def test_trimming_deletes_what_was_answered_and_keeps_what_waits(tmp_path, kafka):
    def send(count):
        with kafka.producer() as producer:
            for event in islice(events, count):
                producer.send(kafka.topic("inbox"), json.dumps(event).encode(), b"north").get(60)

    events = stream("north")
    assert "has Drumline run there?" in run("trim", env=kafka.env).stderr
    with Up(tmp_path, "--clock", "events", env=kafka.env) as up:
        up.http.put("/v1/plants/north", json=streamed_plant("north")).raise_for_status()
        assert set(upkeep.trim(kafka.settings).values()) == {0}
        send(5)
        up.schedule("north", 5)
        eventually(lambda: upkeep.trim(kafka.settings) and not kafka.records("routed"))
    send(3)
    assert "routed: " in run("trim", env=kafka.env).stdout
    assert [json.loads(record.value)["id"] for record in kafka.records("inbox")] == ["6", "7", "8"]
    with Up(tmp_path, "--clock", "events", env=kafka.env) as up:
        up.schedule("north", 8)
    assert [receipt["data"]["sequence"] for receipt in kafka.read("receipts")] == [*range(1, 9)]


def test_a_restore_that_is_cut_short_leaves_nothing_and_can_be_run_again(kafka):
    def cut_short():
        # Enough to have been sent.
        yield from [Record(Topic.FACTS, "north", bytes(2**20))] * 10
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        upkeep.restore(kafka.settings, cut_short())
    upkeep.restore(kafka.settings, [Record(Topic.FACTS, "north", b"whole")])
    assert [record.value for record in kafka.records("facts")] == [b"whole"]
