"""Tokens, TLS, foreign pages and limits, as a client meets them."""

import http.client
import re
from contextlib import closing

import grpc
import httpx
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from drumline.cli.main import main
from drumline.order_intake import ledger
from drumline.runtime.limits import MAX_BATCH, MAX_BODY_BYTES, MAX_OPEN_ORDERS
from drumline.runtime.service import ServiceName
from drumline.v1.order_intake_pb2 import Event, SubmitRequest
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Serve, Up, event

READ, WRITE, WRONG = "read-token-0123456789", "write-token-0123456789", "wrong-token-0123456789"


@pytest.fixture(scope="module")
def secure(certificate):
    return {
        "DRUMLINE_READ_TOKENS": f"another-token-0123456789,{READ}",
        "DRUMLINE_WRITE_TOKENS": WRITE,
        "DRUMLINE_TLS_CERT": certificate[0],
        "DRUMLINE_TLS_KEY": certificate[1],
    }


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, secure):
    with Up(tmp_path_factory.mktemp("guarded"), "mixed", env=secure) as up:
        yield up
    assert not re.search("-token-", up.output.read_text())


@pytest.fixture(scope="module")
def unguarded(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("unguarded"), "mixed") as up:
        yield up


def test_every_route_but_the_probes_needs_a_token_of_its_role(guarded):
    def status(method, path, token):
        headers = {"authorization": f"Bearer {token}" if token else ""}
        return guarded.http.request(
            method, re.sub(r"{\w+}", "mixed", path), headers=headers
        ).status_code

    paths = guarded.http.get("/openapi.json").json()["paths"] | {"/docs": {"get": {}}}
    assert len(paths) > 10
    for path, method in [(p, m) for p, methods in paths.items() for m in methods]:
        found = [status(method, path, token) for token in (None, WRONG, READ, WRITE)]
        refusals = [code if code in (401, 403) else None for code in found]
        if path in ("/healthz", "/readyz"):
            assert found == [200] * 4
        else:
            reads = method == "get" or path.endswith(("/what-if", "/promise"))
            assert refusals == [401, 401, None if reads else 403, None], path


def test_every_grpc_method_needs_a_token_of_its_role(guarded, certificate):
    def code(path, token):
        metadata = [("authorization", f"Bearer {token}")] if token else []
        with pytest.raises(grpc.RpcError) as raised:
            list(channel.unary_stream(path)(b"\x0a\x01?", metadata=metadata, timeout=60))
        return raised.value.code().name

    credentials = grpc.ssl_channel_credentials(certificate[0].read_bytes())
    with grpc.secure_channel(guarded.grpc_address, credentials) as channel:
        assert (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status == 1
        )
        writing = set()
        for api, method in ((name.api, m.name) for name in ServiceName for m in name.api.methods):
            path = f"/{api.full_name}/{method}"
            assert code(path, None) == code(path, WRONG) == "UNAUTHENTICATED"
            if method != "ListPlants":
                assert code(path, WRITE) in ("NOT_FOUND", "INVALID_ARGUMENT")
                writing |= {method} if code(path, READ) == "PERMISSION_DENIED" else set()
    assert writing == {"Submit", "PutPlant", "Allocate", "Sequence", "CommitPromise"}


def test_with_a_certificate_nothing_is_served_in_the_clear(guarded):
    with pytest.raises(httpx.TransportError):
        httpx.get(guarded.http.base_url.copy_with(scheme="http").join("healthz"), trust_env=False)
    with grpc.insecure_channel(guarded.grpc_address) as channel, pytest.raises(grpc.RpcError):
        health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=60)


def test_replicas_call_each_other_with_tls_and_their_token(tmp_path, kafka, secure, workshop):
    with (
        Serve(tmp_path, "gateway", kafka.env | secure) as gateway,
        Serve(tmp_path, "order-intake", kafka.env | secure) as intake,
    ):
        intake.wait_until_ready()
        assert gateway.wait_until_ready().http.put("/v1/plants/plant", json=workshop).is_success
        assert gateway.http.get("/v1/plants/plant/orders/Z").status_code == 404


