import json
import subprocess

import pytest

import drumline
from drumline.gateway.mes.mqtt_settings import read_mqtt_settings
from tests.support.documents import stage
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Up, event, eventually
from tests.support.workshop import workshop

STATES = {"down": ["OutOfService", 3], "up": ["Executing", "NotExecuting"]}
RULES = [
    STATES
    | {"topic": "quick/{plant}/{machine}", "debounce_seconds": 0.2, "names": {"PLC7": "cut2"}},
    STATES | {"topic": "patient/{plant}/{machine}", "debounce_seconds": 3600},
    STATES | {"topic": "brief/{plant}/{machine}", "debounce_seconds": 4},
    STATES
    | {"topic": "json/{plant}/+", "machine": "oven", "field": "state.code", "debounce_seconds": 0},
]
ORDER = {"id": "A", "product": "panel", "quantity": 4}


def bridged(folder, mosquitto, *arguments, broker=None, **options):
    address = {"host": "127.0.0.1", "port": mosquitto.port} | (broker or {})
    (folder / "mqtt.json").write_text(json.dumps({"broker": address, "states": RULES}))
    return Up(folder, "--mqtt", folder / "mqtt.json", *arguments, **options)


class Floor:
    """One plant of a running system, as seen from the broker and over HTTP."""

    def __init__(self, up, mosquitto, name, problem=None, **access):
        self.up, self.name = up, name
        problem = (problem or workshop(ORDER)) | {"name": name}
        assert up.http.put(f"/v1/plants/{name}", json=problem).status_code in (200, 201)
        self.client = mosquitto.client(f"drumline/{name}/#", **access)
        eventually(lambda: self.dispatch("oven") is not None)

    def say(self, rule, machine, *states, retain=False):
        topic = f"{rule}/{self.name}/{machine}"
        for sent in [self.client.publish(topic, state, qos=1, retain=retain) for state in states]:
            sent.wait_for_publish(60)

    def dispatch(self, machine):
        message = self.client.heard.get(f"drumline/{self.name}/dispatch/{machine}")
        return json.loads(message.payload)["operations"] if message and message.payload else None

    def problem(self):
        return self.up.http.get(f"/v1/plants/{self.name}/problem").json()

    def down(self):
        machines = [machine for stage in self.problem()["stages"] for machine in stage["machines"]]
        return {m["id"] for m in machines if any(end == 10**12 for _, end in m["unavailable"])}

    def events(self):
        return self.up.http.get(f"/v1/plants/{self.name}/schedule").json()["sequence"]


@pytest.fixture(scope="module")
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def up(tmp_path_factory, mosquitto):
    with bridged(tmp_path_factory.mktemp("up"), mosquitto, "--clock", "events") as process:
        yield process


@pytest.fixture
def floor(up, mosquitto, request):
    return Floor(up, mosquitto, request.node.name)


def test_a_stop_takes_a_machine_down_and_its_work_moves(floor):
    floor.say("quick", "cut1", "outofservice")
    eventually(lambda: floor.down() == {"cut1"})
    eventually(lambda: floor.dispatch("cut1") == [] and floor.dispatch("cut2"))
    floor.say("quick", "cut1", "3")
    floor.say("quick", "PLC7", '"OutOfService"')
    floor.say("quick", "cut1", "Executing")
    eventually(lambda: floor.down() == {"cut2"})
    assert (floor.events(), floor.problem()["now"]) == (3, 0)


def test_micro_stops_and_unknown_states_are_no_breakdown(floor):
    floor.say("patient", "cut1", "OutOfService")
    floor.say("brief", "cut2", "Executing", "OutOfService", "Executing", "OutOfService", "Offline")
    # This stop begins later and needs as long, so the others' time is up when it counts.
    floor.say("brief", "oven", "OutOfService")
    eventually(lambda: "oven" in floor.down())
    assert (floor.down(), floor.events()) == ({"oven"}, 1)


