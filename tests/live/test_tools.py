"""The tool tracker among the real services."""

import json

import grpc

from drumline.v1 import tool_tracker_pb2 as pb
from drumline.v1.tool_tracker_pb2_grpc import ToolTrackerServiceStub
from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Up, event, rows_of, run


def molding(name, **mold):
    orders = [
        order(n, step("lay", 10), tools=["mold"], release=5 * at) for at, n in enumerate("AB")
    ]
    tools = [{"id": "mold", "count": 2} | mold]
    return problem([stage("lay", 2)], *orders, name=name, origin=ORIGIN.isoformat(), tools=tools)


def copies(up, plant):
    (mold,) = up.http.get(f"/v1/plants/{plant}/tools").json()["tools"]
    return mold["copies"]


def test_the_schedule_the_stager_and_the_tracker_agree_on_the_copy(up):
    up.http.put("/v1/plants/staged", json=molding("staged"))
    rows = rows_of(up.schedule("staged"))
    listed = up.http.get("/v1/plants/staged/staging").json()["deliveries"]
    assert [(d["order"], d["copy"], d["machine"], d["by_time"]) for d in listed] == [
        ("A", 1, rows["A/lay"]["machine"], "2026-01-05T06:00:00+00:00"),
        ("B", 2, rows["B/lay"]["machine"], "2026-01-05T06:05:00+00:00"),
    ]
    assert rows["B/lay"]["tools"] == [{"tool": "mold", "copy": 2}]

    start = event("operation.started", 0, order="B", step="lay", machine="lay2")
    sequence = up.accept("staged", start)
    (held,) = (copy for copy in copies(up, "staged") if copy["state"] == "in_use")
    assert (held["order"], held["machine"]) == ("B", "lay2")
    row = rows_of(up.schedule("staged", sequence))["B/lay"]
    assert row["tools"] == [{"tool": "mold", "copy": held["copy"]}] == rows["B/lay"]["tools"]
    with grpc.insecure_channel(up.grpc_address) as channel:
        request = pb.ListDeliveriesRequest(plant="staged", sequence=sequence)
        answer = ToolTrackerServiceStub(channel).ListDeliveries(request)
    assert [(delivery.order, delivery.copy) for delivery in answer.deliveries] == [("A", 1)]


def test_the_stagers_list_looks_only_as_far_as_it_is_asked(up):
    up.http.put("/v1/plants/near", json=molding("near"))

    def asked(query, plant="near"):
        return up.http.get(f"/v1/plants/{plant}/staging?{query}")

    assert [len(asked(f"within={w}").json()["deliveries"]) for w in ("4", "5m")] == [1, 2]
    assert asked("within=soon").json()["detail"].startswith("within: expected ticks or a duration")
    assert asked("", "nowhere").status_code == 404
    assert asked("sequence=9&wait=0.1").status_code == 504


def test_a_worn_copy_goes_for_service_once_even_across_a_restart(tmp_path, log):
    plant = molding("plant", count=1, service_after=50, cycles=49, service_time="2h")
    with Up(tmp_path, "--clock", "events", env=log) as up:
        up.http.put("/v1/plants/plant", json=plant)
        up.accept("plant", event("operation.finished", 10, order="A", step="lay", machine="lay1"))
        up.kill()
        up.start()
        up.wait_until_up()
        schedule = up.schedule("plant", 2)
        (mold,) = copies(up, "plant")
        assert (mold["state"], mold["in_service"], mold["until"]) == ("out", True, 130)
        assert rows_of(schedule)["B/lay"]["start"] == 130

        up.accept("plant", event("time.passed", 130))
        (mold,) = copies(up, "plant")
        assert (mold["state"], mold["cycles"], mold["cycles_left"]) == ("stored", 0, 50)
        facts = map(json.loads, up.run("tail", "facts", "--no-follow").stdout.splitlines())
        assert [fact["type"] for fact in facts][2:] == ["tool.out", "time.passed"]


def test_the_commands_show_the_copies_and_the_stagers_list(up):
    def lines(*arguments):
        done = run(*arguments, "--url", up.http.base_url, "--plant", "shown")
        assert (done.returncode, done.stderr) == (0, "")
        return [" ".join(line.split()) for line in done.stdout.splitlines()[1:]]

    up.http.put("/v1/plants/shown", json=molding("shown", count=1, service_after=2))
    start = event("operation.started", 0, order="A", step="lay", machine="lay2")
    machine = rows_of(up.schedule("shown", up.accept("shown", start)))["B/lay"]["machine"]
    assert lines("tools") == ["mold 1 in use A lay2 0 of 2"]
    assert lines("staging", "--within", "1h") == [
        f"10 (Mon 2026-01-05 06:10) mold 1 {machine} B/lay A at lay2, free at 10"
        " due for service after this use"
    ]
