"""A log in format 1, as the first release wrote it. The sample must never be written anew."""

import gzip
import json
import sqlite3
from contextlib import closing
from itertools import islice
from pathlib import Path

import pytest

from drumline.cli.main import main
from drumline.order_intake.repeats import Repeats, event_key
from drumline.runtime.log import Topic
from drumline.runtime.sqlite_log import browse
from tests.support.processes import Up, run
from tests.support.streams import stream

WRITTEN_AT = 1797736264


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    sample = Path(__file__).with_name("format-1.sqlite.gz").read_bytes()
    (tmp_path / "data" / "log.sqlite").write_bytes(gzip.decompress(sample))
    return tmp_path / "data"


def test_the_services_go_on_from_it(tmp_path, data):
    with Up(tmp_path, "--clock", "events") as up:
        assert up.schedule("north", 1413)["version"] > 4
        (mold,) = up.http.get("/v1/plants/north/tools").json()["tools"]
        assert [copy["cycles"] for copy in mold["copies"]] == [54, 54, 54, 53]
        assert up.http.get("/v1/plants/north/orders/O232").json()["state"] == "running"
        assert up.accept("north", next(islice(stream("north"), 1412, None))) == 1414
        live = up.http.get("/v1/plants/north/problem?sequence=1414").json()
        assert json.loads(up.run("replay", "north").stdout) == live | {"setups_begun": []}


def test_every_topic_can_be_read_and_repeats_are_known(data, capsys):
    for topic in Topic:
        assert main(["tail", topic, "--no-follow", "--data", str(data)]) == 0
        assert [json.loads(line) for line in capsys.readouterr().out.splitlines()], topic
    repeats = Repeats()
    repeats.take_up(browse(data, Topic.SEEN, history=True, follow=False), WRITTEN_AT)
    assert repeats.sequence_of(event_key("north", "floor", "77"), WRITTEN_AT) == 77


def test_a_later_format_is_refused(data):
    with closing(sqlite3.connect(data / "log.sqlite")) as database, database:
        database.execute("UPDATE records SET value = x'0802' WHERE topic = 'snapshots'")
    refused = run("up", "--data", data, "--port", 0, "--grpc-port", 0)
    assert refused.returncode == 2
    assert "has format 2, and this release reads format 1" in refused.stderr
