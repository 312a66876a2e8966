"""SIGKILL under a running stream: nothing acknowledged is lost, and nothing counts twice."""

from collections import Counter

import pytest

from drumline.runtime.kafka.settings import partition_of
from drumline.runtime.service import ServiceName
from tests.support.deployment import Deployment
from tests.support.disturbance import (
    InboxSender,
    Sender,
    assert_as_if_undisturbed,
    assert_each_applied_once,
    assert_one_line_of_versions,
)
from tests.support.processes import Up, eventually, run

OVER_HTTP, OVER_KAFKA = "north", "hill"


def assert_nothing_lost(tmp_path, kafka, gateway, senders):
    assert_as_if_undisturbed(tmp_path, gateway, senders)
    facts = run("tail", "facts", "--no-follow", env=kafka.env).stdout
    for sender in senders:
        assert_each_applied_once(facts, sender)
        assert_one_line_of_versions(kafka, sender.plant)

    def receipts():
        found = kafka.read("receipts")
        return len(found) >= len(kafka.records("inbox")) and found

    found = eventually(receipts)
    assert set(Counter(receipt["id"] for receipt in found).values()) == {1}
    assert all(receipt["data"]["sequence"] == int(receipt["data"]["id"]) for receipt in found)


@pytest.mark.timeout(600)
def test_each_service_is_killed_in_turn(tmp_path, kafka, serve):
    assert partition_of(OVER_HTTP, 2) != partition_of(OVER_KAFKA, 2)
    gateway, *services = serve(kafka.env, "gateway", *ServiceName)
    with (
        kafka.producer() as producer,
        Sender(gateway, OVER_HTTP) as first,
        InboxSender(gateway, OVER_KAFKA, kafka, producer) as second,
    ):
        for process in (*services, gateway):
            first.wait_for(30)
            process.kill()
            process.start()
            process.wait_until_ready()
        second.wait_for(30)
    assert_nothing_lost(tmp_path, kafka, gateway, [first, second])
    assert eventually(lambda: kafka.records("candidates"))


def test_the_broker_is_killed(tmp_path, broker):
    with (
        Deployment(broker.address) as kafka,
        Up(tmp_path, "--clock", "events", env=kafka.env) as up,
    ):
        with (
            kafka.producer() as producer,
            Sender(up, OVER_HTTP) as first,
            InboxSender(up, OVER_KAFKA, kafka, producer) as second,
        ):
            second.wait_for(100)
            broker.kill()
            try:
                eventually(lambda: up.http.get("/readyz").status_code == 503)
            finally:
                broker.start()
            first.wait_for(50)
            second.wait_for(50)
        assert_nothing_lost(tmp_path, kafka, up, [first, second])
