import json

from tests.support.documents import order, step
from tests.support.processes import event, rows_of


def test_a_repeat_gets_the_same_sequence_and_changes_nothing(up, plant):
    created = event("order.created", 1, **order("C", step("cut", 1)))
    assert up.accept(plant, created) == 1
    assert up.accept(plant, event("order.cancelled", 2, id="C")) == 2
    assert up.accept(plant, created) == 1
    assert "C/cut" not in rows_of(up.schedule(plant, 2))
    assert up.accept(plant, created | {"source": "another"}) == 3


def test_a_bad_event_is_refused_and_changes_nothing(up, plant):
    good = event("machine.up", 50, machine="oven")
    for bad, message in [
        (event("machine.down", 50, machine="ovn"), "data.machine: unknown machine 'ovn'; did you"),
        (good | {"type": "drumline.machine.upp"}, "did you mean 'drumline.machine.up'?"),
        (good | {"specversion": "0.3"}, "specversion: must be '1.0'"),
        (good | {"time": "noon"}, "time: expected a timestamp"),
        (good | {"subject": "elsewhere"}, "subject: names 'elsewhere'"),
        (good | {"expectedsequence": 4}, "the plant is at sequence 0"),
        (good | {"data": [1]}, "data: expected a mapping"),
        (good | {"data": {"machine": "\ud800"}}, "data.machine"),
        ({k: v for k, v in good.items() if k != "id"}, "id: is required"),
        (7, "expected a mapping"),
    ]:
        response = up.http.post(f"/v1/plants/{plant}/events", content=json.dumps(bad))
        assert (response.status_code, message in response.json()["detail"]) == (422, True), message
    for content in (b"", b"{", b"\xff\xfe\xfd", b"[" * 5000):
        assert up.http.post(f"/v1/plants/{plant}/events", content=content).status_code == 422
    assert up.accept(plant, event("machine.up", 0, machine="oven") | {"expectedsequence": 0}) == 1
    assert up.schedule(plant, 1)["now"] == 0


def test_a_batch_is_answered_event_by_event(up, plant):
    batch = [event("order.cancelled", 0, id=name) for name in ("A", "nobody", "B")]
    response = up.post(plant, [batch[0], "nonsense", *batch[1:]])
    assert response.status_code == 207
    assert [answer.get("sequence") for answer in response.json()] == [1, None, None, 2]
    assert up.schedule(plant, 2)["operations"] == []


def test_an_event_may_come_in_headers(up, plant):
    cancelled = event("order.cancelled", 3, id="B")
    headers = {f"ce-{key}": value for key, value in cancelled.items() if key != "data"}
    response = up.http.post(f"/v1/plants/{plant}/events", json={"id": "B"}, headers=headers)
    assert (response.status_code, response.json()) == (202, {"sequence": 1})
    assert up.http.get(f"/v1/plants/{plant}/orders/B").json()["state"] == "cancelled"


def test_an_unknown_plant_or_order_is_404(up, plant):
    assert up.post("nowhere", event("machine.up", 0, machine="oven")).status_code == 404
    for path in ("schedule", "problem", "orders", "tools"):
        assert up.http.get(f"/v1/plants/nowhere/{path}").status_code == 404
    assert up.http.get(f"/v1/plants/{plant}/orders/Z").status_code == 404


def test_waiting_for_an_event_that_never_comes_ends(up, plant):
    response = up.http.get(f"/v1/plants/{plant}/schedule?sequence=9&wait=0.1")
    assert (response.status_code, "sequence 9" in response.text) == (504, True)


def test_a_plant_can_be_put_as_yaml_and_a_bad_one_is_not_created(up):
    headers = {"content-type": "application/yaml"}
    bad = up.http.put("/v1/plants/yaml", content="stages: [{id: cut}]", headers=headers)
    assert (bad.status_code, "stages[0].machines" in bad.text) == (422, True)
    assert "yaml" not in up.http.get("/v1/plants").json()["plants"]
    text = "stages: [{id: cut, machines: [{id: 01}]}]\norders: [{id: A, steps: [{stage: cut}]}]"
    assert up.http.put("/v1/plants/yaml", content=text, headers=headers).status_code == 201
    assert rows_of(up.schedule("yaml"))["A/cut"]["machine"] == "01"
    again = up.http.put("/v1/plants/yaml", content=text, headers=headers)
    assert again.json() == {"created": False, "sequence": 1, "orders_ignored": 1}


def test_a_mold_goes_through_use_turnaround_and_storage(up, plant):
    def copies():
        (mold,) = up.http.get(f"/v1/plants/{plant}/tools").json()["tools"]
        return [(c["state"], c["order"], c["until"], c["cycles"]) for c in mold["copies"]]

    up.accept(plant, event("operation.finished", 10, order="A", step="cut", machine="cut1"))
    up.accept(plant, event("tool.out", 10, tool="mold", copy=2, until=42))
    assert copies() == [("in_use", "A", None, 0), ("out", None, 42, 0)]
    up.accept(plant, event("operation.finished", 40, order="A", step="cure"))
    assert copies() == [("turnaround", None, 45, 1), ("out", None, 42, 0)]
    up.accept(plant, event("machine.up", 45, machine="oven"))
    assert copies() == [("stored", None, None, 1), ("stored", None, None, 0)]


def test_probes_metrics_and_openapi(up, plant):
    up.schedule(plant, up.accept(plant, event("machine.up", 0, machine="oven")))
    assert up.http.get("/healthz").status_code == 200
    counted = f'drumline_events_total{{outcome="accepted",plant="{plant}"}} 1.0'
    assert counted in up.http.get("/metrics").text
    document = up.http.get("/openapi.json")
    assert "/v1/plants/{name}/events" in document.json()["paths"]
    references = {part.split('"')[0] for part in document.text.split("#/components/schemas/")[1:]}
    assert references <= set(document.json()["components"]["schemas"])
