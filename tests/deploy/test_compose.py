"""The compose file is valid and safe, and what it names works, here without containers."""

import json
import re
import subprocess
import sys

import pytest
import yaml

from drumline.runtime.service import ServiceName
from tests.support.compose import FILE, ROOT, SECRETS, LocalStack, read_compose
from tests.support.deployment import Deployment
from tests.support.processes import eventually
from tests.support.requirements import require

NAMES = [*ServiceName, "gateway"]
SERVICES = read_compose(dict.fromkeys(SECRETS, "given"))["services"]


def test_the_file_follows_the_compose_specification(tmp_path):
    def validate(path):
        command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
        return subprocess.run([sys.executable, *command], capture_output=True, text=True)

    (typo := tmp_path / "typo.yml").write_text(FILE.read_text().replace("retries:", "retry:"))
    assert (verdict := validate(FILE)).returncode == 0, verdict.stdout
    assert "validation errors" in validate(typo).stdout


@pytest.mark.parametrize("name", SERVICES)
def test_a_container_is_pinned_checked_and_kept_to_loopback(name):
    service = SERVICES[name]
    assert service.get("build") == "." or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
    assert "healthcheck" in service or service["profiles"] == ["simulator"]
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    sources = [volume.partition(":")[0] for volume in service.get("volumes", ())]
    assert all((ROOT / source).is_dir() for source in sources if source.startswith("."))


def test_no_secret_has_a_default():
    settings = re.findall(r"^ +\w*(?:TOKEN|PASSWORD)\w*: (.*)", FILE.read_text(), re.MULTILINE)
    assert {re.fullmatch(r"\$\{(\w+):\?.*\}", value)[1] for value in settings} == set(SECRETS)


def test_grafana_is_given_prometheus_and_the_dashboards():
    def provided(name):
        (path,) = (ROOT / "deploy/grafana/provisioning" / name).iterdir()
        return yaml.safe_load(path.read_text())

    mounts = dict(volume.split(":")[1::-1] for volume in SERVICES["grafana"]["volumes"])
    (provider,), (source,) = (
        provided("dashboards")["providers"],
        provided("datasources")["datasources"],
    )
    assert source["url"] == f"http://prometheus:{SERVICES['prometheus']['ports'][0].split(':')[2]}"
    boards = [
        json.loads(p.read_text()) for p in (ROOT / mounts[provider["options"]["path"]]).iterdir()
    ]
    queries = [query for board in boards for panel in board["panels"] for query in panel["targets"]]
    assert {query["datasource"]["uid"] for query in queries} == {source["uid"]}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127.0.0.0/8 at hand")
@pytest.mark.timeout(600)
def test_its_commands_and_variables_lead_to_a_schedule(tmp_path, has_prometheus):
    require("KAFKA", "Java 17 and Maven", "java", "mvn")
    with LocalStack(tmp_path, DRUMLINE_CLOCK="events", SIMULATOR_SPEED="1200") as stack:
        gateway, prometheus = stack.up().processes["gateway"], stack.start_prometheus()
        stack.start("simulator")
        eventually(lambda: gateway.http.get("/v1/plants").json()["plants"] == ["mixed"])
        assert gateway.schedule("mixed", sequence=5)["operations"]

        # An MES on the host knows only the published port.
        order = {"id": "from-the-mes", "product": "hatch"}
        sent = {"specversion": "1.0", "source": "mes", "id": "e-1", "subject": "mixed"}
        sent |= {"type": "drumline.order.created", "data": order}
        with Deployment(stack.broker.address).producer() as producer:
            for value in (json.dumps(sent).encode(), b"junk"):
                producer.send("drumline.inbox", value, b"mixed").get(60)

        def line_of(service):
            lines = stack.processes[service].output.read_text().splitlines()
            return next((json.loads(line) for line in lines if '"event_id": "e-1"' in line), None)

        accepted = eventually(lambda: line_of("order-intake"))
        scheduled = eventually(lambda: line_of("rescheduler"))
        assert (accepted["message"], scheduled["message"]) == ("event accepted", "event scheduled")
        assert scheduled["sequence"] == accepted["sequence"]
        schedule = gateway.http.get("/v1/plants/mixed/schedule").json()
        assert schedule["version"] >= scheduled["version"]
        assert "from-the-mes" in {result["order"] for result in schedule["orders"]}

        eventually(
            lambda: prometheus.values("drumline_ready", "process") == dict.fromkeys(NAMES, 1)
        )
        lag = "sum by (service) (drumline_consumer_lag_records)"
        eventually(lambda: set(prometheus.values(lag, "service")) == set(ServiceName))
        for count, process in (
            ("drumline_rejected_messages_total", "order-intake"),
            ("drumline_allocation_seconds_count", "batch-allocator"),
            ("drumline_sequencing_seconds_count", "sequencer"),
            ("drumline_candidates_total", "rescheduler"),
            ("drumline_tool_copies", "tool-tracker"),
        ):
            eventually(lambda c=count, p=process: p in prometheus.values(f"{c} > 0", "process"))

        stack.processes["sequencer"].kill()
        assert not stack.is_healthy("sequencer")
        down = 'ALERTS{alertname="DrumlineServiceDown"}'
        eventually(lambda: prometheus.values(down, "service") == {"sequencer": 1})
