"""Runs the examples of docs/integration.md as they stand, on ports of its own."""

import re

from drumline.gateway.mes.mqtt_settings import read_mqtt_settings
from tests.support.pages import DOCS, run_examples, started

WITHOUT_KAFKA, _, WITH_KAFKA = (DOCS / "integration.md").read_text().partition("## Kafka")


def planned(up, sequence):
    return {row["order"] for row in up.schedule("mixed", sequence)["operations"]}


def test_a_first_order_by_curl_file_b2mml_and_grpc(tmp_path):
    with started(WITHOUT_KAFKA, tmp_path, {}) as up:
        renames = {
            "localhost:8080": up.http.base_url.netloc.decode(),
            "localhost:8081": up.grpc_address,
        }
        run_examples(WITHOUT_KAFKA, tmp_path, renames)
        assert planned(up, 5) >= {"H1", "F1", "F2", "B1", "G1"}


def test_a_first_order_by_kafka(tmp_path, kafka):
    renames = {f"drumline.{name}": kafka.topic(name) for name in ("inbox", "receipts")}
    renames["localhost:9092"] = kafka.address
    with started(WITH_KAFKA, tmp_path, renames, env=kafka.env) as up:
        run_examples(WITH_KAFKA, tmp_path, renames)
        assert "K1" in planned(up, 1)


def test_the_documented_mqtt_settings_are_valid(tmp_path):
    (settings,) = re.findall(r"```yaml\n(.*?)```", (DOCS / "mes.md").read_text(), re.DOTALL)
    (tmp_path / "mqtt.yaml").write_text(settings)
    (rule,) = read_mqtt_settings(tmp_path / "mqtt.yaml").states
    assert rule.subject("factory/oven-1/state") == ("mixed", "oven-1")
