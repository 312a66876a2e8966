"""Topics, status, and a broker that asks for SASL and TLS."""

import json
import socket

import pytest
from kafka.admin import ConfigResource

from drumline.cli.main import main
from drumline.runtime.log import Topic
from tests.support.broker import PASSWORD, USER
from tests.support.deployment import Deployment
from tests.support.processes import Up, event, eventually, run


@pytest.fixture
def command(kafka, monkeypatch, capsys):
    """Runs in this process, to be quick, and gives the exit code and all that was printed."""

    def call(*arguments):
        code = main(arguments)
        return code, "".join(capsys.readouterr())

    for name, value in kafka.env.items():
        monkeypatch.setenv(name, value)
    return call


def test_topics_are_created_and_what_would_lose_state_is_refused(kafka, command):
    assert "`drumline topics` creates them" in command("status")[1]
    code, text = command("topics")
    assert (code, text.count("created "), "2 partitions" in text) == (0, len(Topic), True)
    changes = {
        "facts": {"retention.ms": "604800000"},
        "inbox": {"cleanup.policy": "compact"},
        "schedules": {"max.message.bytes": "1048588"},
        "receipts": {"retention.ms": "1000"},
    }
    with kafka.admin() as admin:
        admin.alter_configs(
            [ConfigResource("topic", kafka.topic(t), c) for t, c in changes.items()]
        )
        admin.create_partitions({kafka.topic("seen"): 3})
    eventually(lambda: "4 faults" in command("topics")[1])
    refused = run("serve", "order-intake", env=kafka.env | {"DRUMLINE_PORT": 0})
    assert refused.returncode == 2
    assert [line.removeprefix(kafka.topic("")) for line in refused.stderr.splitlines()] == [
        "facts: retention.ms is 604800000, and must be -1",
        "inbox: cleanup.policy is compact, and must be delete",
        "schedules: max.message.bytes is 1048588, and must be at least 67108864",
        "seen: has 3 partitions, and the others have 2",
    ]


def test_status_shows_lag_until_it_is_drained_and_partitions_cannot_grow(tmp_path, kafka, command):
    def intake():
        code, text = command("status", "--json")
        return code, json.loads(text)["services"]["order-intake"]

    command("topics")
    with kafka.producer() as producer:
        for _ in range(7):
            producer.send(kafka.topic("inbox"), b"junk").get(60)
    assert intake() == (1, {"replicas": [], "unowned": [0, 1], "lag": {"inbox": 7, "routed": 0}})
    assert "nobody runs partitions 0, 1" in command("status")[1]
    with Up(tmp_path, "glass", env=kafka.env) as up:
        eventually(lambda: (found := intake())[0] == 0 == sum(found[1]["lag"].values()))
        assert f"{up.grpc_address}  partitions 0, 1" in command("status")[1]
    with kafka.admin() as admin:
        admin.create_partitions({kafka.topic(topic): 3 for topic in Topic})
    grown = kafka.env | {"DRUMLINE_KAFKA_PARTITIONS": 3}
    eventually(
        lambda: "had 2 partitions and now have 3" in run("up", "--port", 0, env=grown).stderr
    )


def test_sasl_and_tls_reach_every_client(tmp_path, broker, certificate):
    with Deployment(broker.address) as kafka:
        (tmp_path / "password").write_text(f"{PASSWORD}\n")
        env = kafka.env | {
            "DRUMLINE_KAFKA": broker.secure_address,
            "DRUMLINE_KAFKA_CA": certificate[0],
            "DRUMLINE_KAFKA_USER": USER,
            "DRUMLINE_KAFKA_PASSWORD_FILE": tmp_path / "password",
        }
        with Up(tmp_path, "mixed", env=env | {"DRUMLINE_KAFKA_MECHANISM": "SCRAM-SHA-512"}) as up:
            up.schedule(
                "mixed", up.accept("mixed", event("order.created", id="N", product="hatch"))
            )
        assert PASSWORD not in up.output.read_text()
        assert "order.created" in run("tail", "facts", "--no-follow", env=env).stdout
        (tmp_path / "password").write_text("not-the-password")
        refused = run("status", env=env)
        assert (refused.returncode, "not-the-password" in refused.stderr) == (2, False)
        assert f"password and the mechanism right for {USER!r}" in refused.stderr


def test_a_broker_that_is_not_there_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        result = run("up", "--port", 0, "--kafka", address)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith(f"Kafka at {address} cannot be used")
