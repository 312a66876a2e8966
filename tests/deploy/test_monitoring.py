"""The dashboards and the alert rules, against a real Prometheus and the running demo."""

import json
import math
import re
import subprocess
import time
from contextlib import ExitStack

import httpx
import pytest
import yaml

import drumline
from deploy.dashboards import documents
from tests.support.broker import free_ports
from tests.support.compose import ROOT
from tests.support.processes import Process, eventually
from tests.support.prometheus import SETTINGS, Prometheus, write_settings

GROUPS = yaml.safe_load((SETTINGS / "alerts.yml").read_text())["groups"]
RULES = {rule["alert"]: rule["expr"] for group in GROUPS for rule in group["rules"]}


@pytest.fixture(scope="module")
def watched_demo(tmp_path_factory, has_prometheus):
    """The demo's plant has no line, so it gets one with a line beside it."""
    folder = tmp_path_factory.mktemp("monitoring")
    demo, own = (f"127.0.0.1:{port}" for port in free_ports(2))
    (folder / "token").write_text("the demo asks for none")
    settings = write_settings(
        folder / "settings",
        lambda name, _: demo if name == "gateway" else None,
        lambda _: str(folder / "token"),
    )
    flags = [f"--config.file={settings}", f"--storage.tsdb.path={folder / 'series'}"]
    arguments = ["demo", "--endless", "--pace", "0.1", "--port", demo.partition(":")[2]]
    with ExitStack() as stack:
        flags.append(f"--web.listen-address={own}")
        prometheus = stack.enter_context(Prometheus(folder, flags, own))
        process = stack.enter_context(Process(folder, arguments, {}))
        eventually(lambda: "HTTP on" in process.output.read_text())
        http = stack.enter_context(
            httpx.Client(base_url=f"http://{demo}", trust_env=False, timeout=60)
        )
        http.put("/v1/plants/glass", json=drumline.load("glass").to_dict()).raise_for_status()
        yield prometheus.wait_until_ready(), http


def has_data(prometheus, query):
    """A number that is one, at some time in the last minutes, for one of the plants."""
    query = query.replace("$__rate_interval", "1m").replace("$__range", "5m")
    span = {"start": time.time() - 300, "end": time.time(), "step": 1}
    return any(
        math.isfinite(float(value))
        for plant in prometheus.ask("label/plant/values")
        for series in prometheus.ask("query_range", query=query.replace("$plant", plant), **span)[
            "result"
        ]
        for _, value in series["values"]
    )


def without_data(prometheus, queries):
    deadline = time.monotonic() + 120
    while queries := [query for query in queries if not has_data(prometheus, query)]:
        if time.monotonic() > deadline:
            break
        time.sleep(1)
    return queries


def test_the_committed_dashboards_are_the_generated_ones():
    stale = [path.name for path, text in documents().items() if path.read_text() != text]
    assert stale == [], "run `uv run python -m deploy.dashboards`"


def test_every_panel_has_data(watched_demo):
    prometheus, _ = watched_demo
    boards = [json.loads(path.read_text()) for path in documents()]
    queries = [q["expr"] for board in boards for panel in board["panels"] for q in panel["targets"]]
    variables = [v["query"] for board in boards for v in board["templating"].get("list", ())]
    listed = [re.sub(r"label_values\((\w+), (\w+)\)", r'\1{\2!=""}', query) for query in variables]
    assert without_data(prometheus, queries + listed) == []
    assert not has_data(prometheus, 'drumline_late_orders{plant="$plant", no="such"}')


def test_every_metric_of_every_rule_has_data(watched_demo):
    prometheus, _ = watched_demo
    selectors = {
        s for rule in RULES.values() for s in re.findall(r"drumline_\w+(?:\{.*?\})?", rule)
    }
    assert without_data(prometheus, selectors) == []

    def health():
        return {
            r["name"]: r["health"] for g in prometheus.ask("rules")["groups"] for r in g["rules"]
        }

    eventually(lambda: health() == dict.fromkeys(RULES, "ok"))


def test_the_metrics_follow_the_conventions_and_the_manual_lists_them(watched_demo):
    text = watched_demo[1].get("/metrics").text
    verdict = subprocess.run(
        ["promtool", "check", "metrics"], input=text, capture_output=True, text=True
    )
    assert (verdict.returncode, verdict.stderr) == (0, "")
    exposed = set(re.findall(r"^# TYPE drumline_(\w+)(?<!_created) ", text, re.MULTILINE))
    page = (ROOT / "docs/monitoring.md").read_text().partition("## Logs")[0]
    listed = re.findall(r"^\| `([a-z_]+)` \|", page, re.MULTILINE)
    assert set(listed) == exposed | {"partitions_owned"}


def test_the_rules_pass_their_tests_and_each_has_one_and_a_remedy(has_prometheus):
    command = ["promtool", "test", "rules", SETTINGS / "alerts.test.yml"]
    verdict = subprocess.run(command, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr
    command = ["promtool", "check", "config", "--syntax-only", SETTINGS / "prometheus.yml"]
    assert subprocess.run(command, capture_output=True).returncode == 0
    groups = yaml.safe_load((SETTINGS / "alerts.test.yml").read_text())["tests"]
    cases = [case for group in groups for case in group["alert_rule_test"]]
    assert {case["alertname"] for case in cases if "exp_alerts" in case} == set(RULES)
    remedies = re.findall(
        r"^\| `(Drumline\w+)`", (ROOT / "docs/operations.md").read_text(), re.MULTILINE
    )
    assert remedies == list(RULES)