def test_bad_messages_are_logged_and_the_bridge_goes_on(floor):
    floor.say("quick", "saw", "OutOfService")
    for payload in (b"\xff\x00", b"[" * 100_000, b'{"state": []}', b'{"state": {"code": [1]}}'):
        floor.say("json", "x", payload)
    floor.say("json", "x", '{"state": {"code": 3.0}}')
    eventually(lambda: floor.down() == {"oven"})
    eventually(lambda: "unknown machine 'saw'" in floor.up.output.read_text())
    assert "not JSON with the field 'state.code'" in floor.up.output.read_text()


def test_a_dispatch_list_waits_for_late_subscribers_and_loses_finished_work(floor, mosquitto):
    late = mosquitto.client(topic := f"drumline/{floor.name}/dispatch/oven")
    message = eventually(lambda: late.heard.get(topic))
    (cure,) = json.loads(message.payload)["operations"]
    assert message.retain
    assert (cure["order"], cure["pieces"], cure["start"]) == ("A", 4, "2026-01-05T07:08:00+01:00")
    floor.up.accept(floor.name, event("operation.finished", 40, order="A", step="cure"))
    eventually(lambda: floor.dispatch("oven") == [])


def test_an_id_adds_no_topic_level_and_a_removed_machine_loses_its_list(up, mosquitto):
    plant = workshop()
    plant["stages"].append(stage("pack", [{"id": "a/b+#"}]))
    floor = Floor(up, mosquitto, "odd", plant)
    eventually(lambda: floor.dispatch("a%2Fb%2B%23") == [])
    assert up.http.put("/v1/plants/odd", json=workshop(name="odd")).status_code == 200
    eventually(lambda: floor.dispatch("a%2Fb%2B%23") is None)


def test_the_bridge_outlasts_its_broker_and_its_own_restart(tmp_path):
    plant = workshop(ORDER, origin=None, tick_seconds=1)
    with Mosquitto(tmp_path) as mosquitto:
        with bridged(tmp_path, mosquitto) as up:
            floor = Floor(up, mosquitto, "north", plant)
            floor.say("brief", "cut1", "OutOfService")
            eventually(lambda: floor.down() == {"cut1"})
            problem = floor.problem()
            assert problem["stages"][0]["machines"][0]["unavailable"][0][0] < problem["now"]
            mosquitto.stop()
            eventually(lambda: "no connection" in up.output.read_text())
            mosquitto.start()
            floor.client = mosquitto.client("drumline/#")
            eventually(lambda: floor.dispatch("oven"))
            assert floor.down() == {"cut1"}
        floor.say("brief", "cut1", "Executing", retain=True)
        with bridged(tmp_path, mosquitto) as floor.up:
            eventually(lambda: floor.down() == set())


def test_a_broker_with_tls_and_a_password(tmp_path):
    key, certificate, passwords = (tmp_path / name for name in ("key", "certificate", "passwords"))
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    mosquitto = Mosquitto(tmp_path, settings)
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    for command in (
        [*request.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
        ["mosquitto_passwd", "-b", "-c", passwords, "planner", "sesame"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    broker = {"ca_file": str(certificate), "username": "planner", "password_env": "BROKER_PASSWORD"}
    with (
        mosquitto,
        bridged(tmp_path, mosquitto, broker=broker, env={"BROKER_PASSWORD": "sesame"}) as up,
    ):
        floor = Floor(up, mosquitto, "north", login=("planner", "sesame"), ca_file=str(certificate))
        assert [item["order"] for item in floor.dispatch("oven")] == ["A"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("states: [{topic: 'a/#', plant: p, machine: m, down: [0], up: [1]}]", "'#' must be plain"),
        ("states: [{topic: a, plant: p, down: [0], up: [1]}]", "machine: must be given once"),
        ("states: [{topic: a, plant: p, machine: m, down: [x], up: [X]}]", "also listed under"),
        ("dispatch: {topic: 'lists/{machine}'}", "must have {plant} and {machine}"),
        ("dispach: false", "did you mean 'dispatch'?"),
    ],
)
def test_bad_settings_are_refused_with_their_line(tmp_path, settings, message):
    (tmp_path / "mqtt.yaml").write_text(f"broker: {{host: localhost}}\n{settings}")
    with pytest.raises(drumline.InputError) as raised:
        read_mqtt_settings(tmp_path / "mqtt.yaml")
    assert "mqtt.yaml:2: " in str(raised.value)
    assert message in str(raised.value)