def test_without_tokens_a_foreign_page_is_refused(unguarded):
    own = str(unguarded.http.base_url).rstrip("/")
    for headers, status in [
        ({"origin": own}, 200),
        ({"host": "localhost:8080"}, 200),
        ({"host": "[::1]:8080"}, 200),
        ({"origin": "https://shop.example"}, 403),
        ({"origin": "null"}, 403),
        ({"host": "shop.example", "origin": "http://shop.example"}, 403),
    ]:
        assert unguarded.http.get("/v1/plants", headers=headers).status_code == status, headers


def test_what_passes_a_limit_is_refused_whole(unguarded):
    with closing(http.client.HTTPConnection("127.0.0.1", unguarded.http.base_url.port)) as raw:
        raw.request(
            "POST", "/v1/plants/mixed/events", headers={"content-length": MAX_BODY_BYTES + 1}
        )
        assert raw.getresponse().status == 413, "before a byte of the body is sent"
    chunks = (b" " * 2**20 for _ in range(33))
    assert unguarded.http.post("/v1/plants/mixed/events", content=chunks).status_code == 413
    long = unguarded.post("mixed", [{}] * (MAX_BATCH + 1))
    assert (long.status_code, f"the limit is {MAX_BATCH}" in long.text) == (422, True)
    crowded = problem([stage("cut")], *[{}] * (MAX_OPEN_ORDERS + 1))
    assert (
        f"the limit is {MAX_OPEN_ORDERS}"
        in unguarded.http.put("/v1/plants/plant", json=crowded).text
    )
    with (
        grpc.insecure_channel(unguarded.grpc_address) as channel,
        pytest.raises(grpc.RpcError) as raised,
    ):
        OrderIntakeServiceStub(channel).Submit(
            SubmitRequest(plant="mixed", events=[Event()] * (MAX_BATCH + 1))
        )
    assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_only_open_orders_count_towards_their_limit(monkeypatch):
    def submit(kind, **data):
        return draft.submit("plant", ledger.Event.model_validate(event(kind, **data)))

    monkeypatch.setattr("drumline.runtime.admission.MAX_OPEN_ORDERS", 1)
    draft = ledger.Draft(ledger.Ledger(), "events", ORIGIN)
    draft.put_plant("plant", problem([stage("cut")], order("A", step("cut"))), only_if_edited=False)
    with pytest.raises(ledger.InputError, match="would have 2 open orders"):
        submit("order.created", **order("B", step("cut")))
    submit("order.cancelled", id="A")
    assert submit("order.created", **order("B", step("cut"))) == 2


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"HOST": "0.0.0.0"}, "listening on 0.0.0.0 needs tokens"),
        ({"WRITE_TOKENS": "secret"}, "DRUMLINE_WRITE_TOKENS: token 1 must be 16 or more"),
        ({"WRITE_TOKENS_FILE": "secret"}, "DRUMLINE_WRITE_TOKENS_FILE: the file cannot be read"),
        ({"TLS_CERT": __file__}, "must be set together with DRUMLINE_TLS_KEY"),
        ({"TLS_CERT": __file__, "TLS_KEY": __file__}, "are not a PEM certificate"),
        ({"TLS_KEY": "-----BEGIN secret"}, "expected the path of a file"),
        ({"KAFKA": "kafka://me:secret@localhost:1"}, "DRUMLINE_KAFKA: expected HOST:PORT"),
        ({"KAFKA": ""}, "DRUMLINE_KAFKA: is required"),
        ({"KAFKA_PASSWORD": "secret"}, "must be set together with DRUMLINE_KAFKA_PASSWORD"),
        ({"KAFKA_PROTOCOL": "sasl_ssl"}, "SASL_SSL needs DRUMLINE_KAFKA_USER"),
        ({"KAFKA_CA": __file__}, "holds no PEM certificate"),
        ({"CLOCK": "event"}, "did you mean 'events'?"),
        ({"PORT": "http"}, "DRUMLINE_PORT: expected a number"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(variables, message, monkeypatch, capsys):
    # The port is read last, and being no number it ends the command before anything listens.
    for name, value in ({"KAFKA": "localhost:1", "PORT": "none"} | variables).items():
        monkeypatch.setenv(f"DRUMLINE_{name}", value)
    assert main(["serve", "gateway"]) == 2
    error = capsys.readouterr().err
    assert (message in error, "secret" in error) == (True, False), error
