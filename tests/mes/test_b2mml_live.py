from xml.etree.ElementTree import fromstring

import pytest

from tests.support.processes import Up, rows_of
from tests.support.workshop import workshop

SCHEDULE = "production-schedule-v0401"


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("up"), "--clock", "events") as process:
        yield process


@pytest.fixture
def plant(up, request):
    name = request.node.name
    assert up.http.put(f"/v1/plants/{name}", json=workshop(name=name)).status_code == 201
    return name


@pytest.fixture
def post(up, plant):
    def post(text, status=202):
        response = up.http.post(f"/v1/plants/{plant}/b2mml", content=text.encode("utf-8-sig"))
        assert response.status_code == status, response.text
        return response.json()

    return post


@pytest.fixture
def order(up, plant):
    return lambda name="000417": up.http.get(f"/v1/plants/{plant}/orders/{name}").json()


def test_a_schedule_becomes_an_order_once_and_comes_back_planned(up, plant, post, message):
    assert post(message(SCHEDULE)) == {"sequence": 1, "accepted": 1, "unchanged": 0, "refused": []}
    again = post(message("operations-schedule-v7"))
    assert (again["accepted"], again["unchanged"]) == (0, 1)
    answer = up.http.get(f"/v1/plants/{plant}/b2mml?sequence=1")
    request = fromstring(answer.content).find("{*}OperationsRequest")
    assert request.findtext("{*}ID") == "000417"
    assert request.findtext("{*}StartTime") == "2026-01-05T08:00:00+01:00"


def test_a_changed_request_changes_its_order_each_time(post, order, message):
    for quantity in (4, 6, 4, 6):
        assert post(message(SCHEDULE).replace("4.000", str(quantity)))["accepted"] == 1
        assert order()["order"]["quantity"] == quantity


@pytest.mark.parametrize(
    "change",
    [
        ("SyncProd", "CancelProd"),
        (
            "<Sync/>",
            '<Sync><ActionCriteria><ActionExpression actionCode="Delete"/></ActionCriteria></Sync>',
        ),
        ("</Priority>", "</Priority><RequestState>Cancelled</RequestState>"),
    ],
    ids=["verb", "action", "state"],
)
def test_a_cancelled_request_stays_cancelled(post, order, message, change):
    post(message(SCHEDULE))
    assert post(message(SCHEDULE).replace(*change))["accepted"] == 1
    assert post(message(SCHEDULE).replace(*change))["accepted"] == 0
    assert post(message(SCHEDULE))["accepted"] == 0
    assert order()["state"] == "cancelled"


def test_performance_fixes_steps_where_and_when_they_ran(up, plant, post, message):
    post(message(SCHEDULE))
    sequence = post(message("production-performance-v0401"))["sequence"]
    rows = rows_of(up.schedule(plant, sequence))
    cut, cure = rows["000417/cut"], rows["000417/cure"]
    assert (cut["state"], cut["machine"], cut["start"], cut["end"]) == ("done", "cut2", 60, 69)
    assert (cure["state"], cure["start"]) == ("running", 80)
    assert post(message("production-performance-v0401"))["accepted"] == 0


def test_performance_counts_good_pieces_and_scrap(up, plant, post, order, message):
    post(message(SCHEDULE))
    up.schedule(plant, post(message("operations-performance-v7"))["sequence"])
    (cut,) = order()["progress"]
    assert (cut["state"], cut["machine"], cut["pieces"], cut["scrapped"]) == (
        "running",
        "cut1",
        2,
        1,
    )
    assert order("000417-remake-1")["order"]["quantity"] == 1
    assert post(message("operations-performance-v7"))["accepted"] == 0


def test_a_sub_lot_is_reported_by_the_id_that_the_schedule_gave_it(post, order, message):
    post(message(SCHEDULE).replace("4.000", "12"))
    report = (
        message("production-performance-v0401").replace(">cut<", ">cut#2<").replace("4.000", "2")
    )
    answer = post(report, 207)
    assert "could be any of the steps cure#1, cure#2" in answer["refused"][0]
    assert [(step["step"], step["state"]) for step in order()["progress"]] == [("cut#2", "done")]


def test_a_bad_report_does_not_hold_up_the_others(post, order, message):
    post(message(SCHEDULE))
    answer = post(message("production-performance-v0401").replace(">cure<", ">curing<"), 207)
    assert "ProductionResponse '000417', segment 'curing': unknown step" in answer["refused"][0]
    assert [step["step"] for step in order()["progress"]] == ["cut"]


def test_a_bad_message_is_refused_and_changes_nothing(up, plant, post, message):
    for text, expected in [
        ("", "is empty"),
        ("{}", "not valid XML"),
        ("<!DOCTYPE a><a/>", "has a DOCTYPE"),
        (message(SCHEDULE).replace(">panel<", ">gate<"), "unknown product 'gate'"),
        (message("operations-performance-v7"), "unknown order '000417'"),
    ]:
        assert expected in post(text, 422)["detail"]
    assert up.http.get(f"/v1/plants/{plant}/orders").json() == {"orders": []}
    assert up.http.post("/v1/plants/absent/b2mml", content=message(SCHEDULE)).status_code == 404
