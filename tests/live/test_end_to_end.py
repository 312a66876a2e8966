"""`drumline up` as a process, driven over HTTP and gRPC."""

import json
from datetime import UTC, datetime

import grpc

from drumline.v1 import order_intake_pb2 as intake
from drumline.v1 import order_intake_pb2_grpc, rescheduler_pb2, rescheduler_pb2_grpc
from tests.support.documents import order, stage, step
from tests.support.processes import Up, event, rows_of, run


def submit(channel, plant, cloud_event):
    fields = {key: cloud_event[key] for key in ("id", "source", "type", "time")}
    message = intake.Event(data_json=json.dumps(cloud_event["data"]), **fields)
    stub = order_intake_pb2_grpc.OrderIntakeServiceStub(channel)
    (receipt,) = stub.Submit(intake.SubmitRequest(plant=plant, events=[message])).receipts
    assert receipt.refusal == ""
    return receipt.sequence


def test_orders_progress_and_a_breakdown_shape_the_schedule(tmp_path, workshop, log):
    (tmp_path / "plant.json").write_text(json.dumps(workshop))
    with (
        Up(tmp_path, tmp_path / "plant.json", "--clock", "events", env=log) as up,
        grpc.insecure_channel(up.grpc_address) as channel,
    ):
        assert up.http.get("/readyz").status_code == 200
        assert set(rows_of(up.schedule("plant"))) == {"A/cut", "A/cure", "B/cut"}

        up.accept("plant", event("operation.started", 1, order="A", step="cut", machine="cut2"))
        up.accept("plant", event("order.created", 2, id="C", product="panel"))
        submit(channel, "plant", event("order.created", 3, **order("D", step("cut", 4))))
        submit(channel, "plant", event("operation.progressed", 9, order="A", step="cut", pieces=1))
        submit(channel, "plant", event("machine.down", 10, machine="cut1", until=500))
        last = up.accept("plant", event("machine.down", 10, machine="oven", until=60))

        schedule = up.schedule("plant", last)
        rows = rows_of(schedule)
        assert (last, schedule["now"], schedule["status"] != "partial") == (6, 10, True)
        running = rows.pop("A/cut")
        assert (running["machine"], running["start"], running["end"]) == ("cut2", 1, 9 + 4 * 2)
        assert {name: row["machine"] for name, row in rows.items() if "cut" in name} == {
            "B/cut": "cut2",
            "C/cut": "cut2",
            "D/cut": "cut2",
        }
        assert min(row["start"] for row in rows.values()) >= 17
        assert min(rows["A/cure"]["start"], rows["C/cure"]["start"]) >= 60

        request = rescheduler_pb2.GetScheduleRequest(plant="plant", sequence=last)
        version = rescheduler_pb2_grpc.ReschedulerServiceStub(channel).GetSchedule(request).version
        assert (version.sequence, len(version.schedule.operations)) == (6, 6)


def test_the_allocator_and_sequencer_better_a_repair(up, plant):
    late = [order(f"L{n}", step("cut", 50), due=1000) for n in range(4)]
    up.post(plant, [event("order.created", 0, **entry) for entry in late])
    up.schedule(plant, 4)
    with grpc.insecure_channel(up.grpc_address) as channel:
        request = rescheduler_pb2.WatchScheduleRequest(plant=plant)
        versions = rescheduler_pb2_grpc.ReschedulerServiceStub(channel).WatchSchedule(request)
        next(versions)
        up.accept(plant, event("order.created", 0, **order("RUSH", step("cut", 20), due=20)))
        seen = []
        for answer in versions:
            if answer.version.sequence == 5:
                seen.append((answer.version.cause, answer.version.schedule.objective[0].value))
                if seen[-1][1] == 0:
                    break
    assert seen[0][0] == "order.created RUSH"
    assert (seen[0][1] > 0, seen[-1]) == (True, ("improved", 0))


def test_what_was_acknowledged_survives_a_kill(tmp_path, workshop, log):
    path = tmp_path / "plant.json"
    path.write_text(json.dumps(workshop))
    cancellation = event("order.cancelled", 5, id="B")
    with Up(tmp_path, path, "--clock", "events", env=log) as up:
        before = up.schedule("plant")["version"]
        assert up.accept("plant", cancellation) == 1
        up.process.kill()
    with Up(tmp_path, path, "--clock", "events", env=log) as up:
        assert up.accept("plant", cancellation) == 1
        schedule = up.schedule("plant", 1)
        assert (set(rows_of(schedule)), schedule["now"]) == ({"A/cut", "A/cure"}, 5)
        assert schedule["version"] > before
    assert up.process.returncode == 0


def test_a_file_changes_the_stored_plant_only_once_it_is_edited(tmp_path, workshop, log):
    def cutters(up, sequence):
        problem = up.http.get(f"/v1/plants/plant/problem?sequence={sequence}").json()
        return len(problem["stages"][0]["machines"])

    path, oven = tmp_path / "plant.json", workshop["stages"][1]
    path.write_text(json.dumps(workshop))
    with Up(tmp_path, path, env=log) as up:
        up.http.put("/v1/plants/plant", json=workshop | {"stages": [stage("cut", 3), oven]})
    with Up(tmp_path, path, env=log) as up:
        assert cutters(up, 1) == 3
    path.write_text(json.dumps(workshop | {"stages": [stage("cut", 4), oven]}))
    with Up(tmp_path, path, env=log) as up:
        assert cutters(up, 2) == 4


def test_on_the_wall_clock_now_is_the_present(tmp_path, workshop, log):
    workshop["origin"] = "2020-01-01T00:00:00Z"
    earliest = (datetime.now(UTC) - datetime(2020, 1, 1, tzinfo=UTC)).total_seconds() // 60
    with Up(tmp_path, env=log) as up:
        up.http.put("/v1/plants/plant", json=workshop)
        assert min(row["start"] for row in up.schedule("plant")["operations"]) >= earliest
        future = up.post("plant", event("machine.up", 60 * 24 * 365 * 100, machine="oven"))
        assert (future.status_code, "is in the future" in future.text) == (422, True)


def test_a_folder_serves_one_process_at_a_time(tmp_path):
    with Up(tmp_path):
        second = run("up", "--data", tmp_path / "data", "--port", 0, "--grpc-port", 0)
    assert (second.returncode, "another drumline process" in second.stderr) == (2, True)
