from contextlib import contextmanager

import pytest

from tests.support.deployment import Deployment
from tests.support.documents import order, problem, stage, step
from tests.support.processes import ORIGIN, Up

LOGS = ("sqlite", "kafka")


@pytest.fixture
def workshop():
    stages = [stage("cut", 2), stage("cure", [{"id": "oven", "capacity": 10}], kind="batch")]
    steps = [step("cut", per_piece=2), step("cure", 30, recipe="hot")]
    return problem(
        stages,
        {"id": "A", "product": "panel", "quantity": 5},
        order("B", step("cut", 7), release=100),
        origin=ORIGIN.isoformat(),
        tools=[{"id": "mold", "count": 2, "turnaround": 5}],
        products=[{"id": "panel", "tools": ["mold"], "steps": steps}],
    )


@pytest.fixture(scope="module", params=LOGS)
def up(request, tmp_path_factory):
    with (
        log_of(request) as env,
        Up(tmp_path_factory.mktemp("up"), "--clock", "events", env=env) as process,
    ):
        yield process


@pytest.fixture(params=LOGS)
def log(request):
    """The variables that choose a fresh log, of each kind in turn."""
    with log_of(request) as env:
        yield env


@contextmanager
def log_of(request):
    if request.param == "sqlite":
        yield {}
        return
    with Deployment(request.getfixturevalue("kafka_address")) as kafka:
        yield kafka.env


@pytest.fixture
def plant(up, workshop, request):
    """The name of a fresh plant in the running process."""
    name = request.node.name
    assert up.http.put(f"/v1/plants/{name}", json=workshop | {"name": name}).status_code == 201
    return name
