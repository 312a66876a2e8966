"""An MES that has only Kafka, and messages that are no good."""

import base64
import json
import shutil
import subprocess

import jsonschema
import pytest
from kafka.admin import ConfigResource

from tests.support.deployment import Deployment
from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Up, event, eventually, run

pytestmark = pytest.mark.skipif(not shutil.which("kcat"), reason="install kcat to test the inbox")


@pytest.fixture(scope="module")
def kafka(kafka_address, tmp_path_factory):
    with (
        Deployment(kafka_address) as deployment,
        Up(tmp_path_factory.mktemp("up"), "--clock", "events", env=deployment.env),
    ):
        yield deployment


@pytest.fixture
def plant(kafka, request):
    name = request.node.name[:40]
    data = problem([stage("cut")], order("A", step("cut", 5)), name=name, origin=ORIGIN.isoformat())
    opening = event("plant.opened", **data) | {"subject": name}
    assert answer_to(kafka, opening)["sequence"] == answer_to(kafka, opening)["sequence"] == 0
    return name


def kcat(kafka, mode, topic, *options, stdin=None):
    command = ["kcat", mode, "-b", kafka.address, "-t", kafka.topic(topic), "-q", *options]
    return subprocess.run(command, input=stdin, capture_output=True, check=True).stdout


def read(kafka, topic, plant=None):
    events = map(
        json.loads, kcat(kafka, "-C", topic, "-e", "-X", "fetch.wait.max.ms=20").splitlines()
    )
    return [found for found in events if plant in (None, found.get("subject"))]


def answer_to(kafka, message, *options):
    """The data of the one receipt that a message gets."""
    before = {receipt["id"] for receipt in read(kafka, "receipts")}
    value = message if isinstance(message, bytes) else json.dumps(message).encode()
    kcat(kafka, "-P", "inbox", *options, stdin=value + b"\n")
    (receipt,) = eventually(lambda: [r for r in read(kafka, "receipts") if r["id"] not in before])
    assert receipt["type"].endswith("refused" if "detail" in receipt["data"] else "accepted")
    return receipt["data"]


def schedule(kafka, plant, sequence):
    def versions():
        return [
            e["data"] for e in read(kafka, "schedules", plant) if e["data"]["sequence"] >= sequence
        ]

    return eventually(versions)[-1]


def test_events_count_once_in_whatever_form_and_partition_they_come(kafka, plant):
    created = event("order.created", 9, **order("B", step("cut", 1))) | {"subject": plant}
    assert answer_to(kafka, created, "-p", "0", "-z", "zstd")["sequence"] == 1
    assert answer_to(kafka, created, "-p", "1", "-z", "snappy")["sequence"] == 1
    late = event("operation.started", 2, order="A", step="cut")
    headers = [f"-Hce_{key}={value}" for key, value in late.items() if key != "data"]
    assert answer_to(kafka, late["data"], "-k", plant, *headers)["sequence"] == 2
    version = schedule(kafka, plant, 2)
    starts = {row["order"]: row["start"] for row in version["operations"]}
    assert (starts["A"], starts["B"] >= 9, version["now"]) == (2, True, 9)


def test_a_bad_message_gets_its_reason_is_kept_and_blocks_nothing(kafka, plant):
    good = event("machine.up", 0, machine="cut1") | {"subject": plant}
    for bad, options, reason in [
        (b"{oops", [], "line 1, column 2: not valid JSON"),
        (b"\xff\xfe\xfd", [], "is not UTF-8 text"),
        (b"[" * 100_000, [], "nested more than 32 deep"),
        (b"key:", ["-K:", "-Z"], "the message is empty"),
        ([good], [], "expected one CloudEvent"),
        (good | {"subject": None}, [], "subject: is required"),
        (good | {"subject": "\ud800"}, [], "subject: '\\ud800' has a control character"),
        (good | {"subject": "nowhere"}, [], "unknown plant 'nowhere'"),
        (good | {"data": {"machine": "cut9"}}, ["-Hno-value"], "unknown machine 'cut9'"),
        (good | {"type": "drumline.plant.opened"}, [], "already exists"),
        ({}, [b"-Hce_id=\xff"], "ce_id: the header is not UTF-8 text"),
    ]:
        assert reason in answer_to(kafka, bad, "-p", "0", *options)["detail"]
    assert answer_to(kafka, good, "-p", "0", b"-H\xff=\xff", "-Hno-value")["sequence"] == 1
    kept = [rejection["data"] for rejection in read(kafka, "rejected")]
    assert "{oops" in [data.get("value") for data in kept]
    assert b"\xff\xfe\xfd" in [base64.b64decode(data.get("value_base64", "")) for data in kept]


def test_a_message_that_the_client_cannot_even_unpack_blocks_nothing(kafka, plant):
    with kafka.admin() as admin:
        # Where the broker does not repack messages, it does not mend their header names either.
        config = {"compression.type": "uncompressed"}
        admin.alter_configs([ConfigResource("topic", kafka.topic("inbox"), config)])
    good = event("machine.up", 0, machine="cut1") | {"subject": plant}
    eventually(lambda: "not in UTF-8" in answer_to(kafka, b"{", "-p", "0", b"-H\xff=1")["detail"])
    assert answer_to(kafka, good, "-p", "0")["sequence"] == 1


def test_an_alert_is_raised_and_cleared_once(kafka, plant):
    for kind in ("machine.down", "machine.down", "machine.up"):
        answer = answer_to(kafka, event(kind, 1, machine="cut1"), "-k", plant)
        schedule(kafka, plant, answer["sequence"])
    alerts = [
        (a["type"], a["data"]["rule"], a["data"]["order"]) for a in read(kafka, "alerts", plant)
    ]
    assert alerts == [(f"drumline.alert.{k}", "unscheduled", "A") for k in ("raised", "cleared")]


def test_what_is_published_is_as_the_asyncapi_document_says(kafka, plant):
    down = event("machine.down", 1, machine="cut1") | {"subject": plant}
    schedule(kafka, plant, answer_to(kafka, down)["sequence"])
    answer_to(kafka, b"junk")
    document = json.loads(run("asyncapi", env=kafka.env).stdout)
    with kafka.admin() as admin:
        existing = {name for name in admin.list_topics() if name.startswith(kafka.topic(""))}
    assert (set(document["channels"]), document["asyncapi"]) == (existing, "3.0.0")
    samples = {
        topic: read(kafka, topic) for topic in ("receipts", "rejected", "schedules", "alerts")
    }
    for topic, events in (samples | {"inbox": [down]}).items():
        (message,) = document["channels"][kafka.topic(topic)]["messages"].values()
        payload = document["components"]["messages"][message["$ref"].split("/")[-1]]["payload"]
        validator = jsonschema.Draft202012Validator(
            payload | {"components": document["components"]}
        )
        assert [validator.is_valid(found) for found in (*events[-3:], {})][-2:] == [True, False]
