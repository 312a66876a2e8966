import json

import psutil

from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Up, event, eventually


def running(folder, env, *orders, **fields):
    plant = problem([stage("cut")], *orders, origin=ORIGIN.isoformat(), **fields)
    (folder / "plant.json").write_text(json.dumps(plant))
    return Up(folder, folder / "plant.json", "--clock", "events", env=env)


def test_a_frozen_0800_step_not_started_by_1000_is_flagged_and_replanned_not_doubled(tmp_path, log):
    orders = (order(name, step("cut", 30), release="2026-01-05T08:00Z") for name in "AB")
    with running(tmp_path, log, *orders, live={"frozen": "2h"}) as up:
        early = up.schedule("plant", up.accept("plant", event("time.passed", 90)))
        first = min(early["operations"], key=lambda row: row["start"])
        assert (first["start"], early["frozen_until"], early["alerts"]) == (120, 210, [])

        late = up.schedule("plant", up.accept("plant", event("time.passed", 240)))
        starts = sorted(
            (row["start"], row["order"] == first["order"]) for row in late["operations"]
        )
        assert starts == [(240, True), (270, False)]
        flags = [(alert["rule"], alert["order"], alert["at"]) for alert in late["alerts"]]
        assert flags == [("not_started", first["order"], 120)]

        up.kill()
        up.start()
        up.wait_until_ready()
        assert up.schedule("plant")["alerts"] == late["alerts"]
        start = event("operation.started", 245, order=first["order"], step="cut")
        assert up.schedule("plant", up.accept("plant", start))["alerts"] == []
        told = [
            json.loads(line) for line in up.run("tail", "alerts", "--no-follow").stdout.splitlines()
        ]
        assert [e["type"] for e in told] == ["drumline.alert.raised", "drumline.alert.cleared"]


def test_a_burst_is_one_repair_and_searching_survives_the_loss_of_its_process(tmp_path):
    orders = [order(f"O{n}", step("cut", 10), due=1000) for n in range(5)]
    with running(tmp_path, {}, *orders, objective=["total_tardiness"]) as up:
        opening, me = up.schedule("plant"), psutil.Process(up.process.pid)

        def searchers():
            return [child for child in me.children() if "search_process" in str(child.cmdline())]

        eventually(
            lambda: (
                "drumline_candidates_total" in (text := up.http.get("/metrics").text)
                and 'outcome="discarded",plant="plant"} 1.0' in text
            )
        )
        searchers()[0].kill()
        burst = [
            event("order.created", **order(f"R{n}", step("cut", 1), due=20)) for n in range(20)
        ]
        assert up.post("plant", burst).status_code == 202
        eventually(lambda: up.schedule("plant", 20)["figures"]["total_tardiness"] == 0)
        versions = up.http.get("/v1/plants/plant/versions").json()["versions"]
        repair = next(v for v in versions if v["version"] == opening["version"] + 1)
        assert repair["cause"] == "order.created R0, order.created R1 and 18 more"
        child = searchers()[0]
        up.kill()
        eventually(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
