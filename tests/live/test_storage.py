"""What the log keeps, on both logs: across kills, past snapshots, when large, and when full."""

import json
import resource
import sqlite3
from contextlib import closing
from itertools import islice

import pytest

from drumline.order_intake.repeats import Repeats, event_key
from tests.support.disturbance import Sender, assert_as_if_undisturbed, assert_each_applied_once
from tests.support.documents import order, problem, stage, step
from tests.support.processes import Up, event, eventually
from tests.support.streams import stream, streamed_plant

DAY = 86400


def test_up_is_killed_under_a_stream_and_starts_again_from_its_snapshots(tmp_path, log):
    with Up(tmp_path, "--clock", "events", env=log) as up:
        up.http.put("/v1/plants/north", json=streamed_plant("north"))
        early = list(islice(stream("north"), 2000))
        assert up.post("north", early).status_code == 202
        eventually(lambda: len(up.run("tail", "snapshots", "--no-follow").stdout.splitlines()) >= 3)
        with Sender(up, "north", after=early) as sender:
            for _ in range(2):
                sender.wait_for(50)
                up.kill()
                up.start()
                up.wait_until_up()
            sender.wait_for(50)
        assert [answer["sequence"] for answer in up.post("north", early[:5]).json()] == [
            1,
            2,
            3,
            4,
            5,
        ]
        assert_as_if_undisturbed(tmp_path, up, [sender])
        assert_each_applied_once(up.run("tail", "facts", "--no-follow").stdout, sender)
        live = up.http.get("/v1/plants/north/problem").json() | {"setups_begun": []}
        assert json.loads(up.run("replay", "north").stdout) == live
        assert "O0" not in {entry["id"] for entry in live["orders"]}
        assert len(json.loads(up.run("replay", "north", "--to", 3).stdout)["orders"]) == 3


def test_a_schedule_over_a_mebibyte_is_published_and_recovered(tmp_path, log):
    stages = [stage(f"{n}-{'s' * 180}") for n in range(4)]
    steps = [step(entry["id"], 1) for entry in stages]
    orders = [{"id": f"{n}-{'o' * 180}", "product": "long"} for n in range(450)]
    large = problem(stages, *orders, products=[{"id": "long", "steps": steps}])
    with Up(tmp_path, "--clock", "events", env=log) as up:
        assert up.http.put("/v1/plants/plant", json=large).status_code == 201
        first = up.http.get("/v1/plants/plant/schedule").json()
        line = up.run("tail", "schedules", "--no-follow").stdout.splitlines()[-1]
        assert (len(line) > 2**20, len(json.loads(line)["data"]["operations"])) == (True, 1800)
        up.kill()
        up.start()
        again = up.wait_until_ready().http.get("/v1/plants/plant/schedule").json()
        assert (again["version"] > first["version"], len(again["operations"])) == (True, 1800)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_with_no_room_on_disk_an_event_is_refused_and_not_acknowledged(tmp_path):
    with Up(tmp_path, "--clock", "events") as up:
        with Sender(up, "north") as sender:
            sender.wait_for(30)
            room = resource.prlimit(up.process.pid, resource.RLIMIT_FSIZE)
            # Every write to a file now fails, as on a full disk: to the log, and to the output too.
            resource.prlimit(up.process.pid, resource.RLIMIT_FSIZE, (0, room[1]))
            refused = up.post("north", event("order.created", 0, **order("X", step("cut", 1))))
            assert (refused.status_code, "not acknowledged" in refused.text) == (503, True)
            assert up.http.get("/v1/plants/north/orders/X").status_code == 404
            assert up.http.get("/v1/plants/north/schedule").status_code == 200
            resource.prlimit(up.process.pid, resource.RLIMIT_FSIZE, room)
            sender.wait_for(30)
        up.kill()
        up.start()
        assert_as_if_undisturbed(tmp_path, up.wait_until_up(), [sender])


def test_a_start_reads_no_fact_from_before_the_snapshots(tmp_path):
    with Up(tmp_path, "--clock", "events") as up:
        up.http.put("/v1/plants/north", json=streamed_plant("north"))
        up.post("north", list(islice(stream("north"), 1200)))
        eventually(lambda: len(up.run("tail", "snapshots", "--no-follow").stdout.splitlines()) == 3)
    with closing(sqlite3.connect(tmp_path / "data" / "log.sqlite")) as database, database:
        first = "SELECT position FROM records WHERE topic = 'facts' ORDER BY position LIMIT 900"
        database.execute(f"DELETE FROM records WHERE position IN ({first})")
    with Up(tmp_path, "--clock", "events") as up:
        assert up.schedule("north", 1200)["sequence"] == 1200
        replay = up.run("replay", "north")
    assert (replay.returncode, "fact 900 stands where fact 0 should" in replay.stderr) == (2, True)


def test_a_repeat_is_known_for_a_week_and_then_forgotten():
    repeats, keys = Repeats(), [event_key("plant", "mes", str(n)) for n in range(2000)]
    for sequence, key in enumerate(keys):
        repeats.add(key, sequence, 101 * DAY - 1)
        if sequence % 700 == 0:
            repeats.take_up(repeats.unsaved(), 101 * DAY)
    assert [repeats.sequence_of(key, 108 * DAY - 1) for key in keys] == list(range(2000))
    assert repeats.sequence_of(event_key("other", "mes", "1"), 101 * DAY) is None
    assert {repeats.sequence_of(key, 108 * DAY) for key in keys} == {None}
