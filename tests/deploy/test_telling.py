"""What a running process tells: its log lines, and the values of its metrics."""

import asyncio
import json
from http.client import HTTPConnection
from itertools import islice

from prometheus_client.parser import text_string_to_metric_families

from drumline.runtime.log import Record, Topic
from drumline.runtime.sqlite_log import open_sqlite_log
from tests.support.processes import Up, event, eventually, run
from tests.support.streams import stream, streamed_plant

TELLING = {"DRUMLINE_LOG_FORMAT": "json", "DRUMLINE_LOG_LEVEL": "info"}


def lines_of(up, message):
    lines = [json.loads(line) for line in up.output.read_text().splitlines() if line[0] == "{"]
    return [line for line in lines if line["message"] == message]


def metric(up, name, **labels):
    families = text_string_to_metric_families(up.http.get("/metrics").text)
    samples = [s for family in families for s in family.samples if s.name == f"drumline_{name}"]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_each_event_is_followed_once_from_intake_to_schedule(tmp_path):
    events = list(islice(stream("north"), 23))
    with Up(tmp_path, "--clock", "events", env=TELLING) as up:
        up.http.put("/v1/plants/north", json=streamed_plant("north")).raise_for_status()
        up.post("north", events[:22]).raise_for_status()
        up.accept("north", events[0])
        assert up.post("north", bad := event("machine.down", machine="none")).status_code == 422
        schedule = up.schedule("north", 22)
        eventually(lambda: len(lines_of(up, "event scheduled")) == 22)
        (refused,) = lines_of(up, "event refused")
        assert (refused["event_id"], "none" in refused["detail"]) == (bad["id"], True)
        assert metric(up, "event_to_schedule_seconds_count") == 22
        assert metric(up, "events_total", plant="north", outcome="refused") == 1
        assert metric(up, "http_responses_total", code="422") == 1
        assert metric(up, "event_sequence") == metric(up, "schedule_sequence") == 22
        assert metric(up, "schedule_version", plant="north") >= schedule["version"]
        eventually(lambda: metric(up, "tool_copies", tool="mold", state="in_use") == 1)

        up.kill()
        up.start()
        up.wait_until_ready().accept("north", events[22])
        eventually(lambda: lines_of(up, "event scheduled")[-1]["event_id"] == "23")
    for message in ("event accepted", "event scheduled"):
        found = [
            (e["plant"], e["source"], e["event_id"], e["sequence"]) for e in lines_of(up, message)
        ]
        assert found == [("north", "floor", str(n), n) for n in range(1, 24)]
    published = {line["version"]: line["sequence"] for line in lines_of(up, "version published")}
    assert all(published[e["version"]] >= e["sequence"] for e in lines_of(up, "event scheduled"))


def test_a_text_line_quotes_what_users_sent(tmp_path):
    with Up(tmp_path, "mixed", "--clock", "events", env={"DRUMLINE_LOG_LEVEL": "info"}) as up:
        up.post("mixed", event("machine.up", machine="mill-1") | {"id": 'a" source="b'})
    assert 'INFO event accepted plant="mixed" event_id="a\\" source=\\"b" ' in up.output.read_text()


def test_a_bad_setting_is_named(tmp_path):
    refused = run("up", "--port", 0, "--data", tmp_path, env={"DRUMLINE_LOG_FORMAT": "xml"})
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert refused.stderr.startswith("DRUMLINE_LOG_FORMAT: ")


def test_each_service_has_its_own_lag_on_sqlite(tmp_path):
    async def lags():
        async with open_sqlite_log(tmp_path) as log:
            slow, quick = log.for_service(), log.for_service()
            await log.append([Record(Topic.FACTS, "p", b""), Record(Topic.ALERTS, "p", b"")] * 3)
            await anext(slow.follow(Topic.FACTS, 0))
            await anext(batches := quick.follow(Topic.FACTS, 0))
            await log.append([Record(Topic.FACTS, "p", b"")])
            await anext(batches)
            return await slow.lag(Topic.FACTS), await quick.lag(Topic.FACTS)

    assert asyncio.run(lags()) == (4, 1)


def test_a_request_that_waits_is_told_of_a_stop(tmp_path):
    with Up(tmp_path, "mixed", "--clock", "events") as up:
        waiting = HTTPConnection(up.http.base_url.host, up.http.base_url.port, timeout=60)
        waiting.request("GET", "/v1/plants/mixed/schedule?sequence=9&wait=50")
        # One that was sent later has been answered, so this one has been read.
        up.schedule("mixed")
    assert waiting.getresponse().status == 503
