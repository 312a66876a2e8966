"""Advice through the real services."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Barrier, Event

import grpc
import pytest

from drumline.cli.main import main
from drumline.runtime.messages import fields_of
from drumline.v1 import rescheduler_pb2 as pb
from drumline.v1.order_intake_pb2 import Event as EventMessage
from drumline.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Serve, Up, event, rows_of

CURE = step("cure", 60, recipe="hot")
OVENS = problem(
    [stage("cut"), stage("cure", [{"id": "oven", "capacity": 2}], kind="batch")],
    order("A", CURE, due=60),
    order("B", step("cut", 30), due=100),
    origin=ORIGIN.isoformat(),
)
_numbers = count(1)


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("advice"), "--clock", "events") as process:
        yield process


@pytest.fixture
def plant(up):
    return opened(up)


def opened(up):
    name = f"plant-{next(_numbers)}"
    assert up.http.put(f"/v1/plants/{name}", json=OVENS | {"name": name}).status_code == 201
    return name


def ask(up, plant, route, **body):
    return up.http.post(f"/v1/plants/{plant}/{route}", json=body)


def ends(schedule):
    return {result["order"]: result["end"] for result in schedule["orders"]}


def compete_for_the_last_oven_slot(up, plant, commit):
    before, rivals = up.schedule(plant), [order("P", CURE), order("Q", CURE)]
    assert [ask(up, plant, "promise", order=new).json()["date"] for new in rivals] == [60, 60]
    assert up.schedule(plant) == before
    assert len(up.http.get(f"/v1/plants/{plant}/orders").json()["orders"]) == 2

    together = Barrier(2)

    def race(new):
        together.wait()
        return commit(new)

    with ThreadPoolExecutor(2) as pool:
        loser, winner = sorted(pool.map(race, rivals), key=lambda answer: answer["committed"])
    assert (winner["committed"], winner["date"], winner["sequence"]) == (True, 60, 1)
    assert (loser["committed"], loser["date"]) == (False, 120)
    after = up.schedule(plant, 1)
    assert ends(after) == {"A": 60, "B": 30, winner["order"]: 60}
    assert rows_of(after)[f"{winner['order']}/cure"]["load"] == rows_of(after)["A/cure"]["load"]


def test_two_promises_compete_for_the_last_oven_slot(up, plant):
    def commit(new):
        response = ask(up, plant, "promise/commit", order=new, date=60)
        assert response.status_code == (201 if response.json()["committed"] else 409)
        return response.json()

    compete_for_the_last_oven_slot(up, plant, commit)


def test_two_promises_compete_on_kafka_through_different_processes(tmp_path, kafka):
    with (
        Serve(tmp_path, "order-intake", kafka.env) as intake,
        Serve(tmp_path, "rescheduler", kafka.env) as rescheduler,
        Serve(tmp_path, "gateway", kafka.env) as gateway,
    ):
        for process in (intake, rescheduler, gateway):
            process.wait_until_ready()
        plant = opened(gateway)

        def commit(new):
            if new["id"] == "P":
                return ask(gateway, plant, "promise/commit", order=new, date=60).json()
            request = pb.CommitPromiseRequest(plant=plant, order_json=json.dumps(new), date="60")
            with grpc.insecure_channel(intake.grpc_address) as channel:
                return fields_of(ReschedulerServiceStub(channel).CommitPromise(request, timeout=90))

        compete_for_the_last_oven_slot(gateway, plant, commit)
        assert gateway.http.get(f"/v1/plants/{plant}/explain?order=A").json()["end"] == 60
        assert ask(gateway, plant, "what-if", events=[]).json()["sequence"] == 1


def test_a_commit_publishes_the_quoted_plan_and_counts_once(up, plant):
    new = order("N", step("cut", 10))
    quote = ask(up, plant, "promise", order=new).json()
    assert (quote["date"], quote["time"]) == (10, "2026-01-05T06:10:00+00:00")
    assert [move["order"] for move in quote["trial"]["difference"]["moves"]] == ["B"]
    answers = [ask(up, plant, "promise/commit", order=new, date=quote["time"]) for _ in range(2)]
    assert [(a.status_code, a.json()["sequence"]) for a in answers] == [(201, 1)] * 2
    assert up.schedule(plant, 1)["operations"] == quote["trial"]["schedule"]["operations"]
    stored = up.http.get(f"/v1/plants/{plant}/orders/N").json()["order"]
    assert (stored["due"], stored["promised"]) == (10, True)
    other = ask(up, plant, "promise/commit", order=new, date=99)
    assert (other.status_code, "already exists" in other.json()["detail"]) == (422, True)


def test_a_commit_among_unrelated_events_is_stored_once_or_says_that_it_is_busy(up, plant):
    is_over = Event()

    def chatter():
        while not is_over.wait(0.01):
            up.accept(plant, event("order.changed", id="B", customer="someone"))

    with ThreadPoolExecutor(1) as pool:
        chatting = pool.submit(chatter)
        try:
            codes = [
                ask(up, plant, "promise/commit", order=order(f"N{n}", step("cut", 5))).status_code
                for n in range(5)
            ]
        finally:
            is_over.set()
        chatting.result()
    assert set(codes) <= {201, 429}
    results = up.schedule(plant, up.accept(plant, event("machine.up", machine="oven")))["orders"]
    assert {r["order"] for r in results} == {"A", "B"} | {
        f"N{n}" for n in range(5) if codes[n] == 201
    }
    assert not any(result["late_by"] for result in results)


def test_a_what_if_stores_nothing_and_applying_it_publishes_what_it_showed(up, plant):
    before = up.schedule(plant)
    events = [
        event("operation.started", 2, order="B", step="cut"),
        event("machine.down", 5, machine="oven", until="1h"),
    ]
    answer = ask(up, plant, "what-if", events=events).json()
    assert (answer["sequence"], answer["version"]) == (0, before["version"])
    assert up.schedule(plant) == before
    assert up.post(plant, events).status_code == 202
    assert up.schedule(plant, 2)["operations"] == answer["schedule"]["operations"]
    assert up.http.get(f"/v1/plants/{plant}/problem").json() == answer["problem"]


@pytest.mark.parametrize(
    ("route", "body", "detail"),
    [
        ("what-if", {}, "events: is required"),
        ("what-if", {"events": [{"type": "x", "data": {}}]}, "events[0].type: unknown event type"),
        ("what-if", {"events": [], "search_seconds": 11}, "search_seconds: must"),
        ("promise", {"order": {"id": "N", "product": "x"}}, "order.product: unknown product"),
        ("promise", {"order": {"id": "N", "quantty": 1}}, "order.quantty: unknown key"),
        ("promise/commit", {"order": order("N", CURE), "date": "soon"}, "date: expected ticks"),
        ("promise/commit", {"order": order("N", CURE), "date": [1]}, "date: expected"),
    ],
)
def test_bad_requests_name_their_place(up, plant, route, body, detail):
    response = ask(up, plant, route, **body)
    assert (response.status_code, response.json()["detail"][: len(detail)]) == (422, detail)


def test_unknown_plants_and_orders_are_not_found(up, plant):
    assert ask(up, "nowhere", "what-if", events=[]).status_code == 404
    assert up.http.get(f"/v1/plants/{plant}/explain?order=Z").status_code == 404


def test_grpc_gives_the_same_as_messages(up, plant):
    down = EventMessage(type="drumline.machine.down", data_json='{"machine": "oven"}')
    with grpc.insecure_channel(up.grpc_address) as channel:
        stub = ReschedulerServiceStub(channel)
        trial = stub.WhatIf(pb.WhatIfRequest(plant=plant, events=[down])).trial
        quote = stub.Promise(
            pb.PromiseRequest(plant=plant, order_json=json.dumps(order("N", CURE)))
        )
        explanation = stub.Explain(pb.ExplainRequest(plant=plant, order="A"))
    assert [(entry.order, entry.change) for entry in trial.difference.orders] == [
        ("A", "unscheduled")
    ]
    assert "A" in [alert.order for alert in trial.difference.alerts_raised]
    assert (quote.date, len(quote.trial.schedule.schedule.operations)) == (60, 3)
    assert [(link.kind, link.machine, link.end) for link in explanation.links] == [
        ("work", "oven", 60)
    ]


def test_the_commands_print_json_and_tell_refusals_by_their_exit_codes(up, plant, capsys, tmp_path):
    def run(*arguments):
        code = main([*map(str, arguments), "--plant", plant, "--url", str(up.http.base_url)])
        return code, "".join(capsys.readouterr())

    assert json.loads(run("explain", "A", "--json")[1])["links"][0]["kind"] == "work"
    (file := tmp_path / "events.yaml").write_text(
        "- type: drumline.order.created\n  data: {id: 007, steps: [{stage: cut, duration: 4}]}"
    )
    assert (
        json.loads(run("what-if", file, "--json")[1])["difference"]["orders"][0]["order"] == "007"
    )
    (file := tmp_path / "order.yaml").write_text(
        "id: 007\ndue: 1\nsteps: [{stage: cut, duration: 4}]"
    )
    code, text = run("promise", file, "--commit")
    assert (code, "007 cannot be promised" in text, "the earliest date is 4" in text) == (
        1,
        True,
        True,
    )
    for words, message in [
        (["what-if", "machine.dwn"], "did you mean 'machine.down'?"),
        (["what-if", "machine.down", "machine=ovn"], "events[0].data.machine: unknown machine"),
        (["what-if", "missing.yaml"], "missing.yaml"),
        (["promise", "id=N", "hatch"], "expected KEY=VALUE, got 'hatch'"),
        (["explain", "Z"], "unknown order 'Z'"),
    ]:
        code, text = run(*words)
        assert (code, message in text) == (2, True), text
