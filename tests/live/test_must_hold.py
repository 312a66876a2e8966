"""What a floor relies on, through the real services."""

import re

from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Up, event, eventually, rows_of


def open_plant(up, name, stages, *orders, **fields):
    plant = problem(stages, *orders, name=name, origin=ORIGIN.isoformat(), **fields)
    assert up.http.put(f"/v1/plants/{name}", json=plant).status_code == 201
    return up.schedule(name)


def places(schedule, prefix=""):
    rows = rows_of(schedule).items()
    return {name: (r["machine"], r["start"]) for name, r in rows if name.startswith(prefix)}


def searches_answered(up, plant):
    pattern = rf'^drumline_candidates_total{{.*plant="{plant}"}} (\S+)'
    return sum(map(float, re.findall(pattern, up.http.get("/metrics").text, re.MULTILINE)))


def test_12_of_30_pieces_leave_18_however_often_it_is_told_and_replanned(up):
    cut = {"order": "A", "step": "cut"}
    open_plant(up, "count", [stage("cut")], order("A", step("cut", per_piece=2), quantity=30))
    up.accept("count", event("operation.started", 0, **cut))
    count = event("operation.progressed", 40, **cut, pieces=12)
    sequence = up.accept("count", count)
    versions = {up.schedule("count", sequence)["version"]}
    replans = [
        count | {"id": "the same count under a new id"},
        event("order.created", 45, **order("B", step("cut", 3))),
        event("time.passed", 50),
    ]
    for cause in replans:
        assert up.accept("count", count) == sequence
        schedule = up.schedule("count", up.accept("count", cause))
        versions.add(schedule["version"])
        assert rows_of(schedule)["A/cut"]["end"] == 40 + 18 * 2
    (progress,) = up.http.get("/v1/plants/count/orders/A").json()["progress"]
    assert (progress["pieces"], len(versions)) == (12, 4)


def test_a_breakdown_leaves_an_independent_line_untouched_and_no_news_moves_nothing(up):
    stages = [stage("saw"), stage("mill", 2), stage("sew", 2), stage("pack")]
    wood = [order(f"W{n}", step("saw", 10), step("mill", 15), due=10 * n + 25) for n in range(4)]
    wood += [order("W-stock", step("saw", 10), due=500, release=15)]
    cloth = [order(f"C{n}", step("sew", 8), step("pack", 2), due=500) for n in range(6)]
    open_plant(up, "lines", stages, *wood, *cloth)
    best = {"total_tardiness": 0, "makespan": 55}
    eventually(lambda: searches_answered(up, "lines") and up.schedule("lines")["objective"] == best)
    before, answered = up.schedule("lines"), searches_answered(up, "lines")

    no_news = [
        event("machine.up", 0, machine="saw1"),
        event("order.changed", 0, id="C1", due=500),
        event("time.passed", 0),
    ]
    for entry in no_news:
        schedule = up.schedule("lines", up.accept("lines", entry))
        assert (schedule["moved"], places(schedule)) == (0, places(before))

    sequence = up.accept("lines", event("machine.down", 0, machine="saw1", until="20m"))
    repaired = up.schedule("lines", sequence)
    assert min(start for _, start in places(repaired, "W").values()) == 20
    assert places(repaired, "C") == places(before, "C")
    eventually(lambda: searches_answered(up, "lines") > answered)
    assert places(up.schedule("lines"), "C") == places(before, "C")

    # A rush order on the broken line gives the optimiser something to find there.
    rush = order("W-rush", step("saw", 5), due=25, weight=100)
    sequence = up.accept("lines", event("order.created", 0, **rush))
    eventually(lambda: places(up.schedule("lines", sequence))["W-rush/saw"] == ("saw1", 20))
    improved = up.schedule("lines")
    assert (improved["cause"], places(improved, "C")) == ("improved", places(before, "C"))


def test_after_a_restart_a_machine_owes_the_setup_from_its_last_family(tmp_path, log):
    booths = ["long-ago", "retired", "just-now"]
    machines = [{"id": name, "family": "white"} for name in booths]
    setups = [{"from": "red", "to": "white", "duration": 25}, {"duration": 3}]
    stages = [stage("paint", machines, setups=setups), stage("pack")]
    orders = [order(name, step("paint", {name: 5}), family="red") for name in booths]
    orders[1]["product"] = "discontinued"

    def painted(booth):
        return event("operation.finished", 10, order=booth, step="paint")

    # Enough for a snapshot, and for hundreds of orders to retire.
    events = [painted("long-ago"), painted("retired"), event("plant.changed", 10, stages=stages)]
    for n in range(500):
        events.append(event("order.created", 10, **order(f"P{n}", step("pack"))))
        events.append(event("operation.finished", 10, order=f"P{n}", step="pack"))
    with Up(tmp_path, "--clock", "events", env=log) as up:
        open_plant(up, "plant", stages, *orders, products=[{"id": "discontinued"}])
        for batch in (events[:600], events[600:], [painted("just-now")]):
            assert up.post("plant", batch).status_code == 202
        left = {entry["order"] for entry in up.schedule("plant", len(events) + 1)["orders"]}
        assert left.isdisjoint({"retired", "P0"})
        up.kill()
        up.start()
        up.wait_until_up()
        for name in booths:
            white = order(f"white-{name}", step("paint", {name: 5}), family="white")
            sequence = up.accept("plant", event("order.created", 10, **white))
            row = rows_of(up.schedule("plant", sequence))[f"white-{name}/paint"]
            assert (row["setup"], row["start"]) == (25, 35)
